"""Scheduling a draft, and canceling its schedule."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType, Status
from audit.trail import record
from directory import access, areas
from directory.access import Actor
from directory.change_tracking import time_zones
from directory.models import Jurisdiction, Person, Right
from directory.system_email import notify
from foundation.errors import Invalid, NotAllowed, Problem
from foundation.routes import absolute_url
from foundation.text import listed
from workflow import draft_checks
from workflow.approval import enforcement
from workflow.approval.approval_requests import request_approval
from workflow.approval.approvers import approval_of
from workflow.approval.models import Approval
from workflow.approval.notifications import describe_alert
from workflow.approval.policy import why_needed
from workflow.schedules.models import Lapse, Schedule
from workflow.schedules.recurrence import Plan, Repeat

FURTHEST_AHEAD = timedelta(days=2 * 366)
GRACE = timedelta(minutes=30)
"""How late a scheduled send may be. After this it is missed, and a person decides whether to send it."""


@transaction.atomic
def schedule_draft(
    author: Person,
    draft_id: int,
    plan: Plan,
    *,
    revision: int | None = None,
    confirm_broadcast: bool = False,
    people_seen: int | None = None,
) -> Schedule:
    """Replaces any schedule that the draft has, and asks for approval where the policy needs it."""
    draft = draft_checks.lock_own_draft(author, draft_id)
    schedule = Schedule.objects.filter(draft=draft).first()
    if schedule and schedule.plan == plan and not schedule.is_stale:
        approval = approval_of(draft)
        if (approval and approval.is_waiting) or not enforcement.why_unapproved(author, draft):
            return schedule
    draft_checks.check_ready(author, draft, revision=revision, confirm_broadcast=confirm_broadcast)
    draft_checks.require_audience(author, draft)
    draft_checks.require_audience_as_seen(author, draft, people_seen)
    if problems := list(_time_problems(plan)) or list(_draft_problems(plan, draft)):
        raise Invalid(*problems)
    next_at = plan.after(timezone.now())
    assert next_at
    void_approval(draft)
    schedule = Schedule(draft=draft, revision=draft.revision, next_at=next_at, **asdict(plan))
    schedule.save()
    draft.lapses.all().delete()
    record(author, "schedule.set", draft, plan=plan.in_words(), next_at=next_at)
    if why_needed(author, draft):
        request_approval(author, draft.pk, confirm_broadcast=True)
    return schedule


@transaction.atomic
def cancel_schedule(actor: Actor, draft_id: int) -> None:
    """Deletes the schedule and keeps the draft. Colleagues may too, to stop a drill while its author is away."""
    draft = draft_checks.lock_draft(draft_id)
    _require_manager(actor, draft)
    draft_checks.require_unsent(draft)
    if Schedule.objects.filter(draft=draft).delete()[0]:
        void_approval(draft)
        record(actor, "schedule.cancelled", draft)
        if draft.author and draft.author.is_active and draft.author_id != actor.pk:
            by = getattr(actor, "name", actor.audit_name)
            body = f"{by} has cancelled the schedule of your alert. It stays among your drafts:"
            link = absolute_url("preview", draft.pk)
            notify([draft.author.email], f"Schedule cancelled: {describe_alert(draft)}", f"{body}\n{link}\n")


@transaction.atomic
def dismiss_lapse(actor: Actor, lapse_id: int) -> None:
    if lapse := Lapse.objects.filter(pk=lapse_id).first():
        _require_manager(actor, lapse.draft)
        record(actor, "schedule.dismissed", lapse.draft, due_at=lapse.due_at)
        lapse.delete()


def void_approval(draft: Alert) -> None:
    """Deletes a locked draft's approval and raises its revision, since the send time is part of what is approved."""
    Approval.objects.filter(alert=draft).delete()
    draft.revision += 1
    draft.save(update_fields=["revision"])


def manageable_jurisdictions(actor: Actor) -> QuerySet[Jurisdiction]:
    """Returns the jurisdictions in which the actor may see and cancel other people's schedules."""
    return areas.within({*access.granted(actor, Right.SEND), *access.granted(actor, Right.ADMIN)})


def may_repeat(draft: Alert) -> bool:
    return draft.status != Status.ACTUAL and draft.msg_type == MessageType.ALERT and not draft.public


def _require_manager(actor: Actor, draft: Alert) -> None:
    if draft.author_id != actor.pk and not manageable_jurisdictions(actor).filter(code=draft.jurisdiction_id).exists():
        raise NotAllowed("Only a sender or admin for the alert's jurisdiction may do this.")


def _time_problems(plan: Plan) -> Iterator[Problem]:
    now = timezone.now()
    if plan.time_zone not in time_zones():
        yield Problem("time_zone", "Must be the name of a time zone, such as America/Chicago.")
    elif plan.repeat not in Repeat.values:
        yield Problem("repeat", f"Must be {listed(Repeat.values, 'or')}.")
    elif plan.first_day.year < 2000 or plan.first_day > now.date() + FURTHEST_AHEAD:
        yield Problem("first_day", "Must be within two years of today.")
    elif plan.last_day and plan.repeat == Repeat.ONCE:
        yield Problem("last_day", "Only a drill that repeats has a last day.")
    elif plan.last_day and plan.last_day < plan.first_day:
        yield Problem("last_day", "Must not be before the first day.")
    elif (at := plan.after(now)) is None:
        yield Problem("first_day", "That time has passed. Choose one in the future.")
    elif plan.repeat == Repeat.ONCE and at.astimezone(plan.zone).time() != plan.time_of_day:
        yield Problem("time_of_day", "The clocks go forward past that time on that day. Choose another.")


def _draft_problems(plan: Plan, draft: Alert) -> Iterator[Problem]:
    if plan.repeat != Repeat.ONCE and not may_repeat(draft):
        yield Problem("repeat", "Only an exercise or test can repeat, and not a follow-up or a public one.")
    if draft.expires_at and (at := plan.after(timezone.now())) and draft.expires_at <= at:
        yield Problem("first_day", "The alert would have expired by then.")
