"""Database triggers that refuse a change, for rows that must never change whatever code asks.

They are dropped before each `migrate` and recreated after it, because SQLite drops a table's triggers when a migration
rebuilds the table, and because a data migration may have to touch such rows.
"""

from typing import Any, Literal

from django.apps import AppConfig
from django.db import connections
from django.db.models.signals import post_migrate, pre_migrate


def forbid_by_trigger(
    app: AppConfig, table: str, event: Literal["UPDATE", "DELETE"], message: str, when: str = "1 = 1"
) -> None:
    """Registers a trigger that refuses `event` on `table`. Call it from `AppConfig.ready`.

    `when` is an SQL condition on the row as it was, named OLD.
    """
    name = f"{table}_no_{event.lower()}"

    def run(using: str, **statements: list[str]) -> None:
        connection = connections[using]
        if table in connection.introspection.table_names():
            with connection.cursor() as cursor:
                for statement in statements[connection.vendor]:
                    cursor.execute(statement)

    def drop(using: str, plan: list[object], **_: Any) -> None:
        if plan:
            run(
                using, sqlite=[f"DROP TRIGGER IF EXISTS {name}"], postgresql=[f"DROP FUNCTION IF EXISTS {name} CASCADE"]
            )

    def install(using: str, **_: Any) -> None:
        trigger = f"{name} BEFORE {event} ON {table} FOR EACH ROW WHEN ({when})"
        run(
            using,
            sqlite=[f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN SELECT RAISE(ABORT, '{message}'); END"],
            postgresql=[
                f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END $$",
                f"CREATE OR REPLACE TRIGGER {trigger} EXECUTE FUNCTION {name}()",
            ],
        )

    pre_migrate.connect(drop, sender=app, weak=False, dispatch_uid=name)
    post_migrate.connect(install, sender=app, weak=False, dispatch_uid=name)
