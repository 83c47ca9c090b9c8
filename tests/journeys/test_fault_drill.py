import subprocess
import sys

import pytest

from tests.support.commands import ROOT
from tests.support.servers import need


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("size", ["embedded", "production"])
def test_a_small_fault_drill_loses_nothing(size):
    if size == "production":
        need("initdb")
        need("redis-server")
    small = [
        "--people",
        "1500" if size == "production" else "600",
        "--kills",
        "2",
        "--lease",
        "3",
        "--fault-seconds",
        "1",
    ]
    drill = subprocess.run(
        [sys.executable, "-m", "benchmarks.drill", "--on", size, *small], cwd=ROOT, capture_output=True, text=True
    )
    assert (drill.returncode, drill.stdout.count("HELD")) == (0, 6), drill.stdout + drill.stderr
