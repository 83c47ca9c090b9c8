import pytest

from tests.support.environment import FIXTURE_MODULES, ON_POSTGRESQL

pytest.register_assert_rewrite(*FIXTURE_MODULES)
pytest_plugins = FIXTURE_MODULES


def pytest_collection_modifyitems(config, items):
    """The run on PostgreSQL leaves out what does not touch the tests' database, having just passed on SQLite."""
    if ON_POSTGRESQL:
        uses_database = {"database", "db", "committed", "django_db_setup"}
        others = [item for item in items if not uses_database & set(item.fixturenames)]
        items[:] = [item for item in items if item not in others]
        config.hook.pytest_deselected(items=others)
