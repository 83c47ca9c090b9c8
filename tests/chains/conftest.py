import os

import pytest

from tests.chains.checks import CHECKS
from tests.chains.report import Report


@pytest.fixture
def world(portal, clock, relay, phone, oklahoma, monkeypatch):
    from tests.chains.world import World

    return World(portal, clock, relay, phone, oklahoma, monkeypatch)


@pytest.fixture
def report():
    chosen = set(os.environ.get("HAN_TEST_CHAIN_CHECKS", "").replace(",", " ").split())
    assert chosen <= {*CHECKS, *map(str, CHECKS.values())}, "HAN_TEST_CHAIN_CHECKS names something unknown"
    checks = [name for name, number in CHECKS.items() if not chosen or {name, str(number)} & chosen]
    return Report(checks, keeps_going=os.environ.get("HAN_TEST_CHAIN_KEEP_GOING") == "1")
