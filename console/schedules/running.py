"""Sending what is due. Any number of schedulers may run: each takes the draft's lock, and then looks again."""

import logging
from datetime import datetime
from itertools import takewhile

from django.db import transaction
from django.utils import timezone

from alerts.models import Alert
from audit.trail import record
from console import sending
from console.approval.telling import described
from console.schedules.models import Lapse, Schedule
from console.schedules.scheduling import GRACE, void_approval
from directory import access, notices
from directory.access import PORTAL
from directory.models import Right
from foundation.errors import Refusal
from foundation.routes import absolute_url
from foundation.times import moment, span

logger = logging.getLogger(__name__)
MOST_AT_ONCE = 50


def send_due() -> None:
    """An unexpected error holds back no other schedule. Its own is tried again until it counts as missed."""
    due = Schedule.objects.filter(next_at__lte=timezone.now()).order_by("next_at")
    errors = []
    for draft_id in list(due.values_list("draft", flat=True)[:MOST_AT_ONCE]):
        try:
            _take_turn(draft_id)
        except Exception as error:
            logger.error("The schedule of draft %s failed with %s", draft_id, type(error).__name__)
            errors.append(error)
    if errors:
        raise errors[0]


@transaction.atomic
def _take_turn(draft_id: int) -> None:
    draft = Alert.objects.select_for_update().filter(pk=draft_id).first()
    now = timezone.now()
    schedule = Schedule.objects.filter(draft=draft_id, next_at__lte=now).first()
    if draft is None or schedule is None:
        return
    schedule.draft = draft
    later = takewhile(lambda at: at <= now, schedule.plan.moments())
    due = [schedule.next_at, *(at for at in later if at > schedule.next_at)]
    following = schedule.plan.after(now)
    if following:
        Schedule.objects.filter(draft=draft).update(next_at=following)
    else:
        Schedule.objects.filter(draft=draft).delete()

    if missed := [at for at in due if now - at > GRACE]:
        more = f" In all, {len(missed)} sendings were missed." if len(missed) > 1 else ""
        why = f"The portal was not able to send it within {span(GRACE)} of its time.{more}"
        _lapse(schedule, Lapse.Kind.MISSED, missed[0], why)
    if len(missed) < len(due):
        try:
            _send(schedule, due[-1])
        except Refusal as error:
            _lapse(schedule, Lapse.Kind.FAILED, due[-1], str(error))
    draft.refresh_from_db()
    if not following and not draft.released_at:
        void_approval(draft)


@transaction.atomic
def _send(schedule: Schedule, due_at: datetime) -> None:
    draft = schedule.draft
    assert draft.author
    if schedule.is_stale:
        raise Refusal("The draft was edited after it was scheduled, and the schedule was not confirmed again.")
    if schedule.repeats:
        alert = sending.send_copy(draft.author, draft.pk)
    else:
        alert = sending.send_draft(draft.author, draft.pk, confirm_broadcast=True)
    record(PORTAL, "schedule.sent", alert, draft=draft.pk, due_at=due_at)


def _lapse(schedule: Schedule, kind: Lapse.Kind, due_at: datetime, why: str) -> None:
    draft, author = schedule.draft, schedule.draft.author
    assert author
    Lapse.objects.create(draft=draft, kind=kind, due_at=due_at, why=why)
    record(PORTAL, f"schedule.{kind}", draft, due_at=due_at)
    subject = f"A scheduled alert was NOT sent: {described(draft)}"
    body = (
        f"{author.name} scheduled an alert for {moment(due_at, schedule.plan.zone)}. It was not sent, and will not go "
        f"out late by itself.\n\nSee why, and what to do:\n{absolute_url('alerts')}\n"
    )
    if author.is_active:
        notices.notify([author.email], subject, body)
    if not access.has(author, Right.SEND, draft.jurisdiction_id):
        notices.notify_admins(subject, body)
