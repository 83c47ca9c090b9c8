"""Drafts that were waiting to go out and will not, or perhaps should not: recording why, and telling their authors."""

from datetime import datetime

from django.db.models import Q

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, MessageType
from audit.trail import record
from delivery.chain import Chain
from directory import access, system_email
from directory.access import PORTAL
from directory.models import Right
from foundation.routes import absolute_url
from foundation.times import moment
from workflow.approval.models import State
from workflow.approval.notifications import describe_alert
from workflow.schedules.models import Lapse, Schedule
from workflow.schedules.scheduling import void_approval


def record_lapse(schedule: Schedule, kind: Lapse.Kind, due_at: datetime, why: str) -> None:
    draft, author = schedule.draft, schedule.draft.author
    assert author
    Lapse.objects.create(draft=draft, kind=kind, due_at=due_at, why=why)
    record(PORTAL, f"schedule.{kind}", draft, due_at=due_at)
    subject = f"A scheduled alert was NOT sent: {describe_alert(draft)}"
    body = (
        f"{author.name} scheduled an alert for {moment(due_at, schedule.plan.zone)}. It was not sent, and will not go "
        f"out late by itself.\n\nSee why, and what to do:\n{absolute_url('alerts')}\n"
    )
    if author.is_active:
        system_email.notify([author.email], subject, body)
    if not access.has(author, Right.SEND, draft.jurisdiction_id):
        system_email.notify_admins(subject, body)


def lapse_drafts_after(alert: Alert) -> None:
    """If the alert is a withdrawal, ends the schedules and approval requests of its chain's follow-ups and forwards."""
    if alert.msg_type not in WITHDRAWALS:
        return
    chain = Chain.of(alert)
    withdrawn = chain.earlier_than(alert)
    drafts = Alert.objects.filter(
        Q(original__in=withdrawn) | Q(forwarded_from__in=[*withdrawn, *chain.forwards(withdrawn)]),
        Q(schedule__isnull=False) | Q(approval__state=State.WAITING),
        released_at=None,
        source="",
    )
    # A draft's lock comes before the chain's, so none is waited for. One that is skipped is refused when it is sent.
    for draft in drafts.order_by("pk").select_for_update(of=["self"], skip_locked=True):
        why = f"The alert that it {'follows' if draft.original_id else 'forwards'} has been withdrawn."
        if schedule := Schedule.objects.filter(draft=draft).first():
            record_lapse(schedule, Lapse.Kind.FAILED, schedule.next_at, why)
            schedule.delete()
        else:
            _record_ended_request(draft, why)
        void_approval(draft)


def warn_of_scheduled_updates(alert: Alert) -> None:
    """If the alert is an update, tells the authors of its chain's scheduled updates, which may undo it."""
    if alert.msg_type != MessageType.UPDATE:
        return
    waiting = Schedule.objects.filter(draft__original__in=Chain.of(alert).versions, draft__msg_type=MessageType.UPDATE)
    for schedule in waiting.select_related("draft__author"):
        if (author := schedule.draft.author) and author.is_active:
            system_email.notify(
                [author.email],
                f"Check your scheduled update: {alert.identifier} has been sent since you wrote it",
                f"Your update will still be sent, on {moment(schedule.next_at, schedule.plan.zone)}. If it would bring "
                f"back words that {alert.identifier} corrected, change it or cancel its schedule:\n\n"
                f"{absolute_url('preview', schedule.draft.pk)}\n",
            )


def _record_ended_request(draft: Alert, why: str) -> None:
    record(PORTAL, "approval.withdrawn", draft)
    if draft.author and draft.author.is_active:
        system_email.notify(
            [draft.author.email],
            f"An alert that waited for approval was NOT sent: {describe_alert(draft)}",
            f"{why} Your request for approval has ended.\n\n{absolute_url('preview', draft.pk)}\n",
        )
