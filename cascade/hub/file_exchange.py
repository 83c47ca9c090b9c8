"""The File Exchange (Exchange Guide 5). It carries any file, and never looks inside one."""

from collections.abc import Callable

from django.db.models import Case, F, QuerySet, Value, When

from cascade.client.soap import Fields
from cascade.formats import MAX_BYTES
from cascade.hub.mailbox import Mailbox, content_of, enrolled_partners, get_payload, not_found
from cascade.hub.models import ACTIVITIES, Certificate, Partner, Payload
from cascade.hub.soap_codec import Fault

DEFAULT_PAGE_SIZE = 50
MAX_PAGE_SIZE = 500
MAX_NAME = 255
MAX_LIST = 500

_FILTERS = {
    "activityIDs": "activity_id__in",
    "applicationStatuses": "note__in",
    "filename": "name",
    "payloadStatuses": "status__in",
    "readDateStart": "read_at__gte",
    "readDateEnd": "read_at__lte",
    "receivingDestinations": "receiver__in",
    "sendingDestinations": "sender__in",
    "sendDateStart": "sent_at__gte",
    "sendDateEnd": "sent_at__lte",
}
_ORDERS = {
    "NAME": "name",
    "PAYLOAD_STATUS": "status",
    "APPLICATION_STATUS": "note",
    "SENT_DATE": "sent_at",
    "READ_DATE": "read_at",
    "SENDER_NAME": "sender__name",
    "RECEIVER_NAME": "receiver__name",
    "ACTIVITY_NAME": "activity_name",
}


def get_my_destination(mailbox: Mailbox) -> Fields:
    return _destination(mailbox.partner)


def get_destinations(mailbox: Mailbox, activities: Fields | None) -> Fields:
    """Lists the destinations that have any of the named activities, or all if none is named."""
    names = {name.strip() for name in activities["item"]} if activities else set()
    wanted = {activity.id for activity in ACTIVITIES.values() if activity.name in names}
    return {
        "item": [_destination(each) for each in enrolled_partners() if not names or wanted & set(each.activity_ids)]
    }


def query(mailbox: Mailbox, criteria: Fields | None) -> Fields:
    criteria = criteria or {}
    number, size = criteria.get("pageNumber") or 0, min(criteria.get("pageSize") or DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE)
    if number < 0 or size < 0:
        raise Fault("pageNumber and pageSize cannot be negative; pages count from 0.")
    if any(isinstance(value, list) and len(value) > MAX_LIST for value in criteria.values()):
        raise Fault(f"A list in a query may hold at most {MAX_LIST} values.")
    matches = _matching(mailbox, criteria)
    page = matches.select_related("sender", "receiver", "sent_by__partner", "read_by__partner")
    results = [_payload(mailbox, each) for each in page[number * size : (number + 1) * size]]
    return criteria | {"pageNumber": number, "pageSize": size, "resultSize": matches.count(), "results": results}


def send(mailbox: Mailbox, payload: Fields | None) -> Fields:
    activity_id, receivers, errors = _check(mailbox, payload or {})
    if errors or not payload:
        return _validation(None, errors)
    name, content, note = payload["name"].strip(), payload["payloadFile"]["binary"], payload["applicationStatus"] or ""
    return _validation(mailbox.post(activity_id, name, content, receivers, note=note)[0], [])


def receive(mailbox: Mailbox, payload_id: int | None) -> Fields:
    payload = get_payload(mailbox.received(), payload_id)
    return _payload(mailbox, payload) | {"payloadFile": {"id": payload.file_id, "binary": content_of(payload)}}


def mark_read(mailbox: Mailbox, payload_id: int | None) -> Fields:
    payload = mailbox.received().filter(pk=payload_id or 0).first()
    if payload is None:
        return _validation(payload_id, [_error("payloadID", not_found(payload_id))])
    mailbox.mark_read(payload)
    return _validation(payload_id, [])


def validate_payload(mailbox: Mailbox, payload: Fields | None) -> Fields:
    return _validation(None, _check(mailbox, payload or {})[2])


def update_status(mailbox: Mailbox, payload_id: int | None, status: str | None) -> Fields:
    if errors := _too_long("applicationStatus", status):
        return _validation(payload_id, errors)
    changed = mailbox.sent().filter(pk=payload_id or 0).update(sender_note=status or "")
    changed += mailbox.received().filter(pk=payload_id or 0).update(receiver_note=status or "")
    return _validation(payload_id, [] if changed else [_error("payloadID", not_found(payload_id))])


OPERATIONS: dict[str, Callable[..., object]] = {
    "getMyDestination": get_my_destination,
    "getDestinations": get_destinations,
    "query": query,
    "send": send,
    "receive": receive,
    "markRead": mark_read,
    "validatePayload": validate_payload,
    "updateStatus": update_status,
}


def _matching(mailbox: Mailbox, criteria: Fields) -> QuerySet[Payload]:
    own = {"SENT": mailbox.sent, "RECEIVED": mailbox.received}.get(criteria.get("direction") or "", mailbox.all)()
    orders = [
        ("-" if order["order"] == "DESC" else "") + _ORDERS[order["property"] or "SENT_DATE"]
        for order in criteria.get("orders", ())
    ]
    return (
        own.alias(
            note=Case(When(receiver=mailbox.partner, then=F("receiver_note")), default=F("sender_note")),
            activity_name=Case(*(When(activity_id=key, then=Value(each.name)) for key, each in ACTIVITIES.items())),
        )
        .filter(**{lookup: criteria[name] for name, lookup in _FILTERS.items() if criteria.get(name)})
        .order_by(*orders, "pk")  # The id settles ties, so that pages neither overlap nor leave gaps.
    )


def _check(mailbox: Mailbox, payload: Fields) -> tuple[int, list[Partner], list[Fields]]:
    activity_id, errors = _activity_of(mailbox, payload.get("activity") or {})
    if not (payload.get("name") or "").strip():
        errors.append(_error("name", "The payload needs a name.", "NAME_REQUIRED"))
    errors += _too_long("name", payload.get("name")) + _too_long("applicationStatus", payload.get("applicationStatus"))
    content = (payload.get("payloadFile") or {}).get("binary")
    if not content or len(content) > MAX_BYTES:
        errors.append(_error("payloadFile", f"The payload needs a file of 1 to {MAX_BYTES:,} bytes."))
    if not payload.get("receiver"):
        errors.append(_error("receiver", "The payload needs a receiver.", "RECEIVER_REQUIRED"))
    partners = {key: partner for partner in enrolled_partners() for key in (str(partner.pk), partner.oid)}
    receivers = []
    for asked in payload.get("receiver", ()):
        receiver = partners.get((asked["id"] or asked["oid"] or "").strip())
        if receiver is None:
            errors.append(_error("receiver", "The receiver is not an enrolled destination.", "RECEIVER_REQUIRED"))
        elif activity_id and activity_id not in receiver.activity_ids:
            cause = f"{receiver.name} does not take {ACTIVITIES[activity_id].name}."
            errors.append(_error("receiver", cause, "ACTIVITY_NOT_SUPPORTED"))
        else:
            receivers.append(receiver)
    return activity_id, receivers, errors


def _activity_of(mailbox: Mailbox, asked: Fields) -> tuple[int, list[Fields]]:
    """Finds the activity by id or name; given both, they must agree. One state's client gives only the id."""
    key, name = (asked.get("id") or "").strip(), (asked.get("name") or "").strip()
    if not key and not name:
        return 0, [_error("activity", "The payload needs an activity.", "ACTIVITY_REQUIRED")]
    for activity in map(ACTIVITIES.__getitem__, mailbox.partner.activity_ids):
        if key in ("", str(activity.id)) and name in ("", activity.name):
            return activity.id, []
    return 0, [
        _error("activity", "You are not enrolled for an activity of that id and name.", "ACTIVITY_NOT_SUPPORTED")
    ]


def _too_long(field: str, text: str | None) -> list[Fields]:
    return [_error(field, f"{field} may be at most {MAX_NAME} characters.")] if len(text or "") > MAX_NAME else []


def _error(field: str, message: str, kind: str | None = None) -> Fields:
    """The Exchange Guide has types for only four errors; the others go without."""
    return {"object": field, "message": message, "type": kind}


def _validation(payload_id: int | None, errors: list[Fields]) -> Fields:
    return {"payloadID": payload_id, "result": "FAILURE" if errors else "SUCCESS", "payloadError": errors}


def _activity(activity_id: int) -> Fields:
    return {"id": activity_id, "name": ACTIVITIES[activity_id].name}


def _destination(partner: Partner) -> Fields:
    activities = [_activity(each) for each in partner.activity_ids]
    return {"id": partner.pk, "name": partner.name, "oid": partner.oid, "activities": activities, "fips": partner.fips}


def _user(certificate: Certificate) -> Fields:
    partner = certificate.partner
    return {
        "id": certificate.pk,
        "name": partner.name,
        "principal": certificate.subject,
        "destination": {"id": partner.pk, "name": partner.name, "oid": partner.oid},
    }


def _payload(mailbox: Mailbox, payload: Payload) -> Fields:
    note = payload.receiver_note if payload.receiver_id == mailbox.partner.pk else payload.sender_note
    return {
        "id": payload.pk,
        "activity": _activity(payload.activity_id),
        "applicationStatus": note or None,
        "name": payload.name,
        "payloadStatus": payload.status,
        "readDate": payload.read_at,
        "receiver": [_destination(payload.receiver)],
        "receiverUser": _user(payload.read_by) if payload.read_by else None,
        "sender": _destination(payload.sender),
        "senderUser": _user(payload.sent_by),
        "sentDate": payload.sent_at,
    }
