"""Parsers for the values in an alert file. Each returns the value to store, or raises ValueError with the reason."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from typing import Any

from django.db.models import Choices

from directory.audience import AUDIENCE_KEYS, read_audience
from foundation.errors import Invalid, Problem
from foundation.text import is_far_too_long, listed, one_line

MAX_AUDIENCES = 10
MAX_LANGUAGES = 10
ValueParser = Callable[[Any], Any]


def text(max_length: int, clean: Callable[[str], str] = one_line) -> ValueParser:
    def read(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("Must be text.")
        if is_far_too_long(value, max_length):
            raise ValueError(f"Can be up to {max_length:,} characters; this is far longer.")
        if len(cleaned := clean(value)) > max_length:
            raise ValueError(f"Can be up to {max_length:,} characters; this is {len(cleaned):,}.")
        return cleaned

    return read


def one_of(choices: type[Choices] | list[str], **synonyms: str) -> ValueParser:
    values = choices if isinstance(choices, list) else choices.values
    by_spelling = {str(value).lower(): value for value in values} | synonyms

    def read(value: Any) -> Any:
        spelling = "".join(str(value).lower().split()).removesuffix(".0")
        if spelling not in by_spelling:
            raise ValueError(f"Must be {listed([str(value) for value in values], 'or')}.")
        return by_spelling[spelling]

    return read


def yes_or_no(value: Any) -> bool:
    spelling = str(value).strip().lower()
    if spelling not in ("true", "yes", "sensitive", "false", "no", "notsensitive"):
        raise ValueError("Must be true or false.")
    return spelling in ("true", "yes", "sensitive")


def count(value: Any) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,3}", str(value)):
        raise ValueError("Must be a whole number from 1 to 9,999.")
    return int(value)


def date_and_time(value: Any) -> datetime:
    try:
        at = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        at = None
    if at is None or at.tzinfo is None or not 2000 <= at.year < 3000:
        raise ValueError("Must be a date and time with its offset, such as 2027-01-31T17:00:00-06:00.")
    return at


def response_options(value: Any) -> list[str]:
    """Parses the response options: up to eight, so that each has a phone key and one is left to repeat the message."""
    if not isinstance(value, list) or len(value) > 8:
        raise ValueError("Must be a list of up to 8 answers.")
    options = [text(60)(option) for option in value]
    if not all(options) or len({option.casefold() for option in options}) < len(options):
        raise ValueError("Each answer must have words, and differ from the others.")
    return options


def translations(value: Any, parsers: Mapping[str, ValueParser]) -> dict[str, dict[str, str]]:
    """`parsers` has the keys that can be translated."""
    if not isinstance(value, dict) or len(value) > MAX_LANGUAGES:
        example = '{"es": {"title": "…", "message": "…"}}'
        raise ValueError(f"Must hold up to {MAX_LANGUAGES} languages, such as {example}.")
    by_language = {}
    for language, texts in value.items():
        if not re.fullmatch(r"[a-z]{2}", language) or language == "en":
            raise ValueError(
                f'"{one_line(language[:20])}" is not the two-letter code of a language other than English.'
            )
        if not isinstance(texts, dict) or not set(texts) <= set(parsers):
            raise ValueError(f"{language} can hold only {listed(list(parsers))}.")
        by_language[language] = {key: parsers[key](each) for key, each in texts.items()}
    return by_language


def more_audiences(value: Any, parsers: Mapping[str, ValueParser]) -> list[dict[str, Any]]:
    """`parsers` has the keys that each further audience must give beside its criteria."""
    if not isinstance(value, list) or len(value) >= MAX_AUDIENCES or not all(isinstance(v, dict) for v in value):
        raise ValueError(f"Must be a list of up to {MAX_AUDIENCES - 1} further audiences.")
    audiences = []
    for number, data in enumerate(value, start=2):
        try:
            audience, terms = audience_and_values(data, parsers, required=parsers)
        except Invalid as error:
            raise ValueError(f"Audience {number}: {' '.join(map(str, error.problems))}") from None
        if not audience:
            raise ValueError(f"Audience {number} is empty.")
        audiences.append(audience | terms)
    return audiences


def audience_and_values(
    data: Mapping[str, Any], parsers: Mapping[str, ValueParser], *, required: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the data's audience as it is stored, and its other values by key. Raises `Invalid` with every problem."""
    # A misspelled "role" that was ignored would widen the audience.
    keys = [*parsers, *AUDIENCE_KEYS]
    problems = [
        Problem(one_line(key[:60]), _unknown_key_message(key, keys)) for key in list(data)[:200] if key not in keys
    ]
    values: dict[str, Any] = {}
    for key, parse in parsers.items():
        try:
            value = None if data.get(key) in (None, "") else parse(data[key])
        except ValueError as error:
            problems.append(Problem(key, str(error)))
            continue
        if value in (None, "") and key in required:
            problems.append(Problem(key, "This is required."))
        elif value is not None:
            values[key] = value
    try:
        audience = read_audience(data)
    except Invalid as error:
        problems += error.problems
    if problems:
        raise Invalid(*problems)
    return audience.to_json(), values


def _unknown_key_message(key: str, keys: list[str]) -> str:
    close = difflib.get_close_matches(key[:60], keys, n=1)
    return "This is not something that a sender can set." + (f" Did you mean {close[0]}?" if close else "")
