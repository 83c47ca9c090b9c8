"""Converts an `Alert` to the dataclasses of `cascade.formats`. They hold sensitive text too: callers check access."""

import re
from dataclasses import replace
from datetime import datetime
from enum import Enum
from typing import Any

from django.db import transaction

from alerts import files
from alerts.fields import FIELDS
from alerts.models import Alert, Target
from alerts.renderings.content import content_of
from alerts.renderings.markup import message_text
from alerts.vocabulary import WITHDRAWALS, FollowUpTo, MessageType
from audit.trail import record
from cascade.formats import (
    Addition,
    Attachment,
    CascadeAlert,
    Envelope,
    MessageError,
    Reference,
    bare_cap,
    write_cap,
    write_message,
)
from cascade.formats.times import format_time
from cascade.formats.vocabulary import OID
from cascade.models import Arrival, Dispatch
from delivery import permissions
from delivery.chain import Chain
from delivery.chain.reach import Reach
from directory import areas
from directory.access import Actor
from directory.agency import the_agency
from directory.audience import CASCADED_NAMES, Audience
from directory.models import NATION, Jurisdiction, Kind, Level
from foundation.errors import Invalid, NotAllowed, Refusal


def our_envelope(distribution_id: str, sent: datetime) -> Envelope:
    agency = the_agency()
    return Envelope(distribution_id, f"{agency.oid}@{agency.domain}", sent.replace(microsecond=0))


def reference_to(alert: Alert) -> Reference:
    """Returns the CAP reference by which an update or cancellation names this alert."""
    return Reference(_originator(alert), alert.identifier, format_time(_originated_at(alert)))


def cascade_alert(alert: Alert) -> CascadeAlert:
    """Converts a released (or stamped) alert, with its main audience."""
    assert alert.sent_at
    target = alert.targets[0]._replace(audience=_stated_audience(alert))
    distribution_id = alert.identifier if alert.source else alert.distribution_id
    return _message(alert, our_envelope(distribution_id, alert.sent_at), target)


def message_for_dispatch(dispatch: Dispatch) -> CascadeAlert:
    """Returns one partner's copy. It is the same at every try, so that the partner can recognize a repeat."""
    assert dispatch.alert.sent_at
    target = Target(Audience.from_json(dispatch.audience), dispatch.delivery_time, dispatch.acknowledge)
    message = _message(dispatch.alert, our_envelope(dispatch.distribution_id, dispatch.alert.sent_at), target)
    return message if _may_read(dispatch) else _without_words(message)


def _may_read(dispatch: Dispatch) -> bool:
    """A withdrawal goes to every audience of its chain, and can repeat a sensitive title that only some were sent."""
    reach = Reach(Chain.of(dispatch.alert), dispatch.alert)
    if not reach.repeats_sensitive_words:
        return True
    sent = Dispatch.objects.filter(alert__in=reach.opening_versions(), partner=dispatch.partner)
    return dispatch.audience in list(sent.values_list("audience", flat=True))


def _without_words(message: CascadeAlert) -> CascadeAlert:
    typed: dict[str, Any] = {
        field.cascade_name or field.name: str(getattr(Alert(), field.name))
        for field in FIELDS
        if (field.cascade, field.sensitive) == ("copy", "withheld") and not hasattr(Alert, f"get_{field.name}_display")
    }
    notice = f"Alert {message.references[0].identifier} has been withdrawn."
    typed["title"] = notice
    return replace(message, **typed, message=notice, attachments=(), additions=())


def _message(alert: Alert, envelope: Envelope, target: Target) -> CascadeAlert:
    copied = {
        field.cascade_name or field.name: getattr(alert, field.name) for field in FIELDS if field.cascade == "copy"
    }
    return CascadeAlert(
        # An unsaved default is still an enum member.
        **{name: value.value if isinstance(value, Enum) else value for name, value in copied.items()},
        **{name: getattr(target.audience, name) for name in CASCADED_NAMES},
        envelope=envelope,
        sender=_originator(alert),
        sent=_originated_at(alert),
        message=message_text(content_of(alert, secure=True)),
        delivery_time=int(target.delivery_time),
        acknowledge=target.acknowledge,
        msg_type=str(MessageType.CANCEL if alert.msg_type in WITHDRAWALS else alert.msg_type),
        references=_references(alert),
        attachments=tuple(
            Attachment(file.name, file.content_type, files.path_of(file).read_bytes())
            for file in alert.attachments.all()
        ),
        additions=tuple(Addition(a["agencyIdentifier"], a["agencyName"], a["text"]) for a in alert.appended),
    )


def _originator(alert: Alert) -> str:
    """Returns the originator's OID. The profile takes nothing else, though a partner's alert may have."""
    return alert.agency_identifier if OID.fullmatch(alert.agency_identifier) else alert.source or the_agency().oid


def _originated_at(alert: Alert) -> datetime:
    """Guide 6.1.2: a forward of another agency's alert keeps its time. The envelope has ours."""
    first = alert
    while first.forwarded_from:
        first = first.forwarded_from
    sent_at = first.sent_at if first.source else alert.sent_at
    assert sent_at
    return sent_at


def _references(alert: Alert) -> tuple[Reference, ...]:
    """Lists the alert that it follows, then the rest of the chain: a partner may have been sent only some of them."""
    if alert.original:
        earlier = Chain.of(alert).earlier_than(alert)
        return tuple(dict.fromkeys(reference_to(each) for each in [alert.original, *earlier]))
    arrival = Arrival.objects.filter(alert=alert).first() if alert.source else None
    own = reference_to(alert)
    return tuple(
        Reference(re.sub(r"\s", "", sender) or own.sender, identifier, sent or own.sent)
        for sender, identifier, sent in (arrival.references if arrival else ())
    )


def _stated_audience(alert: Alert) -> Audience:
    """Returns the audience as the Guide's four lists, where all empty means everyone.

    An audience that the lists cannot express is given as named recipients.
    """
    audience = alert.targets[0].audience
    if not audience and alert.original and alert.follow_up_to == FollowUpTo.ALL:
        return _stated_audience(alert.original)
    if audience.broadcast and alert.jurisdiction.kind == Kind.STATE:
        return Audience()
    if audience.broadcast:
        audience = Audience(jurisdictions=(alert.jurisdiction_id,), levels=(Level.LOCAL.value,))
    has_deleted_place = Jurisdiction.objects.filter(code__in=audience.jurisdictions).count() < len(
        audience.jurisdictions
    )
    if not audience or audience.not_cascaded() or has_deleted_place:
        people = tuple(alert.recipients.order_by("email").values_list("email", flat=True))
        return Audience(recipients=people or (the_agency().mail_from,))
    if NATION in audience.jurisdictions:
        return replace(audience, jurisdictions=(), levels=audience.levels or tuple(Level.values))
    return replace(audience, jurisdictions=tuple(areas.as_fips(audience.jurisdictions)))


FORMATS = ("edxl", "cap11", "cap12")


def export_alert(actor: Actor, alert: Alert, form: str) -> bytes:
    if form not in FORMATS:
        raise Invalid.field("format", "Must be edxl, cap11 or cap12.")
    if not permissions.watched_alerts(actor).filter(pk=alert.pk).exists() or not permissions.may_read(actor, alert):
        raise NotAllowed("You may not read that alert.")
    message = cascade_alert(alert)
    try:
        if form == "edxl":
            document = write_message(message)
        else:
            document = write_cap(bare_cap(message), "1.1" if form == "cap11" else "1.2")
    except MessageError as error:
        raise Refusal(f"{alert.identifier} cannot be written in that format. {error}") from None
    with transaction.atomic():
        record(actor, "alert.exported", alert, identifier=alert.identifier, format=form)
    return document
