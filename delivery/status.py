"""Counts an alert's recipients by delivery status (Guide 3.1, FR 2.1.1.9)."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, F, Max, Min, Q

from alerts.models import Alert
from delivery.chain.answers import Answers
from delivery.models import ASKED, Ending
from delivery.under_way import DEACTIVATED

_UNANSWERED = Q(acknowledged_at=None)
_WANTED = ASKED & ~Q(ended=Ending.NOT_NEEDED) & ~DEACTIVATED
ACTIVE = Q(ended="") & ~DEACTIVATED
TROUBLED = Q(reached_at=None) & _UNANSWERED & ~Q(problem="")
STATUS_FILTERS = {
    "targeted": Q(),
    "reached": Q(reached_at__isnull=False),
    "acknowledged": Q(acknowledged_at__isnull=False),
    "late": Q(acknowledged_at__gt=F("deadline")),
    "unreachable": Q(unreachable=True) & _UNANSWERED,
    "outstanding": _UNANSWERED & _WANTED & (Q(must_acknowledge=True) | Q(reached_at=None)),
}
"""The recipients that each figure counts."""


@dataclass(frozen=True)
class Tally:
    targeted: int
    reached: int
    acknowledged: int
    late: int
    unreachable: int
    outstanding: int
    """Has yet to acknowledge or, where that is not asked, to be reached."""
    asked: int
    """How many must acknowledge."""
    active: int
    """How many the portal is still working on."""
    deactivated: int
    """How many are no longer tried because they were deactivated, or merged into another entry."""
    troubled: int
    """How many have not been reached, and have had something go wrong."""
    first_deadline: datetime | None
    next_deadline: datetime | None
    """The earliest of anyone outstanding."""
    last_deadline: datetime | None

    @property
    def finished(self) -> int:
        return self.targeted - self.outstanding - self.deactivated


def tally(alert: Alert) -> Tally:
    counts = STATUS_FILTERS | {
        "asked": Q(must_acknowledge=True),
        "active": ACTIVE,
        "deactivated": DEACTIVATED,
        "troubled": TROUBLED,
    }
    # The trailing underscore keeps each name apart from the model's own.
    figures = alert.recipients.aggregate(
        **{f"{name}_": Count("pk", filter=group) for name, group in counts.items()},
        first_deadline_=Min("deadline"),
        next_deadline_=Min("deadline", filter=STATUS_FILTERS["outstanding"]),
        last_deadline_=Max("deadline"),
    )
    return Tally(**{name.removesuffix("_"): value for name, value in figures.items()})


def answers(alert: Alert) -> list[tuple[str, int]]:
    """Returns each response option and how many chose it. A sensitive alert's options are sensitive too."""
    return Answers(alert).counts()
