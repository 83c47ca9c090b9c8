"""Parses a text that someone has sent to the portal. It does not use the database."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from foundation.text import fold

MAX_LENGTH = 200


class Keyword(Enum):
    STOP = "STOP"
    START = "START"
    HELP = "HELP"


# The carriers' own words, which count only as a whole message.
_KEYWORDS = (
    dict.fromkeys(["stop", "stopall", "unsubscribe", "cancel", "end", "quit", "revoke", "optout"], Keyword.STOP)
    | dict.fromkeys(["start", "unstop", "yes"], Keyword.START)
    | dict.fromkeys(["help", "info"], Keyword.HELP)
)
_CODE = re.compile(r"(\D*)([0-9]{3})[ -]?([0-9]{3})(.*)")
_COURTESIES = frozenset(
    "ack acknowledge acknowledged code confirm confirmed got it ok okay received reply thank thanks thx yes you".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Reply:
    keyword: Keyword | None = None
    code: str = ""
    rest: str = ""
    """What came with the code."""

    @property
    def is_only_a_code(self) -> bool:
        """Whether only courtesies came with the code. An auto-reply, a reaction or "Not me" can also quote one."""
        return "?" not in self.rest and _COURTESIES.issuperset(_words(self.rest))

    def answer_among(self, options: Sequence[str]) -> int | None:
        """The option that it names, by its number or else by its exact words."""
        words = [word for word in _words(self.rest) if word not in _COURTESIES - {"yes", "ok", "okay"}]
        keys = [[str(key)] for key in range(1, len(options) + 1)]
        if words in keys and not re.search(r"[?+<>]", self.rest):
            return keys.index(words)
        named = [n for n, option in enumerate(options) if _bare(_folded(option)) == _bare(self.rest) != ""]
        return named[0] if len(named) == 1 else None


def parse_reply(body: str) -> Reply:
    if len(body) > MAX_LENGTH:
        return Reply()
    text = _folded(body)
    if keyword := _KEYWORDS.get("".join(_words(text))):
        return Reply(keyword)
    if found := _CODE.fullmatch(text):
        return Reply(code=found[2] + found[3], rest=f"{found[1]} {found[4]}".strip())
    return Reply()


def _folded(text: str) -> str:
    return fold("".join(map(_plain, text)))


def _plain(character: str) -> str:
    """Converts any script's digits to ASCII. A sign that would fold to digits is named instead: "12345½" is no code."""
    if unicodedata.category(character) == "Cf" or character == "\x1b":  # A text has no colour codes to strip.
        return ""
    if (digit := unicodedata.decimal(character, None)) is not None:
        return str(digit)
    if re.search("[0-9]", fold(character)):
        return f" {unicodedata.name(character).replace(' ', '')} "
    return character


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _bare(text: str) -> str:
    return text.strip(" .,!:\"'“”")
