"""The dashboard's summary of each sent alert: whether it still needs an operator, and if not, how it ended."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Q
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType
from delivery import permissions
from delivery.call_down import yeses
from delivery.chain import Chain
from delivery.models import Ending, Recipient
from delivery.status import ACTIVE, STATUS_FILTERS
from delivery.under_way import DEACTIVATED
from directory.access import Actor
from foundation.text import counted


@dataclass(frozen=True)
class Summary:
    alert: Alert
    title: str
    later: list[Alert]
    withdrawal: Alert | None
    """Its own, or that of the alert that it forwards."""
    targeted: int = 0
    outstanding: int = 0
    unreachable: int = 0
    active: int = 0
    deactivated: int = 0
    overdue: int = 0
    updated: int = 0
    """How many of the outstanding recipients were sent an update instead."""
    yes: int = 0
    mark: str = ""
    """See `Chain.mark`."""

    @property
    def status_label(self) -> tuple[str, str, str]:
        """Returns the status label, its CSS class, and the figures to show beside it."""
        needed = self.alert.call_down
        figures = f"{self.outstanding:,} of {self.targeted:,} outstanding"
        if needed:
            figures = f"{self.yes:,} said yes, of {needed:,} needed"
        if withdrawal := self.withdrawal:
            return "Retracted" if withdrawal.msg_type == MessageType.ERROR else "Cancelled", "", f"by {withdrawal}"
        if self.alert.source and self.later and not self.targeted:
            return "Updated", "", f"by {self.later[-1]}"
        if not self.targeted:
            return "Nobody here" if self.alert.source else "Through partners", "", ""
        if needed and self.yes >= needed:
            return "Filled", "success", figures
        if self.active:
            return ("Overdue", "danger", figures) if self.overdue else ("Under way", "info", figures)
        if self.later and self.outstanding and self.outstanding == self.updated:
            return "Updated", "", f"by {self.later[-1]}"
        if needed or self.outstanding:
            return "Not filled" if needed else "Stopped", "warning", figures
        if self.deactivated == self.targeted:
            return "Stopped", "warning", f"{self.deactivated:,} deactivated"
        figures = counted(self.targeted - self.deactivated, "person", "people")
        return "Complete", "success", figures + (f"; {self.deactivated:,} deactivated" if self.deactivated else "")


def summaries(actor: Actor, alerts: Sequence[Alert]) -> list[Summary]:
    groups = {name: STATUS_FILTERS[name] for name in ("targeted", "outstanding", "unreachable")} | {
        "active": ACTIVE,
        "deactivated": DEACTIVATED,
        "overdue": STATUS_FILTERS["outstanding"] & Q(ended="", deadline__lt=timezone.now()),
        "updated": STATUS_FILTERS["outstanding"] & Q(ended=Ending.UPDATED),
    }
    counts = {f"{name}_": Count("pk", filter=group) for name, group in groups.items()}
    rows = Recipient.objects.filter(alert__in=alerts).values_list("alert").annotate(**counts)
    figures = {pk: dict(zip(groups, rest, strict=True)) for pk, *rest in rows}
    titles, chains = permissions.visible_titles(actor, alerts), Chain.of_each(alerts)
    return [
        Summary(
            alert,
            titles[alert.pk],
            chains[alert.pk].later_than(alert),
            chains[alert.pk].stopped_by(alert),
            mark=chains[alert.pk].mark(alert),
            yes=yeses(alert) if alert.call_down else 0,
            **figures.get(alert.pk, {}),
        )
        for alert in alerts
    ]
