"""Reads and writes an alert file. Its keys are the Guide's attribute names, which the composer and API use too."""

from collections.abc import Mapping
from typing import Any

from alerts import value_parsers
from alerts.fields import FIELDS_BY_KEY
from alerts.models import Alert
from foundation.errors import Invalid

REQUIRED = tuple(key for key, field in FIELDS_BY_KEY.items() if field.required)
PARSERS = {key: field.parse for key, field in FIELDS_BY_KEY.items()} | {
    # Table 4.2 allows these only one value each, so they are checked and not stored.
    "scope": value_parsers.one_of(["Restricted"]),
    "category": value_parsers.one_of(["Health"]),
    "distributionType": value_parsers.one_of(["Report"]),
}
"""Every key of an alert file but the audience's."""


def read_attributes(data: object, *, complete: bool) -> dict[str, Any]:
    """Returns the `Alert` fields that the data sets, or raises `Invalid` with every problem.

    Required attributes may be missing unless `complete` is true.
    """
    if not isinstance(data, Mapping):
        raise Invalid.field("", "An alert must be a JSON object, with keys such as title and message.")
    audience, values = value_parsers.audience_and_values(data, PARSERS, required=REQUIRED if complete else ())
    return {field.name: values[key] for key, field in FIELDS_BY_KEY.items() if key in values} | {"audience": audience}


def attributes_of(alert: Alert) -> dict[str, Any]:
    """Returns an `Alert` as an alert file, the inverse of `read_attributes`."""
    values = {key: getattr(alert, field.name) for key, field in FIELDS_BY_KEY.items()}
    return {key: value for key, value in values.items() if value not in (None, "", [], {})} | dict(alert.audience)
