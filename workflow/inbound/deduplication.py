"""Detects a partner's message that duplicates an earlier one."""

from dataclasses import replace

from django.db.models import Q, QuerySet

from alerts.vocabulary import MessageType
from cascade.formats import CascadeAlert, message_key, read_message
from cascade.models import Arrival, Partner
from directory.agency import the_agency
from directory.audience import CASCADED_NAMES
from directory.models import Level
from directory.role_names import RoleIndex
from workflow.inbound.to_alert import as_stored

MAX_COMPARED = 5


def find_repeated_arrival(partner: Partner, message: CascadeAlert) -> Arrival | None:
    """Returns the arrival that this message duplicates, if any. A duplicate may come through another partner."""
    key = message_key(message)
    candidates = Arrival.objects.filter(
        alert__identifier=as_stored(key.identifier), alert__agency_identifier=as_stored(key.sender)
    ).select_related("alert")
    # A follow-up that matched no original does not make another partner's copy of it a duplicate.
    took_effect = Q(partner=partner) | Q(alert__msg_type=MessageType.ALERT) | Q(alert__original__isnull=False)
    if first := candidates.filter(took_effect, content_hash=key.content_hash).first():
        return first
    return (
        _same_but_for_audience(candidates.filter(partner=partner), message) if _is_coordinator_notice(message) else None
    )


def _is_coordinator_notice(message: CascadeAlert) -> bool:
    """Whether the message is only for our state's HAN Coordinator, who gets every partner's alert anyway."""
    if message.recipients or message.jurisdictions != (the_agency().state_id,):
        return False
    roles = list(map(RoleIndex().find, message.roles))
    is_for_coordinators = bool(roles) and all(role and role.is_han_coordinator for role in roles)
    return is_for_coordinators and message.levels in ((Level.STATE,), (Level.TERRITORIAL,))


def _same_but_for_audience(candidates: QuerySet[Arrival], notice: CascadeAlert) -> Arrival | None:
    for arrival in candidates.order_by("-pk")[:MAX_COMPARED]:
        first = read_message(bytes(arrival.incoming.content)).message
        assert isinstance(first, CascadeAlert)
        readdressed = replace(notice, **{name: getattr(first, name) for name in CASCADED_NAMES})
        if message_key(readdressed).content_hash == arrival.content_hash:
            return arrival
    return None
