"""An alert's delivery by jurisdiction, role, organization and channel. A person counts once, where they were found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import Count, Q

from alerts.models import Alert
from delivery.models import SUCCESSES, Attempt, Ending, Outcome, Via
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release
from delivery.status import STATUS_FILTERS
from directory.models import DeviceKind

CALLED_ON = Q(position=None) | Q(called_at__isnull=False)
"""A recipient filter that leaves out those whom a call-down never got to."""
COUNTED = CALLED_ON & ~Q(ended=Ending.NOT_NEEDED, acknowledged_at=None)
"""Also leaves out those who were no longer needed before they answered: they are neither outstanding nor done."""
NONE_LABELS = {
    Named.JURISDICTION: "No jurisdiction",
    Named.ROLE: "Not chosen by role",
    Named.ORGANIZATION: "No organization",
}
"""What an alert can be broken down by, and the label of the row for recipients who have none."""
_FIGURES = ("targeted", "reached", "acknowledged", "late", "unreachable", "outstanding")


def percent(part: int, whole: int) -> int:
    """Returns a percentage, rounded down so that 100 always means everyone."""
    return part * 100 // whole if whole else 0


@dataclass(frozen=True)
class BreakdownRow:
    """The delivery figures of one jurisdiction, role or organization."""

    key: Any
    targeted: int
    reached: int
    acknowledged: int
    late: int
    unreachable: int
    outstanding: int
    name: str = ""

    @property
    def done(self) -> int:
        return self.targeted - self.outstanding

    @property
    def percent(self) -> int:
        return percent(self.done, self.targeted)

    @classmethod
    def total(cls, key: Any, name: str, rows: Sequence["BreakdownRow"]) -> "BreakdownRow":
        sums = {figure: sum(getattr(row, figure) for row in rows) for figure in _FIGURES}
        return cls(key=key, name=name, **sums)


def worst_first(rows: Iterable[BreakdownRow]) -> list[BreakdownRow]:
    return sorted(rows, key=lambda row: (-row.outstanding, -row.targeted, str(row.key)))


def breakdown(alert: Alert, by: Named) -> list[BreakdownRow]:
    """Returns a row for each jurisdiction, role or organization, most outstanding first.

    The rows have no names: an alert can go to thousands of organizations, so only those shown go to `with_names`.
    """
    counts = {f"{figure}_": Count("pk", filter=STATUS_FILTERS[figure]) for figure in _FIGURES}
    return worst_first(
        BreakdownRow(key=row[by], **{figure: row[f"{figure}_"] for figure in _FIGURES})
        for row in alert.recipients.filter(COUNTED).values(by).annotate(**counts)
    )


def with_names(alert: Alert, by: Named, rows: Sequence[BreakdownRow]) -> list[BreakdownRow]:
    names = names_at_release(alert.pk, by, [row.key for row in rows])
    return [replace(row, name=names.get(row.key, NONE_LABELS[by])) for row in rows]


@dataclass(frozen=True)
class ChannelRow:
    name: str
    attempts: int
    """Includes attempts to alternates."""
    failed: int
    tried: int
    """How many people were tried on their own devices."""
    reached: int

    @property
    def percent(self) -> int:
        return percent(self.reached, self.tried)


def by_channel(alert: Alert) -> list[ChannelRow]:
    own = Q(alternate=None)
    failures = (Outcome.TEMPORARY, Outcome.MISSED, Outcome.PERMANENT, Outcome.FAULT)
    rows = (
        Attempt.objects.filter(recipient__alert=alert)
        .values("channel")
        .annotate(
            attempts=Count("pk"),
            failed=Count("pk", filter=Q(outcome__in=failures)),
            tried=Count("recipient", filter=own, distinct=True),
            reached=Count("recipient", filter=own & Q(outcome__in=SUCCESSES), distinct=True),
        )
    )
    figures = {row["channel"]: row for row in rows}
    return [
        ChannelRow(
            name=kind.label, attempts=row["attempts"], failed=row["failed"], tried=row["tried"], reached=row["reached"]
        )
        for kind in DeviceKind
        if (row := figures.get(kind))
    ]


def ways_of_acknowledging(alert: Alert) -> list[str]:
    """Returns acknowledgement counts by method, such as ["12 by link", "3 by text"]."""
    counts = dict(
        alert.recipients.filter(STATUS_FILTERS["acknowledged"]).values_list("acknowledged_via").annotate(Count("pk"))
    )
    return [f"{counts[via]:,} {via.label}" for via in Via if via in counts]
