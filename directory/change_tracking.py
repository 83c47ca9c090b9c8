"""Shared by the use cases that edit the directory: sets and validates fields, tracks changes, and guards deletion."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeVar
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.db.models import PROTECT, ManyToOneRel, Model, ProtectedError, QuerySet, TextField

from directory.models import Jurisdiction
from foundation.errors import Invalid, Problem, Refusal
from foundation.text import fold, listed, one_line, paragraphs

Clean = TypeVar("Clean")
Changes = dict[str, list[object]]
"""For each field that changed, its old value and its new one."""


def set_fields(row: Model, values: Mapping[str, object]) -> Changes:
    """Cleans up, sets and validates the fields, without saving. Returns what changed, or raises Invalid."""
    changes: Changes = {}
    for name, value in values.items():
        if isinstance(value, str):
            value = paragraphs(value) if isinstance(row._meta.get_field(name), TextField) else one_line(value)
        if (old := getattr(row, name, None)) != value:
            changes[name] = [str(side) if isinstance(side, Model) else side for side in (old, value)]
            setattr(row, name, value)
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.fields if field.name not in values])
    except ValidationError as error:
        raise Invalid(*_problems(error)) from None
    return changes


def clean_field(field: str, clean: Callable[[str], Clean], text: str) -> Clean:
    """Runs a cleaner from `directory.addresses`, and turns its ValueError into Invalid for `field`."""
    try:
        return clean(text)
    except ValueError as error:
        raise Invalid.field(field, str(error)) from None


def jurisdictions_by_code(field: str, codes: list[str]) -> list[Jurisdiction]:
    """Returns the jurisdictions with these codes, in the order given. Raises Invalid for an unknown code."""
    codes = list(dict.fromkeys(one_line(code).upper() for code in codes))
    found = Jurisdiction.objects.in_bulk(codes)
    if missing := [code for code in codes if code not in found]:
        raise Invalid.field(field, f'No jurisdiction has the code "{missing[0][:40]}".')
    return [found[code] for code in codes]


def require_unique_name(row: Model, name: str, others: QuerySet[Any], message: str) -> None:
    """Refuses a name that one of `others` has, ignoring case and accents, as audiences and imports do."""
    if fold(name) in map(fold, others.exclude(pk=row.pk).values_list("name", flat=True)):
        raise Invalid.field("name", message)


def require_unused(row: Model) -> None:
    """Refuses if a row of another table, in any app, depends on this one."""
    dependents = [
        relation.related_model
        for relation in row._meta.get_fields(include_hidden=True)
        if isinstance(relation, ManyToOneRel)
        and relation.on_delete is PROTECT
        and relation.related_model is not type(row)
        and relation.related_model._base_manager.filter(**{relation.field.name: row}).exists()
    ]
    if dependents:
        raise _in_use(row, dependents)


def delete_unused(row: Model) -> None:
    """Deletes the row. Refuses if anything, in any app, depends on it or on a row that its deletion cascades to."""
    try:
        row.delete()
    except ProtectedError as error:
        raise _in_use(row, map(type, error.protected_objects)) from None


def _in_use(row: Model, dependents: Iterable[type[Model]]) -> Refusal:
    kinds = sorted({str(model._meta.verbose_name_plural) for model in dependents})
    return Refusal(f"{row} cannot be deleted while it has {listed(kinds)}.")


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def check_time_zone(name: str) -> None:
    if name not in time_zones():
        raise Invalid.field("time_zone", "Give a time zone such as America/Chicago.")


def _problems(error: ValidationError) -> Iterator[Problem]:
    for field, messages in error.message_dict.items():
        yield from (Problem(field, message) for message in messages)
