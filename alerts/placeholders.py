"""Placeholders, written [Fill in: County]. The two opening words set one apart from any ordinary use of brackets."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from foundation.errors import Problem
from foundation.text import listed, one_line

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
    return any(_PLACEHOLDER.fullmatch(line.strip()) and names(line) == [name] for line in text.splitlines())


def fill(texts: Any, values: Mapping[str, str]) -> Any:
    """Returns a text, or a list or mapping of texts, with each placeholder that has a value replaced by it."""
    by_name = {name.casefold(): value for name, value in values.items()}
    if isinstance(texts, str):
        return _PLACEHOLDER.sub(lambda match: by_name.get(one_line(match[1]).casefold()) or match[0], texts)
    if isinstance(texts, Mapping):
        return {key: fill(part, values) for key, part in texts.items()}
    return [fill(part, values) for part in texts] if isinstance(texts, list) else texts


def unfilled(attributes: Mapping[str, Any]) -> Iterator[Problem]:
    """Yields a problem for each attribute that still holds a placeholder, even one without its closing bracket."""
    for key, value in attributes.items():
        if left := list(
            dict.fromkeys(match[0] for text in _texts(value) for match in _WHOLE_OR_UNCLOSED.finditer(text))
        ):
            yield UnfilledPlaceholder(key, f"This still says {listed(left[:5])}. Fill it in, or take it out.")
