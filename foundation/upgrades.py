"""Checks for migrations that have not been applied."""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from foundation.errors import Refusal


def is_due() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_done() -> None:
    if is_due():
        raise Refusal("The database is from an earlier version. Run `han migrate` first.")
