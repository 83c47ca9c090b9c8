"""Releases an alert: freezes it, starts its delivery and fills the cascade outbox, all in one transaction."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from alerts.freeze import freeze
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, MessageType
from audit.trail import record
from cascade import partner_selection, routing
from cascade.dispatch import dispatch
from delivery import call_down
from delivery.chain import Chain
from delivery.start import RecipientGroup, start_delivery
from directory.access import Actor
from foundation.errors import Invalid
from public_alerts import publish
from workflow.audiences import recipient_groups_of
from workflow.supersede import apply_follow_up


@transaction.atomic
def release(
    actor: Actor, alert: Alert, *, started_at: datetime | None = None, shares: Sequence[RecipientGroup] | None = None
) -> None:
    """Releases a draft. The caller has locked it and checked the actor's right to send it; see workflow/send.py.

    `started_at` and `shares` (its recipient groups) are given for a partner's alert.
    """
    partner_selection.check_named(actor, partner_selection.selection_for(alert)[1])
    freeze(actor, alert)
    plan = routing.plan_for(alert)
    targeted = start_delivery(alert, recipient_groups_of(actor, alert, plan) if shares is None else shares, started_at)
    # A withdrawal also ends the public alert and marks the pages, so it goes even if nobody is left to tell.
    if not (targeted or plan.delivering or alert.source or alert.msg_type in WITHDRAWALS):
        raise Invalid.field("audience", "Nobody in the directory matches this audience, so nothing was sent.")
    if alert.call_down:
        call_down.start_call_down(alert)
    if alert.msg_type != MessageType.ALERT:
        chain = Chain.of(alert)
        call_down.excuse_coordinators(alert, chain)
        apply_follow_up(chain, alert)
    record(actor, "alert.sent", alert, identifier=alert.identifier, targeted=targeted, sensitive=alert.sensitive)
    dispatch(actor, alert, plan)
    publish.on_release(actor, alert)
