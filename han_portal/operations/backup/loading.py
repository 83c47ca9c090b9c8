"""Loads another database's rows into an empty one: all of them, or none."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any

from django import db
from django.db import connection, models, transaction

from foundation.bulk import sql_placeholders
from foundation.errors import Refusal
from foundation.migrate import create_tables, migrate
from han_portal.operations.backup.tables import Row, Schema, Table, batch_size, fields_of, has_sequence

_WRITTEN_AS_TEXT = (
    models.DateField,
    models.TimeField,
    models.DurationField,
    models.DecimalField,
    models.UUIDField,
    models.BinaryField,
)


@contextmanager
def empty_database() -> Iterator[None]:
    """Refuses a database with any table in it, and leaves it without one again if the block fails."""
    if connection.introspection.table_names():
        raise Refusal(
            "The database is not empty, and nothing is ever written over. Use a new HAN_HOME or, with PostgreSQL, "
            "a new database, and do not run `han init` or `han migrate` on it first."
        )
    try:
        yield
    except BaseException:
        with suppress(db.Error), connection.constraint_checks_disabled(), connection.cursor() as cursor:
            for name in connection.introspection.table_names():
                cursor.execute(f'DROP TABLE "{name}"{" CASCADE" if connection.vendor == "postgresql" else ""}')
        raise


def load(schema: Schema, tables: Iterable[Table]) -> int:
    """Makes the tables as they were, fills them, and upgrades them to this version. Returns the number of rows."""
    create_tables(schema.latest)
    # Foreign keys are checked at the commit, so the order of tables does not matter.
    with transaction.atomic():
        with connection.cursor() as cursor:
            for name in schema.models:
                cursor.execute(f'DELETE FROM "{name}"')  # Rows that migrations inserted are in the data too.
        counts = {table.name: _fill(schema.models.get(table.name), table) for table in tables}
        if missing := schema.models.keys() - counts.keys():
            raise Refusal(f"The table {min(missing)} is missing from the data.")
    # This also installs the triggers that keep sent alerts and the audit trail from changing.
    migrate()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
    return sum(counts.values())


def _fill(model: type[models.Model] | None, table: Table) -> int:
    if model is None or table.columns != [field.column for field in fields_of(model)]:
        raise Refusal(f"The table {table.name} is not as this version of the portal knows it.")
    converters = [(index, convert) for index, field in enumerate(fields_of(model)) if (convert := _converter(field))]
    rows, count = iter(table.rows), 0
    while batch := list(islice(rows, batch_size(model))):
        for row in batch:
            for index, convert in converters:
                row[index] = convert(row[index])
        _insert(model, table, batch)
        count += len(batch)
    if has_sequence(model):
        _set_sequence(model, table.last_id)
    return count


def _converter(field: Any) -> Callable[[Any], Any] | None:
    while field.is_relation:
        field = field.target_field
    if not isinstance(field, _WRITTEN_AS_TEXT):
        return None
    database = db.connections[db.DEFAULT_DB_ALIAS]
    return lambda value: field.get_db_prep_save(field.to_python(value), database)


def _insert(model: type[models.Model], table: Table, rows: list[Row]) -> None:
    columns = ", ".join(f'"{column}"' for column in table.columns)
    values = ", ".join([f"({sql_placeholders(table.columns)})"] * len(rows))
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f'INSERT INTO "{table.name}" ({columns}) VALUES {values}', list(chain.from_iterable(rows)))
    except (db.DataError, ValueError) as error:
        # SQLite holds what PostgreSQL will not, such as text past a column's length. Say which row it is.
        for row in rows if len(rows) > 1 else ():
            _insert(model, table, [row])
        key = dict(zip(table.columns, rows[0], strict=False)).get(str(model._meta.pk.column))
        cause = str(error).partition("\n")[0].rstrip(".")
        raise Refusal(f"Row {key} of {table.name} does not fit this database: {cause}. Nothing was stored.") from None


def _set_sequence(model: type[models.Model], last_id: int) -> None:
    name, column = model._meta.db_table, model._meta.pk.column
    last_id = max(last_id, model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0)
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, last_id])
        else:
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s, false)", [f'"{name}"', column, last_id + 1]
            )
