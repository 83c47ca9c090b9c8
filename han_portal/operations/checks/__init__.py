"""The checks of `han doctor`, and their result. Each contacts only what the settings name, and alerts nobody."""

from dataclasses import dataclass
from typing import Literal

State = Literal["ok", "off", "warning", "failed"]


@dataclass(frozen=True)
class Finding:
    """The result of one check: its state, what was found, and what to do about it."""

    state: State
    summary: str
    advice: str = ""


def combine_findings(findings: list[Finding]) -> Finding:
    """Combines findings into one that reports all the failures and then the warnings, or else all of them."""
    wrong = [f for state in ("failed", "warning") for f in findings if f.state == state]
    reported = wrong or findings
    advice = dict.fromkeys(finding.advice for finding in reported if finding.advice)
    return Finding(reported[0].state, " ".join(finding.summary for finding in reported), " ".join(advice))
