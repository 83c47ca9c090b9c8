"""Checks for migrations that have not been applied."""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from foundation.errors import Refusal


def has_unapplied() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_applied() -> None:
    if has_unapplied():
        raise Refusal("The database is from an earlier version. Run `han migrate` first.")
