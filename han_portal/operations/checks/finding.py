from dataclasses import dataclass
from typing import Literal

State = Literal["ok", "off", "warning", "failed"]


@dataclass(frozen=True)
class Finding:
    state: State
    summary: str
    advice: str = ""


def worst(findings: list[Finding]) -> Finding:
    """One finding for several things, which tells of all that are wrong, the worst first."""
    wrong = [f for state in ("failed", "warning") for f in findings if f.state == state]
    told = wrong or findings
    advice = dict.fromkeys(finding.advice for finding in told if finding.advice)
    return Finding(told[0].state, " ".join(finding.summary for finding in told), " ".join(advice))
