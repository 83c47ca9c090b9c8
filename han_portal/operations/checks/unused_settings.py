"""Finds HAN_ settings that have no effect. A misspelled one silently leaves a channel off, or a limit unset."""

import difflib
import os

from han_portal.operations.checks import Finding
from han_portal.settings.environment import NAMES_READ


def settings() -> Finding:
    given = {name for name, value in os.environ.items() if name.upper().startswith("HAN_") and value.strip()}
    unused = sorted(name for name in given - NAMES_READ if not name.startswith("HAN_TEST_"))
    if not unused:
        return Finding("ok", "Every HAN_ setting that is given is used.")
    return Finding(
        "warning",
        " ".join(map(_describe_unused, unused)),
        "Check the spelling, and that any setting which it depends on is given too.",
    )


def _describe_unused(name: str) -> str:
    meant = difflib.get_close_matches(name.upper(), NAMES_READ, n=1, cutoff=0.9)
    return f"{name} has no effect{f'; was {meant[0]} meant?' if meant else '.'}"
