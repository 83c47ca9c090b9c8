"""Recording that someone has confirmed an alert. It is a deliberate act (Guide 3.1), and counts even when late."""

from django.db import connection
from django.utils import timezone

from audit.trail import record
from delivery import call_down, permissions
from delivery.engine.wake import wake_workers
from delivery.models import Delivery, Ending, Outcome, Recipient, State, Via
from directory.access import Actor
from directory.models import Person
from foundation import group_commit
from foundation.errors import Invalid
from foundation.text import one_line

# Plain SQL, since hundreds arrive each second after a blast. A row that a worker holds stays leased, as in
# `stop_recipients`. A recipient's own confirmation also shows that an attempt with an unknown outcome did arrive.
_FIRST_CONFIRMATION = f"""
    UPDATE delivery_recipient SET
        acknowledged_at = %(now)s, acknowledged_via = %(via)s, acknowledged_by = %(by)s,
        note = %(note)s, answer = %(answer)s, ended = '{Ending.ACKNOWLEDGED}', unreachable = false,
        state = CASE WHEN state = '{State.LEASED}' THEN state ELSE '{State.DONE}' END,
        due_at = CASE WHEN state = '{State.LEASED}' THEN due_at END,
        reached_at = COALESCE(reached_at, (
            SELECT MIN(started_at) FROM delivery_attempt
            WHERE recipient_id = %(id)s AND %(by)s = '' AND alternate_id IS NULL
            AND outcome IN ('{Outcome.SENDING}', '{Outcome.UNKNOWN}')))
    WHERE id = %(id)s AND acknowledged_at IS NULL"""


def acknowledge(recipient: Recipient, via: Via, *, alternate: Person | None = None, answer: int | None = None) -> None:
    """Records an acknowledgement. The caller has verified who gives it: the recipient, or `alternate` on their behalf.

    It is idempotent. The first confirmation's time is kept; a later one may change the answer.
    """
    _confirm(recipient, alternate or recipient.person, via, answer)


def record_confirmation(actor: Actor, recipient: Recipient, note: str, answer: int | None = None) -> None:
    """Records an acknowledgement that an operator received outside the portal."""
    permissions.require_can_manage_delivery(actor, recipient.alert)
    note = one_line(note)
    if not 0 < len(note) <= 500:
        raise Invalid.field("note", "Say how they confirmed, in up to 500 characters.")
    _confirm(recipient, actor, Via.OPERATOR, answer, note)


def _confirm(recipient: Recipient, by: Actor, via: Via, answer: int | None, note: str = "") -> None:
    alert = recipient.alert
    if answer is not None and not 0 <= answer < len(alert.response_options):
        raise Invalid.field("answer", "Choose one of the answers that the alert offers.")
    on_behalf = by.pk != recipient.person_id or via == Via.OPERATOR

    def write() -> None:
        if alert.call_down:
            # `advance` locks the delivery and then its recipients; taking them in the other order could deadlock.
            Delivery.objects.select_for_update().get(alert=alert)
        values = {
            "id": recipient.pk,
            "now": connection.ops.adapt_datetimefield_value(timezone.now()),
            "via": via.value,
            "by": getattr(by, "name", by.audit_name)[:500] if on_behalf else "",
            "note": note,
            "answer": answer,
        }
        with connection.cursor() as cursor:
            cursor.execute(_FIRST_CONFIRMATION, values)
            is_first = cursor.rowcount == 1
        if is_first or (answer is not None and _change_answer(recipient, answer)):
            action = "alert.acknowledged" if is_first else "alert.answer_changed"
            record(by, action, alert, recipient=recipient.pk, email=recipient.email, via=via, answer=answer)
            if alert.call_down:
                call_down.advance(alert)
                wake_workers()

    group_commit.commit(write)


def _change_answer(recipient: Recipient, answer: int) -> bool:
    return Recipient.objects.filter(pk=recipient.pk).exclude(answer=answer).update(answer=answer) == 1
