"""Loads rows into a temporary table before a transaction, so that one statement can then copy them.

SQLite has one writer at a time, and alerts and acknowledgements wait for it. Filling a temporary table does not take
the write lock, so the slow part of a large import, sending the rows to the database, keeps nobody waiting.
"""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any, Self

from django.db import connection
from django.db.models import DO_NOTHING, Field, ManyToOneRel, Model
from django.db.models.expressions import RawSQL

from directory.models import Person

PERSON_ID = f"(SELECT id FROM {Person._meta.db_table} WHERE email = {{}})"
"""A lookup for a column that holds an email in place of an id, since new people have no id yet."""
_ROWS_IN_A_STATEMENT = 500


class StagingTable:
    """A temporary table, as a context manager that drops it on exit.

    For some fields, `lookups` gives SQL that computes the value to store, with "{}" standing for the staged value.
    """

    def __init__(self, model: type[Model], names: Sequence[str], lookups: Mapping[str, str] | None = None) -> None:
        self.table = f"staged_{uuid.uuid4().hex}"
        self._model, self._lookups, self._count = model, lookups or {}, 0
        fields = {field.name: field for field in model._meta.fields}
        self._fields = [fields[name] for name in names]

    def __enter__(self) -> Self:
        columns = (f'"{field.column}" {self._type(field)}' for field in self._fields)
        _execute(f"CREATE TEMPORARY TABLE {self.table} (n integer PRIMARY KEY, {', '.join(columns)})")
        return self

    def __exit__(self, *_: object) -> None:
        if not connection.needs_rollback:
            _execute(f"DROP TABLE IF EXISTS {self.table}")

    def load(self, rows: Iterable[Sequence[object]]) -> Self:
        """Adds rows, each with its values in the order of `names`. Column `n` numbers them from 1."""
        numbered = ((n, *row) for n, row in enumerate(rows, start=self._count + 1))
        slots = f"(%s{', %s' * len(self._fields)})"
        columns = ", ".join(["n", *(f'"{field.column}"' for field in self._fields)])
        while batch := list(islice(numbered, _ROWS_IN_A_STATEMENT)):
            values = ", ".join([slots] * len(batch))
            _execute(f"INSERT INTO {self.table} ({columns}) VALUES {values}", list(chain(*batch)))
            self._count += len(batch)
        if connection.vendor == "postgresql":
            _execute(f"ANALYZE {self.table}")
        return self

    def insert(self, **fixed: object) -> None:
        """Inserts the staged rows into the model's table. Other fields get `fixed` values, or their defaults."""
        rest = [field for field in self._model._meta.fields if field not in self._fields and not field.primary_key]
        columns = ", ".join(f'"{field.column}"' for field in [*self._fields, *rest])
        values = ", ".join([*map(self._value, self._fields), *["%s"] * len(rest)])
        _execute(
            f"INSERT INTO {self._model._meta.db_table} ({columns}) SELECT {values} FROM {self.table} AS s ORDER BY n",
            [field.get_db_prep_save(fixed.get(field.name, field.get_default()), connection) for field in rest],
        )

    def update(self, by: str) -> None:
        """Updates the model's table from the staged rows, matching on the field named `by`."""
        table = self._model._meta.db_table
        [key] = [field for field in self._fields if field.name == by]
        others = [field for field in self._fields if field is not key]
        changes = ", ".join(f'"{field.column}" = {self._value(field)}' for field in others)
        if self._count:
            _execute(
                f'UPDATE {table} SET {changes} FROM {self.table} AS s WHERE {table}."{key.column}" = s."{key.column}"'
            )

    def delete(self) -> None:
        """Deletes the rows with the staged ids. Only the few that other rows refer to go through Django's cascade."""
        if not self._count:
            return
        rows = self._model._base_manager.filter(pk__in=RawSQL(f"SELECT id FROM {self.table}", []))
        for relation in self._model._meta.get_fields(include_hidden=True):
            if isinstance(relation, ManyToOneRel) and relation.on_delete is not DO_NOTHING:
                referring = relation.field.model._base_manager.values(relation.field.attname)
                rows.filter(pk__in=referring).delete()
        _execute(f"DELETE FROM {self._model._meta.db_table} WHERE id IN (SELECT id FROM {self.table})")

    def _type(self, field: "Field[Any, Any]") -> str | None:
        return "text" if self._lookups.get(field.name) == PERSON_ID else field.cast_db_type(connection)

    def _value(self, field: "Field[Any, Any]") -> str:
        return self._lookups.get(field.name, "{}").replace("{}", f's."{field.column}"')


def _execute(sql: str, parameters: Sequence[Any] | None = None) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
