from django.apps import AppConfig
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created


class FoundationConfig(AppConfig):
    name = "foundation"

    def ready(self) -> None:
        connection_created.connect(_tune_planner)


def _tune_planner(connection: BaseDatabaseWrapper, **_: object) -> None:
    """Turns off PostgreSQL's JIT, and makes its planner prefer index lookups.

    By default it compiles our correlated subqueries, which takes far longer than running them, and scans a whole table
    rather than look up a batch of ids in it.
    """
    if connection.vendor == "postgresql":
        with connection.connection.cursor() as cursor:
            cursor.execute("SET jit = off; SET random_page_cost = 1.1")
