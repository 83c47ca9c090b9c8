"""Parses and validates an alert file. Its keys are the Guide's attribute names, which the composer and API use too."""

import difflib
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from django.db.models import Choices

from alerts import vocabulary
from alerts.models import Alert
from directory.audience import AUDIENCE_KEYS, read_audience
from foundation.errors import Invalid, Problem
from foundation.text import listed, one_line, paragraphs

MAX_TITLE_LENGTH = 200
MAX_MESSAGE_LENGTH = 50_000
MAX_AUDIENCES = 10
MAX_LANGUAGES = 10
REQUIRED = ("title", "message", "severity", "deliveryTime", "acknowledge", "sensitive", "status")
ValueParser = Callable[[Any], Any]


def _text(max_length: int, clean: Callable[[str], str] = one_line) -> ValueParser:
    def read(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("Must be text.")
        if len(text := clean(value)) > max_length:
            raise ValueError(f"Can be up to {max_length:,} characters; this is {len(text):,}.")
        return text

    return read


def _one_of(choices: type[Choices] | list[str], **synonyms: str) -> ValueParser:
    values = choices if isinstance(choices, list) else choices.values
    by_spelling = {str(value).lower(): value for value in values} | synonyms

    def read(value: Any) -> Any:
        spelling = "".join(str(value).lower().split()).removesuffix(".0")
        if spelling not in by_spelling:
            raise ValueError(f"Must be {listed([str(value) for value in values], 'or')}.")
        return by_spelling[spelling]

    return read


def _yes_or_no(value: Any) -> bool:
    spelling = str(value).strip().lower()
    if spelling not in ("true", "yes", "sensitive", "false", "no", "notsensitive"):
        raise ValueError("Must be true or false.")
    return spelling in ("true", "yes", "sensitive")


def _count(value: Any) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,3}", str(value)):
        raise ValueError("Must be a whole number from 1 to 9,999.")
    return int(value)


def _time(value: Any) -> datetime:
    try:
        at = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        at = None
    if at is None or at.tzinfo is None or not 2000 <= at.year < 3000:
        raise ValueError("Must be a date and time with its offset, such as 2027-01-31T17:00:00-06:00.")
    return at


def _options(value: Any) -> list[str]:
    """Parses the response options: up to eight, so that each has a phone key and one is left to repeat the message."""
    if not isinstance(value, list) or len(value) > 8:
        raise ValueError("Must be a list of up to 8 answers.")
    options = [_text(60)(option) for option in value]
    if not all(options) or len({option.casefold() for option in options}) < len(options):
        raise ValueError("Each answer must have words, and differ from the others.")
    return options


def _translations(value: Any) -> dict[str, dict[str, str]]:
    if not isinstance(value, dict) or len(value) > MAX_LANGUAGES:
        example = '{"es": {"title": "…", "message": "…"}}'
        raise ValueError(f"Must hold up to {MAX_LANGUAGES} languages, such as {example}.")
    translations = {}
    for language, texts in value.items():
        if not re.fullmatch(r"[a-z]{2}", language) or language == "en":
            raise ValueError(
                f'"{one_line(language)[:20]}" is not the two-letter code of a language other than English.'
            )
        if not isinstance(texts, dict) or not set(texts) <= {"title", "message", "dissemination"}:
            raise ValueError(f"{language} can hold only title, message and dissemination.")
        translations[language] = {key: ATTRIBUTES[key][1](text) for key, text in texts.items()}
    return translations


def _more_audiences(value: Any) -> list[dict[str, Any]]:
    if not isinstance(value, list) or len(value) >= MAX_AUDIENCES or not all(isinstance(v, dict) for v in value):
        raise ValueError(f"Must be a list of up to {MAX_AUDIENCES - 1} further audiences.")
    terms, audiences = ("deliveryTime", "acknowledge"), []
    for number, data in enumerate(value, start=2):
        try:
            fields = _read(data, {key: ATTRIBUTES[key] for key in terms}, terms)
        except Invalid as error:
            raise ValueError(f"Audience {number}: {' '.join(map(str, error.problems))}") from None
        if not fields["audience"]:
            raise ValueError(f"Audience {number} is empty.")
        audiences.append(fields["audience"] | {key: fields[ATTRIBUTES[key][0]] for key in terms})
    return audiences


ATTRIBUTES: dict[str, tuple[str, ValueParser]] = {
    "title": ("title", _text(MAX_TITLE_LENGTH)),
    "message": ("message", _text(MAX_MESSAGE_LENGTH, paragraphs)),
    "severity": ("severity", _one_of(vocabulary.Severity)),
    "deliveryTime": ("delivery_time", _one_of(vocabulary.DeliveryTime)),
    "acknowledge": ("acknowledge", _yes_or_no),
    "sensitive": ("sensitive", _yes_or_no),
    "status": ("status", _one_of(vocabulary.Status)),
    "msgType": ("msg_type", _one_of(vocabulary.MessageType)),
    "reference": ("reference", _text(255)),
    "alertProgram": ("program", _one_of(vocabulary.Program)),
    "programType": ("program_type", _text(60)),
    "agencyEmergencyContact": ("emergency_contact", _text(300)),
    "sourceName": ("source_name", _text(200)),
    "sourceTitle": ("source_title", _text(200)),
    "dissemination": ("dissemination", _text(2000, paragraphs)),
    "followUpTime": ("follow_up_time", _text(200)),
    "approved": ("approved", _yes_or_no),
    "urgency": ("urgency", _one_of(vocabulary.Urgency)),
    "certainty": ("certainty", _one_of(vocabulary.Certainty, verylikely="Likely")),
    # Table 4.2 allows these only one value each, so they are checked and not stored.
    "scope": ("", _one_of(["Restricted"])),
    "category": ("", _one_of(["Health"])),
    "distributionType": ("", _one_of(["Report"])),
    # The rest go beyond the Guide.
    "audiences": ("more_audiences", _more_audiences),
    "responseOptions": ("response_options", _options),
    "callDown": ("call_down", _count),
    "followUpTo": ("follow_up_to", _one_of(vocabulary.FollowUpTo)),
    "followUpAnswer": ("follow_up_answer", _text(60)),
    "translations": ("translations", _translations),
    "thread": ("allows_thread", _yes_or_no),
    "public": ("public", _yes_or_no),
    "expires": ("expires_at", _time),
}
"""Each key, the field of `Alert` that holds it, and the function that parses its value."""


def read_attributes(data: object, *, complete: bool) -> dict[str, Any]:
    """Returns the `Alert` fields that the data sets, or raises `Invalid` with every problem.

    Required attributes may be missing unless `complete` is true.
    """
    if not isinstance(data, Mapping):
        raise Invalid.field("", "An alert must be a JSON object, with keys such as title and message.")
    return _read(data, ATTRIBUTES, REQUIRED if complete else ())


def _read(
    data: Mapping[str, Any], known: dict[str, tuple[str, ValueParser]], required: tuple[str, ...]
) -> dict[str, Any]:
    # A misspelt "role" that was ignored would widen the audience.
    keys = [*known, *AUDIENCE_KEYS]
    problems = [
        Problem(one_line(key)[:60], _unknown_key_message(key, keys)) for key in list(data)[:200] if key not in keys
    ]
    fields: dict[str, Any] = {}
    for key, (field, read) in known.items():
        try:
            value = None if data.get(key) in (None, "") else read(data[key])
        except ValueError as error:
            problems.append(Problem(key, str(error)))
            continue
        if value in (None, "") and key in required:
            problems.append(Problem(key, "This is required."))
        elif value is not None and field:
            fields[field] = value
    try:
        fields["audience"] = read_audience(data).to_json()
    except Invalid as error:
        problems += error.problems
    if problems:
        raise Invalid(*problems)
    return fields


def _unknown_key_message(key: str, keys: list[str]) -> str:
    close = difflib.get_close_matches(key[:60], keys, n=1)
    return "This is not something that a sender can set." + (f" Did you mean {close[0]}?" if close else "")


def attributes_of(alert: Alert) -> dict[str, Any]:
    """Returns an `Alert` as an alert file, the inverse of `read_attributes`."""
    values = {key: getattr(alert, field) for key, (field, _) in ATTRIBUTES.items() if field}
    return {key: value for key, value in values.items() if value not in (None, "", [], {})} | dict(alert.audience)
