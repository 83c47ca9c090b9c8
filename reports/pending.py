"""The dashboard's pending work: approval requests, schedules, and scheduled sends that did not happen."""

from dataclasses import dataclass

from django.db.models import F, Q

from alerts.models import Alert
from delivery import permissions
from directory.models import Person
from workflow.approval import enforcement
from workflow.approval.approvers import approval_of, waiting_for
from workflow.approval.models import Approval, State
from workflow.schedules.models import Lapse, Schedule
from workflow.schedules.scheduling import manageable_jurisdictions

MAX_SHOWN = 50


@dataclass(frozen=True)
class PendingItem:
    record: Approval | Schedule | Lapse
    draft: Alert
    title: str
    is_own: bool
    may_read: bool
    blocker: str = ""


@dataclass(frozen=True)
class PendingWork:
    to_approve: list[PendingItem]
    own_requests: list[PendingItem]
    scheduled: list[PendingItem]
    lapses: list[PendingItem]


def pending_work(person: Person) -> PendingWork:
    def entry(record: Approval | Schedule | Lapse, blocker: str = "") -> PendingItem:
        draft = record.alert if isinstance(record, Approval) else record.draft
        may_read = permissions.may_read(person, draft)
        title = draft.title if may_read else permissions.WITHHELD_TITLE
        return PendingItem(record, draft, title, draft.author_id == person.pk, may_read, blocker)

    manageable = Q(draft__author=person) | Q(draft__jurisdiction__in=manageable_jurisdictions(person))
    own = Approval.objects.filter(alert__author=person, alert__released_at=None, alert__schedule=None).exclude(
        Q(state=State.RETURNED) & ~Q(revision=F("alert__revision"))
    )
    schedules = Schedule.objects.filter(manageable).select_related("draft__author").order_by("next_at")
    lapses = (
        Lapse.objects.filter(manageable, draft__released_at=None).select_related("draft__author").order_by("-due_at")
    )
    return PendingWork(
        [entry(approval) for approval in waiting_for(person)[:MAX_SHOWN]],
        [entry(approval) for approval in own.select_related("alert").order_by("requested_at")[:MAX_SHOWN]],
        [entry(schedule, _why_blocked(schedule)) for schedule in schedules[:MAX_SHOWN]],
        [entry(lapse) for lapse in lapses[:MAX_SHOWN]],
    )


def _why_blocked(schedule: Schedule) -> str:
    """Returns why the draft would not be sent if it were due now, or an empty string."""
    draft = schedule.draft
    if schedule.is_stale:
        return "Edited: confirm the schedule"
    assert draft.author
    if not enforcement.why_unapproved(draft.author, draft):
        return ""
    approval = approval_of(draft)
    return approval.get_state_display() if approval and approval.state != State.APPROVED else "Needs approval"
