"""The alphabets of text messages (3GPP TS 23.038), and how many segments a text takes."""

import re
import unicodedata

_BASIC = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_ESCAPED = frozenset("^{}\\[~]|€\f")
_GSM = _BASIC | _ESCAPED

# Only replacements that keep the meaning. Dropping a character would not: "µg" must not become "g", nor "10⁶" "106".
_SPELLINGS = str.maketrans(
    dict.fromkeys("‘’‛′`", "'")
    | dict.fromkeys("“”„″", '"')
    | dict.fromkeys("‐‑‒–−", "-")
    | dict.fromkeys("\u00ad\u200b\u2060", "")
    | {"…": "...", "•": "*", "≥": ">=", "≤": "<=", "±": "+/-", "×": "x", "→": "->", "®": "(R)", "™": "(TM)"}
    | {"α": "alpha", "β": "beta", "γ": "gamma", "℃": " deg C", "℉": " deg F"}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FRACTIONS = {"¼": "1/4", "½": "1/2", "¾": "3/4", "⅓": "1/3", "⅔": "2/3"}
_PATTERNS = [
    (r"[µμ]g\b", "mcg"),
    (r"[µμ]m\b", "micrometers"),
    (r"[µμ](?=[A-Za-z])", "micro"),
    (r" ?° ?([CF])\b", r" deg \1"),
    (r" ?°", " deg"),
    (r" ?[—―] ?", " - "),  # spaced, so that it cannot be read as a minus sign
    (r"(?<=\d)(?=[¼½¾⅓⅔])", " "),
]


def is_gsm(text: str) -> bool:
    return _GSM.issuperset(text)


def segments(text: str) -> int:
    """Returns how many SMS segments a text takes. A character of two units is never split between segments."""
    if is_gsm(text):
        sizes, single_limit, segment_limit = [2 if letter in _ESCAPED else 1 for letter in text], 160, 153
    else:
        sizes, single_limit, segment_limit = [2 if ord(letter) > 0xFFFF else 1 for letter in text], 70, 67
    if sum(sizes) <= single_limit:
        return 1
    count, used = 1, 0
    for size in sizes:
        if used + size > segment_limit:
            count, used = count + 1, 0
        used += size
    return count


def respelled(text: str) -> str:
    """Replaces symbols with GSM spellings that mean the same. What has no safe spelling is left as it is."""
    for pattern, spelling in _PATTERNS:
        text = re.sub(pattern, spelling, text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    return re.sub("[¼½¾⅓⅔]", lambda fraction: _FRACTIONS[fraction[0]], text).translate(_SPELLINGS)


def with_grave_accents(text: str) -> str:
    """Replaces the acute accents that GSM lacks with grave ones, or with none on a capital.

    This is for Spanish, which has no grave accent. One marks the stress as well, so "está" stays apart from "esta".
    """
    return text.translate(str.maketrans("áíóúÁÍÓÚ", "àìòùAIOU"))


def plain_name(name: str) -> str:
    """Strips the accents that would halve the room in a text. A name in another script is left as it is."""
    letters = (c if c in _GSM else unicodedata.normalize("NFD", c)[0] for c in respelled(name))
    plain = "".join(letters).replace("đ", "d").replace("Đ", "D")
    return plain if is_gsm(plain) else name
