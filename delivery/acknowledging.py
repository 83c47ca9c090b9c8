"""Recording that someone has confirmed an alert. It is a deliberate act (Guide 3.1), and counts even when late."""

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from delivery import call_down, readers
from delivery.models import Delivery, Ending, Outcome, Recipient, Via
from delivery.stopping import out_of_line
from delivery.wake import wake_workers
from directory.access import Actor
from directory.models import Person
from foundation.errors import Invalid
from foundation.text import one_line


def acknowledge(recipient: Recipient, via: Via, *, alternate: Person | None = None, answer: int | None = None) -> None:
    """The caller has made sure who is confirming: the recipient, or `alternate` on their behalf.

    Repeating it does no harm. The first confirmation's time stands; a later one may change the answer.
    """
    _confirm(recipient, alternate or recipient.person, via, answer)


def record_confirmation(actor: Actor, recipient: Recipient, note: str, answer: int | None = None) -> None:
    """An operator has heard from the recipient in some other way."""
    readers.require_steward(actor, recipient.alert)
    note = one_line(note)
    if not 0 < len(note) <= 500:
        raise Invalid.field("note", "Say how they confirmed, in up to 500 characters.")
    _confirm(recipient, actor, Via.OPERATOR, answer, note)


def _confirm(recipient: Recipient, by: Actor, via: Via, answer: int | None, note: str = "") -> None:
    alert = recipient.alert
    if answer is not None and not 0 <= answer < len(alert.response_options):
        raise Invalid.field("answer", "Choose one of the answers that the alert offers.")
    row = Recipient.objects.filter(pk=recipient.pk)
    on_behalf = by.pk != recipient.person_id or via == Via.OPERATOR
    with transaction.atomic():
        if alert.call_down:
            # `advance` locks the delivery and then its recipients; taking them in the other order could deadlock.
            Delivery.objects.select_for_update().get(alert=alert)
        is_first = row.filter(acknowledged_at=None).update(
            acknowledged_at=timezone.now(),
            acknowledged_via=via,
            acknowledged_by=getattr(by, "name", by.audit_name)[:500] if on_behalf else "",
            note=note,
            answer=answer,
            ended=Ending.ACKNOWLEDGED,
            unreachable=False,
            **out_of_line(),
        )
        if is_first and not on_behalf and not recipient.reached_at:
            # An attempt whose outcome we never learned has evidently arrived.
            unsure = {"attempts__outcome__in": [Outcome.SENDING, Outcome.UNKNOWN], "attempts__alternate": None}
            row.filter(reached_at=None, **unsure).update(reached_at=timezone.now())
        if is_first or (answer is not None and row.exclude(answer=answer).update(answer=answer)):
            action = "alert.acknowledged" if is_first else "alert.answer_changed"
            record(by, action, alert, recipient=recipient.pk, email=recipient.email, via=via, answer=answer)
            if alert.call_down:
                call_down.advance(alert)
                wake_workers()
