"""Placeholders, written [Fill in: County]. The two opening words set one apart from any ordinary use of brackets."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from alerts.fields import MAX_MESSAGE_LENGTH
from foundation.errors import Problem
from foundation.text import listed, one_line

MAX_FILLED_LENGTH = 1_000_000
"""The most characters that one filling inserts. It is more than an alert can hold, in all of its languages."""
_OPENING = r"\[\s{0,3}fill[ -]?in\s{0,3}:"
_PLACEHOLDER = re.compile(_OPENING + r"([^\[\]\n]{1,80})\]", re.IGNORECASE)
_WHOLE_OR_UNCLOSED = re.compile(_OPENING + r"[^\[\]\n]{0,80}\]?", re.IGNORECASE)


class UnfilledPlaceholder(Problem):
    """The problem that an attribute still holds a placeholder."""


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)


def names(texts: Any) -> list[str]:
    """Returns the placeholders' names in a text, or a list or mapping of texts: in order, once each, ignoring case."""
    found: dict[str, str] = {}
    for name in (one_line(match[1]) for text in _texts(texts) for match in _PLACEHOLDER.finditer(text)):
        found.setdefault(name.casefold(), name)
    return list(filter(None, found.values()))


def stands_alone(name: str, text: str) -> bool:
    """Whether the placeholder has a line to itself, and so may be filled with several lines."""
    lines = {line.strip() for line in text[:MAX_MESSAGE_LENGTH].splitlines()}
    return any(_PLACEHOLDER.fullmatch(line) and names(line) == [name] for line in lines)


def fill(texts: Any, values: Mapping[str, str]) -> Any:
    """Returns a text, or a list or mapping of texts, with each placeholder that has a value replaced by it.

    After `MAX_FILLED_LENGTH` the rest are left unfilled. The result is then too long to be saved or sent.
    """
    by_name = {name.casefold(): value for name, value in values.items()}
    room = MAX_FILLED_LENGTH

    def value_of(match: re.Match[str]) -> str:
        nonlocal room
        value = by_name.get(one_line(match[1]).casefold(), "") if room > 0 else ""
        room -= len(value)
        return value or match[0]

    def filled(part: Any) -> Any:
        if isinstance(part, str):
            return _PLACEHOLDER.sub(value_of, part)
        if isinstance(part, Mapping):
            return {key: filled(each) for key, each in part.items()}
        return [filled(each) for each in part] if isinstance(part, list) else part

    return filled(texts)


def unfilled(attributes: Mapping[str, Any]) -> Iterator[Problem]:
    """Yields a problem for each attribute that still holds a placeholder, even one without its closing bracket."""
    for key, value in attributes.items():
        if left := list(
            dict.fromkeys(match[0] for text in _texts(value) for match in _WHOLE_OR_UNCLOSED.finditer(text))
        ):
            yield UnfilledPlaceholder(key, f"This still says {listed(left[:5])}. Fill it in, or take it out.")
