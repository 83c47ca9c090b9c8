"""Recording that someone has confirmed an alert. It is a deliberate act (Guide 3.1), and counts even when late."""

from contextlib import nullcontext
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import connection
from django.utils import timezone

from audit.trail import record
from delivery import call_down, permissions
from delivery.chain.answers import Answers, before_answer
from delivery.models import Ending, Outcome, Recipient, State, Via
from directory.access import Actor
from directory.alternates import is_alternate_for
from directory.models import Person
from foundation import group_commit
from foundation.errors import Invalid, NotAllowed
from foundation.text import one_line

# Plain SQL, since hundreds arrive each second after a blast. A row that a worker holds stays leased, as in
# `stop_recipients`. A recipient's own confirmation also shows that an attempt with an unknown outcome did arrive.
_FIRST_CONFIRMATION = f"""
    UPDATE delivery_recipient SET
        acknowledged_at = %(now)s, acknowledged_via = %(via)s, acknowledged_by = %(by)s, answered_at = %(at)s,
        note = %(note)s, answer = %(answer)s, ended = '{Ending.ACKNOWLEDGED}', unreachable = false,
        state = CASE WHEN state = '{State.LEASED}' THEN state ELSE '{State.DONE}' END,
        due_at = CASE WHEN state = '{State.LEASED}' THEN due_at END,
        reached_at = COALESCE(reached_at, (
            SELECT MIN(started_at) FROM delivery_attempt
            WHERE recipient_id = %(id)s AND %(by)s = '' AND alternate_id IS NULL
            AND outcome IN ('{Outcome.SENDING}', '{Outcome.UNKNOWN}')))
    WHERE id = %(id)s AND acknowledged_at IS NULL"""


class _Confirmation(NamedTuple):
    via: Via
    by: str
    """The name of the alternate or the operator, if any."""
    note: str
    answer: int | None
    at: datetime


def acknowledge(recipient: Recipient, via: Via, *, alternate: Person | None = None, answer: int | None = None) -> None:
    """Records an acknowledgement. The caller has verified who gives it: the recipient, or `alternate` on their behalf.

    It is idempotent. The first confirmation's time is kept. A later one may change the answer, but an alternate's
    never replaces the person's own.
    """
    if alternate and not is_alternate_for(alternate, recipient.person):
        raise NotAllowed(f"You are no longer an alternate contact for {recipient.name}, so you cannot answer for them.")
    _confirm(recipient, alternate or recipient.person, via, answer)


def record_confirmation(actor: Actor, recipient: Recipient, note: str, answer: int | None = None) -> None:
    """Records an acknowledgement, or a changed answer, that an operator received outside the portal.

    It ranks as the person's own.
    """
    permissions.require_can_manage_delivery(actor, recipient.alert)
    note = one_line(note)
    if not 0 < len(note) <= 500:
        raise Invalid.field("note", "Say how they confirmed, in up to 500 characters.")
    _confirm(recipient, actor, Via.OPERATOR, answer, note)


def own_answer_stands(recipient: Recipient) -> bool:
    """Whether the person has answered for themself, so that an alternate's answer does not count."""
    standing = Answers(recipient.alert).of(recipient)
    return standing is not None and not standing.is_by_alternate


def _confirm(recipient: Recipient, by: Actor, via: Via, answer: int | None, note: str = "") -> None:
    alert = recipient.alert
    if answer is not None and not 0 <= answer < len(alert.response_options):
        raise Invalid.field("answer", "Choose one of the answers that the alert offers.")
    on_behalf = by.pk != recipient.person_id or via == Via.OPERATOR
    name = getattr(by, "name", by.audit_name)[:500] if on_behalf else ""

    def write() -> None:
        has_call_down, last = (bool(alert.call_down), None) if answer is None else before_answer(recipient)
        with call_down.counting_answer(recipient) if has_call_down else nullcontext():
            now = timezone.now()
            new = _Confirmation(via, name, note, answer, _after(last, now))
            is_first = _record_first(recipient, new, now)
            if is_first or _replace(recipient, new):
                action = "alert.acknowledged" if is_first else "alert.answer_changed"
                record(by, action, alert, recipient=recipient.pk, email=recipient.email, via=via, answer=answer)

    group_commit.commit(write)


def _record_first(recipient: Recipient, new: _Confirmation, now: datetime) -> bool:
    """Returns whether this was the row's first confirmation. If not, it stores nothing."""
    stored = connection.ops.adapt_datetimefield_value
    values = new._asdict() | {"id": recipient.pk, "via": new.via.value, "now": stored(now), "at": stored(new.at)}
    with connection.cursor() as cursor:
        cursor.execute(_FIRST_CONFIRMATION, values)
        return bool(cursor.rowcount == 1)


def _replace(recipient: Recipient, new: _Confirmation) -> bool:
    """Replaces the row's confirmation, unless the new one is outranked or says nothing new. Returns whether it did."""
    row = Recipient.objects.select_for_update().get(pk=recipient.pk)
    is_by_alternate = bool(new.by) and new.via != Via.OPERATOR
    standing = Answers(recipient.alert).of(row)
    if new.answer is None:
        replaces = row.answer is None and row.is_by_alternate and not is_by_alternate
    elif standing is None:
        replaces = True
    elif is_by_alternate != standing.is_by_alternate:
        replaces = not is_by_alternate
    else:
        replaces = standing != row or new.answer != row.answer
    if replaces:
        Recipient.objects.filter(pk=row.pk).update(
            acknowledged_via=new.via,
            acknowledged_by=new.by,
            note=new.note or row.note,
            answer=new.answer,
            answered_at=_after(standing.confirmed_at if standing else None, new.at),
        )
    return replaces


def _after(last: datetime | None, now: datetime) -> datetime:
    """Returns a time later than the last answer's, even if another server's clock was ahead."""
    return max(now, last + timedelta(microseconds=1)) if last else now
