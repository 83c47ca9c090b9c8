"""Parses email addresses and phone numbers, including pasted ones and those that a spreadsheet has mangled."""

import re
import unicodedata
from urllib.parse import unquote

import phonenumbers

MAX_EMAIL_LENGTH = 254
MAX_TEXT_LENGTH = 500

_LOCAL_PART = re.compile(r"[a-z0-9!#$%&'*+/=?^_`{|}~-]+(?:\.[a-z0-9!#$%&'*+/=?^_`{|}~-]+)*")
_DOMAIN = re.compile(r"(?:[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]{0,61}[a-z0-9]")
_BRACKETED = re.compile(r"[<\[(] ?(?:mailto:)? ?([^<>\[\]()]*@[^<>\[\]()]*)[>\])]")

_LABEL = r"(?:tel|telephone|phone|ph|cell|mobile|work|office|home|fax|pager|main|direct|[chmopw])"
_LABEL_BEFORE = re.compile(rf"^{_LABEL}\b[.:]? ?")
_LABEL_AFTER = re.compile(rf" ?\({_LABEL}\)$| {_LABEL}$")
_EXTENSION = re.compile(r"[ ,;(]*(?:extension|extn?|ex|x|pin|#|,(?= ?\d{1,6}$))[ .:=#]*(\d{1,10})[)#]?$")
_SCIENTIFIC = re.compile(r"(\d)[.,](\d+)e\+?(\d{1,2})")
_NORTH_AMERICAN = re.compile(r"(?:\+?1)?([2-9]\d\d[2-9]\d{6})")
_USUAL_PHONE = re.compile(r"\(?([2-9]\d\d)\)?[ .-]?([2-9]\d\d)[ .-]?(\d{4})", re.ASCII)
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−·•"), "-")


def clean_email(text: str) -> str:
    """Returns the one address in `text`, in lower case. Raises ValueError with the cause."""
    shown = _normalize(text)
    pasted = shown.lower().replace("’", "'")
    if not pasted:
        raise ValueError("Enter an email address.")
    # Outlook pastes "a@b <mailto:a@b>", so the same address twice is still one.
    parts = _BRACKETED.findall(pasted)
    outside = _BRACKETED.sub(" ", pasted)
    if not parts or "@" in outside:
        parts.append(outside)
    addresses = {_bare_address(part) for part in parts}
    address = addresses.pop()
    if addresses or address.count("@") > 1:
        raise ValueError(f"“{shown}” holds more than one email address. Give one.")
    local, _, domain = address.partition("@")
    if not local.isascii():
        raise ValueError(
            f"“{shown}” has an accent or other special letter before the @, which many mail servers refuse."
        )
    try:
        domain = domain if domain.isascii() else domain.encode("idna").decode()
    except UnicodeError:
        domain = ""
    if not (_LOCAL_PART.fullmatch(local) and _DOMAIN.fullmatch(domain)):
        raise ValueError(f"“{shown}” is not an email address, like name@example.org.")
    if len(local) > 64 or len(local) + 1 + len(domain) > MAX_EMAIL_LENGTH:
        raise ValueError("This is too long to be an email address.")
    return f"{local}@{domain}"


def clean_phone(text: str) -> tuple[str, str]:
    """Returns the number in E.164 form, and its extension or "". Raises ValueError with the cause.

    A North American number need only match the pattern, so that new area codes and fictional 555-01xx numbers pass.
    """
    if usual := _USUAL_PHONE.fullmatch(text):
        return f"+1{''.join(usual.groups())}", ""
    shown = _normalize(text)
    if not shown:
        raise ValueError("Enter a phone number.")
    number = shown.lower().translate(_DASHES).removeprefix("=").strip("'\" ")
    number = _LABEL_AFTER.sub("", _LABEL_BEFORE.sub("", number))
    if scientific := _SCIENTIFIC.fullmatch(number):
        number = scientific[1] + scientific[2]
        if len(number) != int(scientific[3]) + 1:
            raise ValueError(
                f"A spreadsheet has rounded “{shown}” and lost digits. Type the number again, with dashes."
            )
    number = re.sub(r"^(\+?\d{10,15})[.,]0{1,2}$", r"\1", number)
    if re.fullmatch(r"\d{1,2}(?:,\d{3}){3}(?:\.00?)?", number):
        number = number.partition(".")[0].replace(",", "")
    extension = ""
    if found := _EXTENSION.search(number):
        number, extension = number[: found.start()], found[1]
    digits = re.sub(r"[ ()./-]", "", number)
    if found := _NORTH_AMERICAN.fullmatch(digits):
        return f"+1{found[1]}", extension
    if re.fullmatch(r"(?:\+|011)[2-9]\d{6,14}", digits):
        try:
            international = phonenumbers.parse(digits, "US")
        except phonenumbers.NumberParseException:
            pass
        else:
            if phonenumbers.is_valid_number(international):
                return phonenumbers.format_number(international, phonenumbers.PhoneNumberFormat.E164), extension
    if re.fullmatch(r"\d{7}", digits):
        raise ValueError(f"“{shown}” has no area code.")
    if len(re.findall(r"\d", number)) >= 20:
        raise ValueError(f"“{shown}” holds more than one phone number. Give one.")
    raise ValueError(f"“{shown}” is not a phone number, like 512-555-0100 or +44 20 7946 0000.")


def clean_mobile(text: str) -> str:
    """Like `clean_phone`, for a number that will get texts: an extension is refused."""
    number, extension = clean_phone(text)
    if extension:
        raise ValueError("A text cannot go to an extension.")
    return number


def _normalize(text: str) -> str:
    """Removes invisible characters, and replaces each run of white space with one space."""
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError("This is too long to be an address or a number.")
    if not text.isascii():
        visible = (c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
        text = "".join(str(unicodedata.decimal(c, c)) for c in visible)
    return " ".join(text.split())


def _bare_address(text: str) -> str:
    text = text.strip(' ,;."')
    if len(text) > 1 and text[0] == text[-1] == "'":
        text = text[1:-1]
    if text.startswith("mailto:"):
        text = unquote(text.removeprefix("mailto:").partition("?")[0]).strip().lower()
    return re.sub(r" ?@ ?", "@", text)
