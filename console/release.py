"""Release: an alert is frozen and its delivery started, in one transaction or not at all."""

from datetime import datetime

from django.db import transaction

from alerts.freezing import freeze
from alerts.models import Alert
from audit.trail import record
from console.audiences import shares_of
from delivery import call_down, stopping
from delivery.start import start_delivery
from directory.access import Actor
from foundation.errors import Invalid


@transaction.atomic
def release(actor: Actor, alert: Alert, *, started_at: datetime | None = None) -> None:
    """For a draft that the caller has locked, and has found the actor entitled to send; see sending.py."""
    freeze(actor, alert)
    targeted = start_delivery(alert, shares_of(actor, alert), started_at)
    if not targeted and not alert.source:
        raise Invalid.field("audience", "Nobody in the directory matches this audience, so nothing was sent.")
    if alert.call_down:
        call_down.hold(alert)
    if alert.original:
        stopping.supersede(alert)
    record(actor, "alert.sent", alert, identifier=alert.identifier, targeted=targeted, sensitive=alert.sensitive)
