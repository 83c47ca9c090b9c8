"""Views that send alerts, follow them up, and read those that have been sent."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework.response import Response

from alerts.models import Alert
from alerts.vocabulary import MessageType
from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.alerts import (
    AlertFileSerializer,
    AlertQuerySerializer,
    ExportQuerySerializer,
    FollowUpFileSerializer,
    SendOptionsSerializer,
    StoredAlertSerializer,
    alert_rows,
    serialize_alert,
)
from api.serializers.base import PageQuerySerializer
from api.views import alert_actions
from api.views.alert_actions import SEND_RESPONSES
from api.views.base import BaseAPIView, operation
from cascade import conversion
from composer.follow_up_defaults import FollowUpDefaults
from delivery import permissions
from delivery.views.recipient import audited_download
from foundation.errors import Invalid
from foundation.text import listed, one_line

_SEND_OPTIONS: dict[str, Any] = {"validate_body": False, "idempotent": True}


def get_alert_or_404(request: ApiRequest, name: str) -> Alert:
    """Finds a sent alert by id or identifier. Partners' identifiers can repeat: ours wins, then the latest."""
    alerts = permissions.watched_alerts(request.person)
    if name.isascii() and name.isdigit():
        return get_object_or_404(alerts, pk=int(name[:20]))
    named = alerts.filter(identifier=one_line(name))
    if alert := named.filter(source="").first() or named.order_by("pk").last():
        return alert
    raise Http404


class AlertList(BaseAPIView):
    @operation(
        "listAlerts", Scope.READ_ALERTS, {200: page_serializer(StoredAlertSerializer)}, query=AlertQuerySerializer
    )
    def get(self, request: ApiRequest) -> Response:
        """List sent alerts, the newest first."""
        filters = {key: value for key, value in request.query.items() if key not in PageQuerySerializer().fields}
        alerts = permissions.watched_alerts(request.person).filter(**filters).order_by("-released_at", "-pk")
        return self.paginated_response(alerts, StoredAlertSerializer, partial(alert_rows, request))

    @operation("sendAlert", Scope.SEND, SEND_RESPONSES, body=AlertFileSerializer, **_SEND_OPTIONS)
    def post(self, request: ApiRequest) -> Response:
        """Send an alert.

        201 means that it is on its way. 202 means that it has NOT been sent: it is a draft that waits for approval.
        """
        return _send(request, request.data)


class AlertDetail(BaseAPIView):
    @operation("getAlert", Scope.READ_ALERTS, {200: StoredAlertSerializer})
    def get(self, request: ApiRequest, alert: str) -> Response:
        """Read a sent alert.

        Here and below, `alert` is its identifier or its id.
        """
        return Response(serialize_alert(request, get_alert_or_404(request, alert)))


class AlertUpdate(BaseAPIView):
    @operation("updateAlert", Scope.SEND, SEND_RESPONSES, body=FollowUpFileSerializer, **_SEND_OPTIONS)
    def post(self, request: ApiRequest, alert: str) -> Response:
        """Send an update."""
        return _send_follow_up(request, get_alert_or_404(request, alert), [MessageType.UPDATE])


class AlertCancel(BaseAPIView):
    @operation("cancelAlert", Scope.SEND, SEND_RESPONSES, body=FollowUpFileSerializer, **_SEND_OPTIONS)
    def post(self, request: ApiRequest, alert: str) -> Response:
        """Send a cancellation, which stops the alert's delivery.

        With `"msgType": "Error"` it is a retraction.
        """
        return _send_follow_up(request, get_alert_or_404(request, alert), [MessageType.CANCEL, MessageType.ERROR])


class AlertExport(BaseAPIView):
    @operation(
        "exportAlert", Scope.READ_ALERTS, {(200, "application/xml"): OpenApiTypes.STR}, query=ExportQuerySerializer
    )
    def get(self, request: ApiRequest, alert: str) -> HttpResponse:
        """Get an alert as EDXL or CAP."""
        alert_actions.require_readable(request, found := get_alert_or_404(request, alert))
        return HttpResponse(conversion.export_alert(request.person, found, request.query["format"]), "application/xml")


class AlertAttachmentDownload(BaseAPIView):
    @operation("getAttachment", Scope.READ_ALERTS, {(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: ApiRequest, alert: str, file: int) -> HttpResponseBase:
        """Download an attachment."""
        alert_actions.require_readable(request, found := get_alert_or_404(request, alert))
        return audited_download(request.person, get_object_or_404(found.attachments, pk=file))


def _send(request: ApiRequest, data: dict[str, Any]) -> Response:
    """Saves and sends an alert. As with `han send`, `"broadcast": true` needs no further confirmation."""
    options = alert_actions.pop_validated(data, SendOptionsSerializer)
    draft = alert_actions.save_draft(request, data, complete=True)
    return alert_actions.send_or_request_approval(
        request, draft, options.get("overrideReason"), confirm_broadcast=True, people_seen=options.get("peopleSeen")
    )


def _send_follow_up(request: ApiRequest, original: Alert, types: list[str]) -> Response:
    msg_type = request.data.get("msgType", types[0])
    if msg_type not in types:
        raise Invalid.field("msgType", f"Here it can only be {listed(types, 'or')}.")
    if request.data.get("reference", original.identifier) != original.identifier:
        raise Invalid.field("reference", "The address names another alert.")
    if original.source:
        raise Invalid.field("reference", "Only the partner that sent that alert can update or cancel it.")
    following = FollowUpDefaults(request.person, original, msg_type)
    following.may_read = request.may_read(original)
    # Nobody reviews this before it is sent, so a missing message must not default to the original's.
    kept = {key: value for key, value in following.initial().items() if key not in ("message", "translations")}
    return _send(request, {"sensitive": False} | kept | following.attributes("") | request.data)
