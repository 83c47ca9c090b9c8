"""Sends scheduled drafts that are due. Several workers may run this: each locks the draft, then checks again."""

from datetime import datetime
from itertools import takewhile

from django.db import transaction
from django.utils import timezone

from alerts.models import Alert
from audit.trail import record
from directory.access import PORTAL
from foundation.errors import Refusal
from foundation.jobs import run_all_then_raise
from foundation.times import span
from workflow import send
from workflow.schedules.lapses import record_lapse
from workflow.schedules.models import Lapse, Schedule
from workflow.schedules.scheduling import GRACE, void_approval

BATCH_SIZE = 50


def send_due() -> None:
    """Runs each due schedule. One that fails unexpectedly blocks no other, and is retried until it is missed."""
    due = Schedule.objects.filter(next_at__lte=timezone.now()).order_by("next_at")
    run_all_then_raise(list(due.values_list("draft", flat=True)[:BATCH_SIZE]), _run_schedule)


@transaction.atomic
def _run_schedule(draft_id: int) -> None:
    """Locks the draft, advances its schedule, and sends the latest occurrence that is due unless it is too late."""
    draft = Alert.objects.select_for_update().filter(pk=draft_id).first()
    now = timezone.now()
    schedule = Schedule.objects.filter(draft=draft_id, next_at__lte=now).first()
    if draft is None or schedule is None:
        return
    schedule.draft = draft
    past = takewhile(lambda at: at <= now, schedule.plan.occurrences())
    due = [schedule.next_at, *(at for at in past if at > schedule.next_at)]
    next_occurrence = schedule.plan.after(now)
    if next_occurrence:
        Schedule.objects.filter(draft=draft).update(next_at=next_occurrence)
    else:
        Schedule.objects.filter(draft=draft).delete()

    if missed := [at for at in due if now - at > GRACE]:
        more = f" In all, {len(missed)} sendings were missed." if len(missed) > 1 else ""
        why = f"The portal was not able to send it within {span(GRACE)} of its time.{more}"
        record_lapse(schedule, Lapse.Kind.MISSED, missed[0], why)
    if len(missed) < len(due):
        try:
            _send(schedule, due[-1])
        except Refusal as error:
            record_lapse(schedule, Lapse.Kind.FAILED, due[-1], str(error))
    draft.refresh_from_db()
    if not next_occurrence and not draft.released_at:
        void_approval(draft)


@transaction.atomic
def _send(schedule: Schedule, due_at: datetime) -> None:
    draft = schedule.draft
    assert draft.author
    if schedule.is_stale:
        raise Refusal("The draft was edited after it was scheduled, and the schedule was not confirmed again.")
    if schedule.repeats:
        alert = send.send_copy(draft.author, draft.pk)
    else:
        alert = send.send_draft(draft.author, draft.pk, confirm_broadcast=True)
    record(PORTAL, "schedule.sent", alert, draft=draft.pk, due_at=due_at)
