"""Requeues recipients when a wait or a lease runs out."""

from datetime import datetime

from django.db import transaction
from django.db.models import Case, F, Value, When

from delivery.models import Attempt, Outcome, Recipient, State

MAX_PER_PASS = 2000


def release_due(now: datetime) -> bool:
    """Requeues the recipients that are due. Returns whether there were any."""
    due = Recipient.objects.filter(due_at__lte=now)
    if not due.exists():
        return False
    with transaction.atomic():
        rows = list(
            due.order_by("due_at").select_for_update(skip_locked=True).values_list("pk", "state")[:MAX_PER_PASS]
        )
        abandoned = [pk for pk, state in rows if state == State.LEASED]
        Attempt.objects.filter(recipient__in=abandoned, outcome=Outcome.SENDING).update(
            outcome=Outcome.UNKNOWN, detail="The worker stopped before saying how it went", settled_at=now
        )
        Recipient.objects.filter(pk__in=[pk for pk, _ in rows]).update(
            state=Case(When(ended="", then=Value(State.READY.value)), default=Value(State.DONE.value)),
            ready_at=F("due_at"),
            due_at=None,
            lease=None,
        )
    return bool(rows)
