"""Describes each recipient's status and next attempt, for display."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils import timezone

from delivery.chain.answers import Answers
from delivery.engine import store
from delivery.engine.escalation import RecipientState
from delivery.models import Ending, Recipient, State
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release
from delivery.under_way import DEACTIVATED
from directory.audience_resolution import explain
from directory.models import DeviceKind
from foundation.times import clock


@dataclass(frozen=True)
class RecipientSummary:
    recipient: Recipient
    why: str
    standing: str
    tone: str
    next_step: str
    answered: Recipient | None
    """The row whose answer stands for this person. It may be another version's, and its words may be sensitive."""


def summarize_recipients(recipients: Sequence[Recipient]) -> list[RecipientSummary]:
    """Summarizes a page of one alert's recipients, in a fixed number of queries."""
    if not recipients:
        return []
    rows = Recipient.objects.filter(pk__in=[row.pk for row in recipients])
    deactivated = dict(rows.filter(DEACTIVATED).values_list("pk", "person__merged_into"))
    answers = Answers(recipients[0].alert)
    answered = answers.of_each(recipients)
    later = answers.chain.later_than(answers.alert) if answered else []
    active = Recipient.objects.filter(pk__in=[row.pk for row in recipients if not row.ended])
    under_way = {recipient.id: recipient for recipient in store.load(active, store.current_config())}
    roles = names_at_release(recipients[0].alert_id, Named.ROLE, {row.role_id for row in recipients})
    places = names_at_release(recipients[0].alert_id, Named.JURISDICTION, {row.jurisdiction_id for row in recipients})

    def describe(row: Recipient) -> tuple[str, str, str]:
        if row.pk not in deactivated:
            is_on_update = not row.acknowledged_at and row.pk in answered and answered[row.pk].alert in later
            standing = ("Answered on an update", "success") if is_on_update else status_and_tone(row)
            return *standing, _next_step(under_way[row.pk]) if row.pk in under_way else _ending(row)
        if deactivated[row.pk]:
            return "Merged", "", "Stopped. This entry was merged into another"
        return "Deactivated", "", f"Stopped. {Ending.INACTIVE.label}"

    return [
        RecipientSummary(
            row,
            explain(row.reason, roles.get(row.role_id), places.get(row.jurisdiction_id, row.jurisdiction_id)),
            *describe(row),
            answered.get(row.pk),
        )
        for row in recipients
    ]


def status_and_tone(row: Recipient) -> tuple[str, str]:
    if row.acknowledged_at:
        return ("Acknowledged late", "warning") if row.is_late else ("Acknowledged", "success")
    if row.unreachable:
        return "Unreachable", "danger"
    if row.reached_at:
        return ("Reached, no answer yet", "info") if row.must_acknowledge else ("Reached", "success")
    return ("Not asked", "") if row.position is not None and not row.called_at else ("Not reached yet", "")


def _ending(row: Recipient) -> str:
    return "" if row.ended in (Ending.ACKNOWLEDGED, Ending.DELIVERED) else f"Stopped. {row.get_ended_display()}"


def _next_step(recipient: RecipientState) -> str:
    if recipient.state == State.HELD:
        return "Will be asked if more people are needed"
    if recipient.state == State.LEASED:
        return f"{DeviceKind(recipient.channel).label}, being sent now"
    at = recipient.due_at or timezone.now()
    if at >= recipient.gives_up_at:
        return f"No more tries; stops at {clock(at)}"
    options = recipient.untried(at) or recipient.usable(at)
    if not options:
        return "As soon as one of their devices can be used"
    again = not recipient.untried(at) or recipient.progress.failures
    what = f"{DeviceKind(options[0].channel).label}{' to their alternate' if options[0].alternate_id else ''}"
    return f"{what}{' again' if again else ''}{f' at {clock(at)}' if recipient.due_at else ', in line now'}"
