"""Runs the state machine. docs/developers/testing.md describes its variables."""

import os

import pytest
from hypothesis import HealthCheck, Phase, Verbosity, seed
from hypothesis import settings as hypothesis_settings
from hypothesis.stateful import run_state_machine_as_test

from tests.chains.rules import RULES, ChainMachine

SEED = int(os.environ.get("HAN_TEST_CHAIN_SEED", "1"))
EXAMPLES = int(os.environ.get("HAN_TEST_CHAIN_EXAMPLES", "0"))
QUICK_EXAMPLES, STEPS = 4, 30


@pytest.mark.timeout(0 if EXAMPLES else 300)
def test_the_rules_of_alert_chains_hold_whatever_people_do(world, report):
    options = hypothesis_settings(
        max_examples=EXAMPLES or QUICK_EXAMPLES,
        stateful_step_count=STEPS,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )

    try:
        run_state_machine_as_test(seed(SEED)(lambda: ChainMachine(world, report)), settings=options)
    finally:
        print(f"\nSeed {SEED}: {report.text(RULES)}")

    assert not report.failed
