"""Fill-in fields, written [Fill in: County]. The two opening words set one apart from any ordinary use of brackets."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from foundation.errors import Problem
from foundation.text import listed, one_line

_OPENING = r"\[\s{0,3}fill[ -]?in\s{0,3}:"
_FIELD = re.compile(_OPENING + r"([^\[\]\n]{1,80})\]", re.IGNORECASE)
_ANY_PART = re.compile(_OPENING + r"[^\[\]\n]{0,80}\]?", re.IGNORECASE)


class Unfilled(Problem):
    """An attribute still holds a field."""


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)


def names(words: Any) -> list[str]:
    """The fields in a text, or in any list or mapping of texts: in order, and once each whatever their case."""
    found: dict[str, str] = {}
    for name in (one_line(match[1]) for text in _texts(words) for match in _FIELD.finditer(text)):
        found.setdefault(name.casefold(), name)
    return list(filter(None, found.values()))


def stands_alone(name: str, text: str) -> bool:
    """Whether the field has a line to itself, and so may take several."""
    return any(_FIELD.fullmatch(line.strip()) and names(line) == [name] for line in text.splitlines())


def fill(words: Any, values: Mapping[str, str]) -> Any:
    """The same words with each field that has a value replaced by it."""
    by_name = {name.casefold(): value for name, value in values.items()}
    if isinstance(words, str):
        return _FIELD.sub(lambda match: by_name.get(one_line(match[1]).casefold()) or match[0], words)
    if isinstance(words, Mapping):
        return {key: fill(part, values) for key, part in words.items()}
    return [fill(part, values) for part in words] if isinstance(words, list) else words


def unfilled(attributes: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each attribute that still holds a field, or the start of one that has lost its end."""
    for key, value in attributes.items():
        if left := list(dict.fromkeys(match[0] for text in _texts(value) for match in _ANY_PART.finditer(text))):
            yield Unfilled(key, f"This still says {listed(left[:5])}. Fill it in, or take it out.")
