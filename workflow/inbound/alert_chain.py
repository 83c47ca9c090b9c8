"""Groups partners' alerts into chains: an alert, its updates and its cancellation, in whatever order they arrive.

Identifiers repeat, between senders and over time, and one alert may come as several messages, one for each audience.
`Arrival.line` holds the chain's id. The result is stored as `ChainPlace` rows, from which `delivery.chain` reads it.
"""

from datetime import timedelta

from django.db.models import Q, QuerySet

from alerts.models import Alert, ChainPlace
from alerts.vocabulary import MessageType
from cascade.formats import CascadeAlert
from cascade.formats.times import parse_time
from cascade.formats.vocabulary import agency_oid
from cascade.models import Arrival, Partner
from directory.agency import the_agency
from foundation.errors import Refusal
from workflow.inbound.to_alert import as_stored

MAX_REFERENCES = 100
RESTAMPED_WITHIN = timedelta(hours=1)
"""The Cascade Exchange stamps a retried original anew, so it can seem to be later than its own follow-up."""
REMEMBERED_FOR = timedelta(days=30)

CitedAlert = list[str]
"""The sender, identifier and time in a reference."""


def references_in(message: CascadeAlert) -> list[CitedAlert]:
    references = message.references[:MAX_REFERENCES] if message.msg_type != MessageType.ALERT else ()
    return [[as_stored(each.sender), as_stored(each.identifier), as_stored(each.sent)] for each in references]


def originals_of(partner: Partner, message: CascadeAlert) -> list[Arrival]:
    """Returns the arrivals that a follow-up references. Raises Refusal if its sender may follow up none of them."""
    found, is_unauthorized = [], False
    for sender, identifier, sent in references_in(message):
        owner = agency_oid(sender)
        named = [each for each in _arrivals().filter(alert__identifier=identifier) if _is_named(each, owner)]
        own = [each for each in named if _may_follow(partner, as_stored(message.sender), each)]
        found += _nearest(own, sent)
        is_ours = owner == the_agency().oid and Alert.objects.filter(source="", identifier=identifier).exists()
        is_unauthorized |= bool(owner and not own and (named or is_ours))
    if is_unauthorized and not found:
        raise Refusal(f"It is a {message.msg_type} for an alert that this partner did not send, so it was not applied.")
    if other := next((each.alert.status for each in found if each.alert.status != message.status), None):
        raise Refusal(f"Its status is {message.status}, and that of the alert that it names is {other}.")
    return found


def join_chain(arrival: Arrival, originals: list[Arrival]) -> None:
    """Puts a new arrival in one chain with its originals, its other copies, and follow-ups that arrived before it.

    Follow-ups of an alert that has not arrived are one chain too, so that an update is not sent after its cancellation.
    """
    alert = arrival.alert
    recent = _arrivals().filter(received_at__gt=arrival.received_at - REMEMBERED_FOR).exclude(pk=arrival.pk)
    copies = [each for each in recent.filter(alert__identifier=alert.identifier) if is_copy(each, arrival)]
    senders = Q(partner=arrival.partner) | Q(partner__oid=alert.agency_identifier)
    follow_ups = recent.filter(senders, alert__status=alert.status).exclude(alert__msg_type=MessageType.ALERT)
    early = [each for each in follow_ups if _is_early_follow_up(each, arrival)]
    siblings = [] if originals else [each for each in follow_ups if _names_same_alert(each, arrival)]
    chain_ids = {each.line for each in [arrival, *originals, *copies, *early, *siblings]}
    arrival.line = min(chain_ids)
    Arrival.objects.filter(line__in=chain_ids).update(line=arrival.line)
    _store_order(list(_arrivals().filter(line=arrival.line)))


def _store_order(members: list[Arrival]) -> None:
    supersedes = {one: [other.pk for other in members if other != one and follows(one, other)] for one in members}
    in_order = sorted(members, key=lambda one: (len(supersedes[one]), _sort_key(one)))
    ChainPlace.objects.bulk_create(
        (
            ChainPlace(alert=one.alert, chain=one.line, position=position, supersedes=supersedes[one])
            for position, one in enumerate(in_order)
        ),
        update_conflicts=True,
        unique_fields=["alert"],
        update_fields=["chain", "position", "supersedes"],
    )


def others_in_chain(arrival: Arrival) -> list[Arrival]:
    return list(_arrivals().filter(line=arrival.line).exclude(pk=arrival.pk))


def is_copy(one: Arrival, other: Arrival) -> bool:
    """Whether the two are the same alert, sent to different audiences."""
    fields = ("source", "agency_identifier", "identifier", "msg_type", "status", "title", "message", "dissemination")
    if any(getattr(one.alert, name) != getattr(other.alert, name) for name in fields):
        return False
    assert one.alert.sent_at and other.alert.sent_at
    return one.alert.targets != other.alert.targets and abs(one.alert.sent_at - other.alert.sent_at) < RESTAMPED_WITHIN


def follows(one: Arrival, other: Arrival) -> bool:
    """Whether `one` comes after `other` in their chain, in the order that the sender intended."""
    if one.alert.msg_type == MessageType.ALERT or is_copy(one, other) or not _may_supersede(one, other):
        return False
    if other.alert.msg_type == MessageType.ALERT:
        return True
    if cites(one, other) != cites(other, one):
        return cites(one, other)
    return _sort_key(one) > _sort_key(other)


def cites(one: Arrival, other: Arrival) -> bool:
    return any(identifier == other.alert.identifier for _, identifier, _ in one.references)


def _sort_key(arrival: Arrival) -> tuple[object, ...]:
    return arrival.alert.sent_at, arrival.alert.msg_type == MessageType.CANCEL, arrival.pk


def _arrivals() -> QuerySet[Arrival]:
    return Arrival.objects.select_related("alert", "partner").order_by("pk")


def _nearest(candidates: list[Arrival], cited_time: str) -> list[Arrival]:
    """Returns the candidates sent closest to the cited time, or the latest one if no time is cited.

    The times need not be equal, since the Cascade Exchange stamps its own.
    """
    moment = parse_time(cited_time)
    if moment is None:
        return candidates[-1:]
    gaps = {each: abs(each.alert.sent_at - moment) for each in candidates if each.alert.sent_at}
    return [each for each, gap in gaps.items() if gap == min(gaps.values())]


def _may_supersede(one: Arrival, other: Arrival) -> bool:
    """Whether the sender of `one` has the authority to supersede `other`.

    An agency's follow-up joins its alert to a relayed version of it. That gives the relaying partner no authority over
    the rest of the chain.
    """
    partner, originator = one.partner, one.alert.agency_identifier
    if _may_follow(partner, originator, other):
        return True
    originals = _arrivals().filter(line=other.line, alert__msg_type=MessageType.ALERT)
    return all(_may_follow(partner, originator, first) for first in originals)


def _is_named(arrival: Arrival, owner: str) -> bool:
    return owner in ("", arrival.alert.agency_identifier, arrival.partner.oid)


def _may_follow(partner: Partner, originator: str, original: Arrival) -> bool:
    """Whether the sender may follow up the original. Only its originator, or the partner that relayed it, may."""
    return {partner.oid, originator} <= {original.partner.oid, original.alert.agency_identifier}


def _names_same_alert(one: Arrival, other: Arrival) -> bool:
    """Whether two follow-ups from the same sender, by the same route, share a reference."""
    is_same_sender = (one.partner_id, one.alert.agency_identifier) == (other.partner_id, other.alert.agency_identifier)
    return is_same_sender and any(reference in other.references for reference in one.references)


def _is_early_follow_up(follow_up: Arrival, arrival: Arrival) -> bool:
    """Whether a follow-up that arrived first references this alert, and not an earlier one with its identifier."""
    alert = arrival.alert
    assert alert.sent_at and follow_up.alert.sent_at
    return (
        any(name == alert.identifier and _is_named(arrival, agency_oid(by)) for by, name, _ in follow_up.references)
        and _may_follow(follow_up.partner, follow_up.alert.agency_identifier, arrival)
        and alert.sent_at < follow_up.alert.sent_at + RESTAMPED_WITHIN
        and not any(each.alert.identifier == alert.identifier for each in others_in_chain(follow_up))
    )
