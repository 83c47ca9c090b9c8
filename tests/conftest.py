"""Sorts the tests into two tiers, and orders them for the workers.

A test is in the quick tier unless it has the `slow` marker. It gets that marker by using one of SLOW_FIXTURES; write
it by hand on a test that starts processes in another way, or takes more than about a second. The `quick` marker keeps
a test in the quick tier whatever its fixtures.
"""

import pytest

from tests.support.environment import FIXTURE_MODULES, ON_POSTGRESQL

pytest.register_assert_rewrite(*FIXTURE_MODULES)
pytest_plugins = FIXTURE_MODULES

DATABASE_FIXTURES = {"database", "db", "committed", "django_db_setup"}
# A browser, real `han` processes, the hub, and database servers.
SLOW_FIXTURES = {"chromium", "han", "new_han", "migrated_home", "hub", "postgres", "redis"}
LEFT_OUT = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out slow tests, unless a path, -k or -m chooses tests")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    # Before pytest applies -m.
    for item in items:
        if _uses(item, SLOW_FIXTURES) and not item.get_closest_marker("quick"):
            item.add_marker("slow")
    yield
    if ON_POSTGRESQL:
        # The others have just passed on SQLite.
        _deselect(config, items, lambda item: not _uses(item, DATABASE_FIXTURES))
    if config.option.quick and not _are_tests_chosen(config):
        config.stash[LEFT_OUT] = _deselect(config, items, _is_slow)
        if hasattr(config, "workeroutput"):
            config.workeroutput["left_out"] = config.stash[LEFT_OUT]
    # Workers take whole files in this order. A slow one that started last would leave the other workers idle.
    slowest = {item.path for item in items if item.get_closest_marker("timeout")}
    slow = {item.path for item in items if _is_slow(item) or item.get_closest_marker("quick")}
    items.sort(key=lambda item: (item.path not in slowest, item.path not in slow))


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """With xdist only the workers collect tests, so the count comes from them."""
    if "left_out" in getattr(node, "workeroutput", {}):
        node.config.stash[LEFT_OUT] = node.workeroutput["left_out"]


def pytest_terminal_summary(terminalreporter, config):
    if LEFT_OUT in config.stash:
        terminalreporter.write_line(f"Left {config.stash[LEFT_OUT]} slow tests for `scripts/test --all`.")


def _are_tests_chosen(config):
    options = config.option
    return config.args_source is config.ArgsSource.ARGS or options.keyword or options.markexpr or options.lf


def _deselect(config, items, is_unwanted):
    """Removes the unwanted items, and returns how many they were."""
    unwanted = [item for item in items if is_unwanted(item)]
    config.hook.pytest_deselected(items=unwanted)
    items[:] = [item for item in items if not is_unwanted(item)]
    return len(unwanted)


def _is_slow(item):
    return item.get_closest_marker("slow") is not None


def _uses(item, fixtures):
    return not fixtures.isdisjoint(item.fixturenames)
