"""A database's tables as rows of JSON values, which mean the same in SQLite and in PostgreSQL."""

from base64 import b64encode
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db import connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.models.functions import Cast

from foundation.errors import Refusal

Migration = tuple[str, str]
Row = list[Any]


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    last_id: int
    """The highest id ever assigned, deleted rows included: identifiers and the audit trail need it never reused."""
    rows: Iterable[Row]


class Schema:
    """The tables as some migrations leave them, which may be fewer than this version of the portal has."""

    def __init__(self, migrations: Collection[Migration]) -> None:
        loader = MigrationLoader(None)
        replaced = {old for migration in loader.replacements.values() for old in migration.replaces}
        applied = set(migrations) - replaced
        if unknown := applied - set(loader.graph.nodes):
            name = ".".join(min(unknown))
            raise Refusal(f"The data is from a later version of the portal (it has {name}). Upgrade this one first.")
        self.migrations = sorted(applied)
        self.latest = [
            m for m in self.migrations if not any(c.key in applied for c in loader.graph.node_map[m].children)
        ]
        found = loader.project_state(self.latest).apps.get_models(include_auto_created=True)
        self.models = {m._meta.db_table: m for m in found if m._meta.managed and not m._meta.proxy}

    @classmethod
    def of(cls, alias: str) -> "Schema":
        return cls(MigrationLoader(connections[alias]).applied_migrations.keys())

    def read(self, alias: str) -> Iterator[Table]:
        """Yields each table, streaming its rows. The caller holds the transaction that keeps the tables consistent."""
        for name, model in sorted(self.models.items()):
            columns = [field.column for field in fields_of(model)]
            yield Table(name, columns, _last_id(connections[alias], model), _rows(alias, model))


def fields_of(model: type[models.Model]) -> list[Any]:
    stored = (field for field in model._meta.local_concrete_fields if not field.generated)
    return sorted(stored, key=lambda field: str(field.column))


def batch_size(model: type[models.Model]) -> int:
    """Returns the batch size for a model. A row with a file in it may be tens of megabytes."""
    return 1 if any(isinstance(field, models.BinaryField) for field in fields_of(model)) else 300


def has_sequence(model: type[models.Model]) -> bool:
    return isinstance(model._meta.pk, models.AutoField)


def _rows(alias: str, model: type[models.Model]) -> Iterator[Row]:
    # JSON is read as text, or else its null could not be distinguished from SQL's.
    values = [
        Cast(f.attname, models.TextField()) if isinstance(f, models.JSONField) else f.attname for f in fields_of(model)
    ]
    for row in model._base_manager.using(alias).order_by().values_list(*values).iterator(batch_size(model)):
        yield [value if value is None or isinstance(value, str | int | float) else _as_text(value) for value in row]


def _as_text(value: object) -> str:
    """Returns the value as the text that its field's `to_python` reads."""
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _last_id(connection: BaseDatabaseWrapper, model: type[models.Model]) -> int:
    if not has_sequence(model):
        return 0
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [f'"{table}"', column])
        return int(cursor.fetchone()[0] or 0)
