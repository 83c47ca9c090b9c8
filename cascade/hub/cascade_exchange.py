"""The Cascade Exchange (Exchange Guide 4): alerts and reports as objects, stored as the File Exchange's payloads."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial

from django.db.models import QuerySet
from django.utils import timezone

from cascade.client.objects import distribution_object, report_object
from cascade.client.settings import ALERTS, ANSWERS
from cascade.client.soap import Fields
from cascade.formats import Acknowledgement, CascadeAlert, DeliveryReport, MessageError, Reference, read_message
from cascade.formats.building import xml_text
from cascade.formats.safe_xml import document_as_text
from cascade.hub.mailbox import Mailbox, content_of, enrolled_partners, get_payload, not_found
from cascade.hub.mapper import unmarshal_alert, unmarshal_report
from cascade.hub.marshalling import Marshalled, marshal_alert, marshal_report
from cascade.hub.models import Partner, Payload, Status
from cascade.hub.soap_codec import Fault

MAX_DAYS = 36_500

_ACTIVITIES = {"ALERT": [ALERTS.id], "REPORT": [ANSWERS.id], "BOTH": [ALERTS.id, ANSWERS.id]}


def get_destinations(mailbox: Mailbox) -> Fields:
    return {"routes": [_route(partner) for partner in _reachable(mailbox)], "listDate": timezone.now()}


def query(mailbox: Mailbox, form: Fields | None) -> Fields:
    form = form or {}
    own = {"IN": mailbox.received, "OUT": mailbox.sent}.get(form.get("direction") or "", mailbox.all)()
    payloads = _of_type(own, form.get("type") or "BOTH")
    if form.get("seen") is not None:
        payloads = payloads.filter(read_at__isnull=not form["seen"])
    if days := form.get("days"):
        if days < 0:
            raise Fault("days cannot be negative.")
        payloads = payloads.filter(sent_at__gte=timezone.now() - timedelta(days=min(days, MAX_DAYS)))
    if form.get("startSentTime"):
        payloads = payloads.filter(sent_at__gte=form["startSentTime"])
    if form.get("endSentTime"):
        payloads = payloads.filter(sent_at__lte=form["endSentTime"])
    items = [_queue_item(mailbox, payload) for payload in payloads.select_related("sender").order_by("pk")]
    return {"items": items, "listDate": timezone.now()}


def get_alert(mailbox: Mailbox, queue_id: int | None) -> Fields:
    payload = get_payload(_of_type(mailbox.received(), "ALERT"), queue_id)
    return (
        unmarshal_alert(content_of(payload)) | _hub_fields(payload) | {"destinationRoutes": [_route(payload.receiver)]}
    )


def get_report(mailbox: Mailbox, queue_id: int | None) -> Fields:
    payload = get_payload(_of_type(mailbox.received(), "REPORT"), queue_id)
    routes = {"route": _route(payload.receiver), "sender": _route(payload.sender)}
    return unmarshal_report(content_of(payload)) | _hub_fields(payload) | routes


def send_alert(mailbox: Mailbox, distribution: Fields | None) -> Fields:
    distribution = distribution or {}
    routing = Marshalled()
    receivers = _receivers(mailbox, distribution.get("destinationRoutes", ()), "destinationRoutes", routing)
    result = marshal_alert(mailbox.partner, distribution, receivers, partial(_earlier_alert, mailbox))
    result.errors += routing.errors
    if result.errors or not isinstance(alert := result.message, CascadeAlert):
        return distribution | {"validation": result.validation()}
    name = alert.envelope.distribution_id
    ids = mailbox.post(ALERTS.id, name, result.xml, receivers, alert_identifier=alert.identifier)
    routes = [_route(receiver) for receiver in receivers]
    return distribution_object(alert) | {
        "destinationRoutes": routes,
        "read": False,
        "validation": result.validation(ids),
    }


def send_report(mailbox: Mailbox, report: Fields | None) -> Fields:
    report = report or {}
    result = marshal_report(mailbox.partner, report)
    receivers = _receivers(mailbox, [report["route"]] if report.get("route") else [], "route", result)
    if result.errors or not isinstance(message := result.message, Acknowledgement | DeliveryReport):
        return report | {"validation": result.validation()}
    ids = mailbox.post(ANSWERS.id, message.envelope.distribution_id, result.xml, receivers)
    routes = {"route": _route(receivers[0]), "sender": _route(mailbox.partner)}
    return report_object(message) | routes | {"read": False, "validation": result.validation(ids)}


def mark_read(mailbox: Mailbox, queue_id: int | None) -> Fields:
    result = Marshalled()
    payload = _of_type(mailbox.received(), "BOTH").filter(pk=queue_id or 0).first()
    if payload is None:
        result.fail("INVALID_DATA", "queueID", not_found(queue_id))
        return result.validation()
    mailbox.mark_read(payload)
    return result.validation([payload.pk])


def get_xml(mailbox: Mailbox, queue_id: int | None) -> str:
    content = content_of(get_payload(_of_type(mailbox.all(), "BOTH"), queue_id))
    not_text = Fault(f"Message {queue_id} is not text that XML can carry. Receive it through the File Exchange.")
    try:
        text = document_as_text(content)
    except MessageError:
        raise not_text from None
    if xml_text(text) != text:
        raise not_text
    return text


OPERATIONS: dict[str, Callable[..., object]] = {
    "getDestinations": get_destinations,
    "getRoutes": get_destinations,  # The name in the Exchange Guide's tutorial and appendix.
    "query": query,
    "getAlert": get_alert,
    "sendAlert": send_alert,
    "getReport": get_report,
    "sendReport": send_report,
    "markRead": mark_read,
    "getXML": get_xml,
}


def _of_type(payloads: QuerySet[Payload], payload_type: str) -> QuerySet[Payload]:
    return payloads.filter(activity_id__in=_ACTIVITIES[payload_type])


def _reachable(mailbox: Mailbox) -> list[Partner]:
    others = enrolled_partners().exclude(pk=mailbox.partner.pk)
    return [partner for partner in others if partner.cascades] if mailbox.partner.cascades else []


def _receivers(mailbox: Mailbox, routes: Sequence[Fields], element: str, result: Marshalled) -> list[Partner]:
    if not routes:
        result.fail("REQUIRED_FIELD", element, "At least one route is required.")
    reachable = {partner.pk: partner for partner in _reachable(mailbox)}
    ids = dict.fromkeys(route["cascadePartnerID"] for route in routes)
    for unknown in (each for each in ids if each not in reachable):
        result.fail("INVALID_ROUTE", element, f"You cannot send to the cascadePartnerID {unknown}.")
    return [reachable[each] for each in ids if each in reachable]


def _earlier_alert(mailbox: Mailbox, identifier: str) -> Reference | None:
    payload = mailbox.sent().filter(alert_identifier=identifier, file__isnull=False).order_by("pk").last()
    alert = read_message(content_of(payload)).message if payload else None
    return alert.reference if isinstance(alert, CascadeAlert) else None


def _hub_fields(payload: Payload) -> Fields:
    """Returns the fields that the hub sets. The sender is the authenticated one, whatever the file claims."""
    return {"senderID": payload.sender.sender_id, "read": payload.status != Status.SENT}


def _route(partner: Partner) -> Fields:
    return {
        "cascadePartnerID": partner.pk,
        "cascadePartnerOID": partner.oid,
        "cascadePartnerName": partner.name,
        "cascadePartnerFIPS": partner.fips,
    }


def _queue_item(mailbox: Mailbox, payload: Payload) -> Fields:
    return {
        "id": payload.pk,
        "direction": "IN" if payload.receiver_id == mailbox.partner.pk else "OUT",
        "payloadType": "ALERT" if payload.activity_id == ALERTS.id else "REPORT",
        "queueDate": payload.sent_at,
        "senderID": payload.sender_id,
        "senderName": payload.sender.name,
        "read": payload.status != Status.SENT,
        "sentTime": payload.sent_at,
        "receiveTime": payload.read_at,
    }
