"""A message's `info` blocks as the inbox stores them: plain text, cut to length, with only web addresses as links."""

import re
from collections.abc import Iterable
from typing import TypedDict

from cascade.formats import Info, vocabulary
from foundation.text import one_line, paragraphs, truncate

MAX_BLOCKS = 20
MAX_TEXT_LENGTH = 20_000
CUT_SHORT = "… (cut short here; see the source)"
_CATEGORY_NAMES = {
    "Geo": "Earthquakes and landslides",
    "Met": "Weather and floods",
    "Safety": "Public safety",
    "Env": "Environment and pollution",
    "Infra": "Utilities",
    "CBRNE": "Chemical, biological, radiological, nuclear or explosive",
}


class Block(TypedDict):
    language: str
    event: str
    headline: str
    description: str
    instruction: str
    sender_name: str
    categories: list[str]
    severity: str
    urgency: str
    certainty: str
    area: str
    web: str
    files: list[list[str]]
    """A description and an address each. An embedded file is not kept, so its address is empty."""


def blocks_of(infos: Iterable[Info]) -> list[Block]:
    """Converts the `info` blocks, with English first and then the most severe."""
    ranked = sorted(infos, key=lambda info: (_language(info) != "en", vocabulary.SEVERITY.values.index(info.severity)))
    return [_block(info) for info in ranked[:MAX_BLOCKS]]


def category_name(category: str) -> str:
    return _CATEGORY_NAMES.get(category, category)


def shortened_line(text: str, longest: int) -> str:
    return truncate(one_line(text[: longest * 10]), longest)


def long_text(text: str) -> str:
    text = "\n".join(each.strip() for each in paragraphs(text).split("\n"))
    return text if len(text) <= MAX_TEXT_LENGTH else text[:MAX_TEXT_LENGTH] + CUT_SHORT


def _block(info: Info) -> Block:
    return {
        "language": _language(info),
        "event": shortened_line(info.event, 200),
        "headline": shortened_line(info.headline or info.event, 300),
        "description": long_text(info.description),
        "instruction": long_text(info.instruction),
        "sender_name": shortened_line(info.sender_name, 200),
        "categories": list(dict.fromkeys(info.categories)),
        "severity": info.severity,
        "urgency": info.urgency,
        "certainty": info.certainty,
        "area": shortened_line("; ".join(filter(None, (area.description for area in info.areas))), 2000),
        "web": _web_address(info.web),
        "files": [[shortened_line(file.description, 200), _web_address(file.uri)] for file in info.resources[:20]],
    }


def _language(info: Info) -> str:
    code = re.match(r"[a-z]{2,3}\b", info.language.lower())
    return code[0] if code else "en"


def _web_address(text: str) -> str:
    return text if re.fullmatch(r"https?://[!#-;=?-~]{1,1000}", text) else ""
