"""Sending alerts, following them up, and reading those that have been sent."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts import vocabulary
from alerts.models import Alert
from alerts.vocabulary import MessageType
from cascade import exporting
from console.api.endpoint import Call, Endpoint, operation
from console.api.resources import composing
from console.api.resources.alert_shapes import AlertFile, FollowUpFile, Override, StoredAlert, shown, stored
from console.api.resources.composing import SENT_OR_WAITING
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, moment, page_of
from console.composing.following import Following
from delivery import readers
from delivery.pages.downloads import audited_download
from foundation.errors import Invalid
from foundation.text import listed, one_line

_SENDING: dict[str, Any] = {"checks_body": False, "idempotent": True}


class AlertFilter(Paged):
    identifier = s.CharField(required=False)
    reference = s.CharField(required=False, help_text="The follow-ups of the alert with this identifier")
    status = s.ChoiceField(vocabulary.Status.values, required=False)
    severity = s.ChoiceField(vocabulary.Severity.values, required=False)
    msgType = s.ChoiceField(MessageType.values, required=False, source="msg_type")
    sensitive = s.BooleanField(required=False)
    sendAs = s.CharField(required=False, source="jurisdiction")
    fromPartner = s.CharField(required=False, source="source", help_text="A partner's OID")
    since = moment(required=False, source="released_at__gte", help_text="Released here at or after this time")
    before = moment(required=False, source="released_at__lt")


class XmlChoice(Input):
    format = s.ChoiceField(exporting.FORMATS, default="edxl")


def watched(call: Call, name: str) -> Alert:
    """By its id or its identifier. Partners' identifiers can repeat: ours wins, and then their latest."""
    alerts = readers.watched_alerts(call.person)
    if name.isascii() and name.isdigit():
        return get_object_or_404(alerts, pk=int(name[:20]))
    named = alerts.filter(identifier=one_line(name))
    if alert := named.filter(source="").first() or named.order_by("pk").last():
        return alert
    raise Http404


class Alerts(Endpoint):
    @operation("listAlerts", Scope.READ_ALERTS, {200: page_of(StoredAlert)}, query=AlertFilter)
    def get(self, call: Call) -> Response:
        """List sent alerts, the newest first."""
        wanted = {key: value for key, value in call.query.items() if key not in Paged().fields}
        alerts = readers.watched_alerts(call.person).filter(**wanted).order_by("-released_at", "-pk")
        return call.page(alerts, StoredAlert, partial(stored, call))

    @operation("sendAlert", Scope.SEND, SENT_OR_WAITING, body=AlertFile, **_SENDING)
    def post(self, call: Call) -> Response:
        """Send an alert.

        201 means that it is on its way. 202 means that it has NOT been sent: it is a draft that waits for approval.
        """
        return _send(call, call.body)


class OneAlert(Endpoint):
    @operation("getAlert", Scope.READ_ALERTS, {200: StoredAlert})
    def get(self, call: Call, alert: str) -> Response:
        """Read a sent alert.

        Here and below, `alert` is its identifier or its id.
        """
        return Response(shown(call, watched(call, alert)))


class Update(Endpoint):
    @operation("updateAlert", Scope.SEND, SENT_OR_WAITING, body=FollowUpFile, **_SENDING)
    def post(self, call: Call, alert: str) -> Response:
        """Send an update."""
        return _follow(call, watched(call, alert), [MessageType.UPDATE])


class Cancel(Endpoint):
    @operation("cancelAlert", Scope.SEND, SENT_OR_WAITING, body=FollowUpFile, **_SENDING)
    def post(self, call: Call, alert: str) -> Response:
        """Send a cancellation, which stops the alert's delivery.

        With `"msgType": "Error"` it is a retraction.
        """
        return _follow(call, watched(call, alert), [MessageType.CANCEL, MessageType.ERROR])


class Xml(Endpoint):
    @operation("exportAlert", Scope.READ_ALERTS, {(200, "application/xml"): OpenApiTypes.STR}, query=XmlChoice)
    def get(self, call: Call, alert: str) -> HttpResponse:
        """Get an alert as EDXL or CAP."""
        composing.require_readable(call, found := watched(call, alert))
        return HttpResponse(exporting.export_alert(call.person, found, call.query["format"]), "application/xml")


class File(Endpoint):
    @operation("getAttachment", Scope.READ_ALERTS, {(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, call: Call, alert: str, file: int) -> HttpResponseBase:
        """Download an attachment."""
        composing.require_readable(call, found := watched(call, alert))
        return audited_download(call.person, get_object_or_404(found.attachments, pk=file))


def _send(call: Call, data: dict[str, Any]) -> Response:
    """Writing `"broadcast": true` is its own confirmation, as for `han send`."""
    reason = composing.take(data, Override).get("overrideReason")
    return composing.send(call, composing.save(call, data, complete=True), reason, confirm_broadcast=True)


def _follow(call: Call, original: Alert, types: list[str]) -> Response:
    msg_type = call.body.get("msgType", types[0])
    if msg_type not in types:
        raise Invalid.field("msgType", f"Here it can only be {listed(types, 'or')}.")
    if call.body.get("reference", original.identifier) != original.identifier:
        raise Invalid.field("reference", "The address names another alert.")
    if original.source:
        raise Invalid.field("reference", "Only the partner that sent that alert can update or cancel it.")
    following = Following(call.person, original, msg_type)
    following.may_read = call.may_read(original)
    # Nobody looks this over before it goes, so the old message must not be sent again for want of a new one.
    kept = {key: value for key, value in following.initial().items() if key not in ("message", "translations")}
    return _send(call, {"sensitive": False} | kept | following.attributes("") | call.body)
