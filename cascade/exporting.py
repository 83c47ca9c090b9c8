"""Exports an alert as EDXL or CAP."""

from django.db import transaction

from alerts.models import Alert
from audit.trail import record
from cascade.conversion import cascade_alert
from cascade.formats import MessageError, bare_cap, write_cap, write_message
from delivery import permissions
from directory.access import Actor
from foundation.errors import Invalid, NotAllowed, Refusal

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
