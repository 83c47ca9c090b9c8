"""Raw SQL for many rows at once, for the paths where the ORM's cost for each object is the bottleneck."""

import json
from collections.abc import Collection, Iterable, Sequence, Sized
from datetime import UTC, datetime
from functools import cache, lru_cache
from itertools import chain
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import DateTimeField, Field, Model, QuerySet
from django.db.models.expressions import RawSQL

Row = TypeVar("Row", bound=Model)
Rows = Sequence[Sequence[Any]]


def sql_placeholders(values: Sized) -> str:
    return ", ".join(["%s"] * len(values))


def read_now(rows: QuerySet[Row]) -> QuerySet[Row]:
    """Runs the query, and returns one for the same rows by their ids.

    Use it on a query that will be nested in others: SQLite before 3.46 cannot parse more than about ten levels.
    """
    return rows.model._base_manager.filter(pk__in=many_ids(rows.order_by().values_list("pk", flat=True)))


def many_ids(ids: Iterable[int]) -> RawSQL:
    """Returns a subquery of these ids, for an `__in` lookup. They are a single parameter, however many."""
    if connection.vendor == "postgresql":
        return RawSQL("SELECT unnest(%s::bigint[])", [list(ids)])
    return RawSQL("SELECT value FROM json_each(%s)", [json.dumps(list(ids))])


def fetch(query: str, parameters: Collection[Any]) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query, list(parameters))
        return list(cursor.fetchall())


def select_rows(model: type[Model], fields: tuple[str, ...], query: str, parameters: Collection[Any]) -> list[Any]:
    """Selects `fields` from the model's table, as plain rows. `query` is the SQL that follows `FROM table`."""
    start, text_times = _select_clause(model, fields, connection.vendor)
    rows = fetch(f"{start} {query}", parameters)
    if text_times:
        rows = [list(row) for row in rows]
        for row in rows:
            for index in text_times:
                row[index] = _parse_time(row[index])
    return rows


def row_by_id(model: type[Row], pk: int) -> Row:
    """Like `objects.get(pk=pk)`, without the cost of building the query."""
    query, names, converters = _row_query(model, connection.vendor)
    for row in map(list, fetch(query, [pk])):
        for index, (functions, column) in converters.items():
            for convert in functions:
                row[index] = convert(row[index], column, connection)
        return model.from_db(connection.alias, names, row)
    raise model.DoesNotExist  # type: ignore[attr-defined]


def insert_rows(model: type[Model], fields: Sequence[str], rows: Rows) -> list[int]:
    """Inserts the rows, and returns their ids in the same order."""
    if not rows:
        return []
    values = ", ".join([f"({sql_placeholders(fields)})"] * len(rows))
    inserted = fetch(f"INSERT INTO {_insert_target(model, fields)} VALUES {values} RETURNING id", _parameters(rows))
    # Ids are drawn in the rows' order, but SQLite does not promise to return them in it.
    return sorted(row[0] for row in inserted)


def update_rows(model: type[Model], fields: Sequence[str], rows: Rows) -> None:
    """Updates many rows in one statement. Each row is an id followed by the new value of each field."""
    if not rows:
        return
    table, names = f'"{model._meta.db_table}"', ["id", *fields]
    # Rows updated together mostly get the same values, and a value that all share is sent only once.
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    shared = {name: columns.pop(name)[0] for name in fields if columns[name].count(columns[name][0]) == len(rows)}
    changes = [f"{_column(model, name)} = %s" for name in shared]
    changes += [f"{_column(model, name)} = new.column{n}" for n, name in enumerate(columns, start=1) if n > 1]
    first = ", ".join(_typed_placeholder(model, name, connection.vendor) for name in columns)
    values = ", ".join([f"({first})", *[f"({sql_placeholders(columns)})"] * (len(rows) - 1)])
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {', '.join(changes)} FROM (VALUES {values}) AS new WHERE {table}.id = new.column1",
            _parameters([list(shared.values()), *zip(*columns.values(), strict=True)]),
        )


def insert_selected(model: type[Model], source: QuerySet[Any], values: dict[str, Any]) -> int:
    """INSERT ... SELECT: one row for each of `source`, from an expression for each field. Duplicates are skipped."""
    selected = {f"new_{name}": value for name, value in values.items()}
    # Without a WHERE clause, SQLite would read the ON of ON CONFLICT as part of a join.
    source = source.filter(pk__isnull=False)
    try:
        sql, parameters = source.annotate(**selected).values_list(*selected).query.sql_with_params()
    except EmptyResultSet:
        return 0
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {_insert_target(model, list(values))} {sql} ON CONFLICT DO NOTHING", parameters)
        return int(cursor.rowcount)


def _field(model: type[Model], name: str) -> "Field[Any, Any]":
    field = model._meta.get_field(name)
    assert isinstance(field, Field)
    return field


def _column(model: type[Model], name: str) -> str:
    return f'"{_field(model, name).column}"'


def _insert_target(model: type[Model], fields: Sequence[str]) -> str:
    return f'"{model._meta.db_table}" ({", ".join(_column(model, name) for name in fields)})'


@cache
def _row_query(model: type[Model], vendor: str) -> tuple[str, list[str], dict[int, Any]]:
    """Returns the SQL that selects one row by id, its field names, and the ORM's converters for each column."""
    fields, table = model._meta.concrete_fields, model._meta.db_table
    compiler = model._base_manager.all().query.get_compiler(connection.alias)
    query = f'SELECT {", ".join(_column(model, field.name) for field in fields)} FROM "{table}" WHERE id = %s'
    return query, [field.attname for field in fields], compiler.get_converters([f.get_col(table) for f in fields])


@cache
def _select_clause(model: type[Model], fields: tuple[str, ...], vendor: str) -> tuple[str, list[int]]:
    """Returns the SELECT clause, and which columns are times that SQLite gives as text, to be parsed once each."""
    times = [
        n for n, name in enumerate(fields) if vendor == "sqlite" and isinstance(_field(model, name), DateTimeField)
    ]
    columns = (f"CAST({_column(model, f)} AS TEXT)" if n in times else _column(model, f) for n, f in enumerate(fields))
    return f'SELECT {", ".join(columns)} FROM "{model._meta.db_table}"', times


@lru_cache(maxsize=256)
def _parse_time(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text).replace(tzinfo=UTC) if text else None


@lru_cache(maxsize=256)
def _adapt_time(value: datetime) -> object:
    return connection.ops.adapt_datetimefield_value(value)


@cache
def _typed_placeholder(model: type[Model], name: str, vendor: str) -> str:
    """Casts on PostgreSQL, which types a VALUES list by its first row. SQLite's casts would turn times into numbers."""
    return f"%s::{_field(model, name).cast_db_type(connection)}" if vendor == "postgresql" else "%s"


def _parameters(rows: Rows) -> list[Any]:
    return [_adapt_time(value) if type(value) is datetime else value for value in chain.from_iterable(rows)]
