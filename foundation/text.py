"""Cleaning and comparing text that people typed. Each function takes linear time, whatever it is given."""

import re
import unicodedata

# Characters that XML 1.0, PostgreSQL or UTF-8 cannot hold, and those that reverse the direction of what follows.
_UNSTORABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff\u202a-\u202e]")
_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-9;:?]{0,40}[A-Za-z]|\(B)")
_LINE_BREAK = re.compile("\r\n|[\r\x0b\x0c\x85\u2028\u2029]")
# Normalizing sorts each run of combining marks, in a time that grows with the square of its length. No language needs
# more than 30 in a row (Unicode's UAX #15, section 13). This matches every mark, and also symbols such as emoji.
_LONG_RUN_OF_MARKS = re.compile(r"([^\w\x00-\x7f]{31,})")


def without_terminal_codes(text: str) -> str:
    """Removes ANSI color codes, as in a script's output. Dropping only the escape character would leave "[32m"."""
    return _TERMINAL_CODE.sub("", text)


def paragraphs(text: str) -> str:
    """Cleans multi-line text: normalizes line ends, and removes what a database or an XML document would refuse."""
    text = _LINE_BREAK.sub("\n", without_terminal_codes(text))
    return _composed(_UNSTORABLE.sub("", text)).strip()


def _composed(text: str) -> str:
    """Returns the text in NFC, in linear time: a run of marks that is too long to be language is left as it is."""
    if text.isascii():
        return text
    parts = _LONG_RUN_OF_MARKS.split(text)
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)


def one_line(text: str) -> str:
    """Cleans text as `paragraphs` does, and collapses all whitespace to single spaces."""
    return " ".join(paragraphs(text).split())


def fold(text: str) -> str:
    """Normalizes text for searching and matching: no case, accents or extra spaces."""
    text = one_line(text).casefold()
    if text.isascii():
        return text
    # One character at a time, so that there is no run of marks to sort.
    return text.translate({ord(character): _without_accents(character) for character in set(text)})


def _without_accents(character: str) -> str:
    letters = unicodedata.normalize("NFKD", character.replace("đ", "d").replace("’", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def is_far_too_long(text: str, longest: int) -> bool:
    """Whether to refuse text without cleaning it. The margin is for the spaces and codes that cleaning would remove."""
    return len(text) > 10 * longest + 1000


def listed(items: list[str], joiner: str = "and") -> str:
    """Joins ["a", "b", "c"] as "a, b and c"."""
    return f" {joiner} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, one: str, many: str = "") -> str:
    """Returns, for example, "1 person" or "1,200 people". `many` is needed only where adding "s" will not do."""
    return f"{number:,} {one if number == 1 else many or f'{one}s'}"


def truncate(text: str, longest: int) -> str:
    """Truncates to `longest` characters, the last of which is an ellipsis if any were cut."""
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
