"""Many rows in one statement, for the paths where the ORM's cost for each object is the bottleneck."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from itertools import chain
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Field, Model, QuerySet

Rows = Sequence[Sequence[Any]]


def insert_rows(model: type[Model], fields: Sequence[str], rows: Rows) -> list[int]:
    """Inserts the rows, and returns their ids in the same order."""
    if not rows:
        return []
    slots = ", ".join([f"({', '.join(['%s'] * len(fields))})"] * len(rows))
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {_target(model, fields)} VALUES {slots} RETURNING id", _parameters(rows))
        # Ids are drawn in the rows' order, but SQLite does not promise to return them in it.
        return sorted(row[0] for row in cursor.fetchall())


def update_rows(model: type[Model], fields: Sequence[str], rows: Rows) -> None:
    """Each row is an id followed by the new value of each field."""
    if not rows:
        return
    table = connection.ops.quote_name(model._meta.db_table)
    names = ["id", *fields]
    first = ", ".join(_typed_slot(model, name) for name in names)
    slots = ", ".join([f"({first})", *[f"({', '.join(['%s'] * len(names))})"] * (len(rows) - 1)])
    changes = ", ".join(f"{_column(model, name)} = new.column{n}" for n, name in enumerate(fields, start=2))
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} FROM (VALUES {slots}) AS new WHERE {table}.id = new.column1",
            _parameters(rows),
        )


def insert_selected(model: type[Model], source: QuerySet[Any], values: dict[str, Any]) -> int:
    """INSERT ... SELECT: one row for each of `source`, from an expression for each field. Duplicates are skipped."""
    selected = {f"new_{name}": value for name, value in values.items()}
    try:
        sql, parameters = source.annotate(**selected).values_list(*selected).query.sql_with_params()
    except EmptyResultSet:
        return 0
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {_target(model, list(values))} {sql} ON CONFLICT DO NOTHING", parameters)
        return int(cursor.rowcount)


def _field(model: type[Model], name: str) -> "Field[Any, Any]":
    field = model._meta.get_field(name)
    assert isinstance(field, Field)
    return field


def _column(model: type[Model], name: str) -> str:
    return f'"{_field(model, name).column}"'


def _target(model: type[Model], fields: Sequence[str]) -> str:
    return f'"{model._meta.db_table}" ({", ".join(_column(model, name) for name in fields)})'


def _typed_slot(model: type[Model], name: str) -> str:
    """PostgreSQL types a VALUES list by its first row; SQLite's casts would turn times into numbers."""
    return f"%s::{_field(model, name).cast_db_type(connection)}" if connection.vendor == "postgresql" else "%s"


def _parameters(rows: Rows) -> list[Any]:
    adapt: Callable[[datetime], object] = cache(connection.ops.adapt_datetimefield_value)
    return [adapt(value) if type(value) is datetime else value for value in chain.from_iterable(rows)]
