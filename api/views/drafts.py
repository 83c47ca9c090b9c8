"""Views for the drafts of the token's owner."""

from functools import partial
from io import BytesIO

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework.response import Response

from alerts import attachments, drafts
from api.pagination import page_serializer
from api.parsers import FileParser
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.alerts import (
    AttachmentSerializer,
    DraftFileSerializer,
    StoredAlertSerializer,
    alert_rows,
    serialize_alert,
)
from api.serializers.base import PageQuerySerializer
from api.serializers.drafts import (
    AttachmentQuerySerializer,
    ReplacementSerializer,
    RevisionSerializer,
    SendingSerializer,
)
from api.views import alert_actions
from api.views.base import BaseAPIView, operation
from foundation.errors import Refusal
from workflow import draft_checks
from workflow.approval import approval_requests

_READ_ONLY_KEYS = StoredAlertSerializer().fields.keys() - DraftFileSerializer().fields.keys()


class DraftList(BaseAPIView):
    @operation("listDrafts", Scope.DRAFT, {200: page_serializer(StoredAlertSerializer)}, query=PageQuerySerializer)
    def get(self, request: ApiRequest) -> Response:
        """List your drafts."""
        return self.paginated_response(
            drafts.drafts_of(request.person).order_by("-pk"), StoredAlertSerializer, partial(alert_rows, request)
        )

    @operation("createDraft", Scope.DRAFT, {201: StoredAlertSerializer}, body=DraftFileSerializer, validate_body=False)
    def post(self, request: ApiRequest) -> Response:
        """Write a draft."""
        return Response(serialize_alert(request, alert_actions.save_draft(request, request.data)), 201)


class DraftDetail(BaseAPIView):
    @operation("getDraft", Scope.DRAFT, {200: StoredAlertSerializer})
    def get(self, request: ApiRequest, draft: int) -> Response:
        """Read a draft.

        Once it has been sent, as by an approver, it has an `identifier`.
        """
        return Response(serialize_alert(request, alert_actions.get_own_draft(request, draft)))

    @operation(
        "replaceDraft", Scope.DRAFT, {200: StoredAlertSerializer}, body=ReplacementSerializer, validate_body=False
    )
    def put(self, request: ApiRequest, draft: int) -> Response:
        """Replace a draft.

        Its attachments and its choice of partners stay. A change voids its approval.
        """
        locked = drafts.lock_for_change(request.person, alert_actions.get_own_draft(request, draft).pk)
        # Otherwise a sensitive draft's attachments could be exposed, or addressed to someone else.
        alert_actions.require_readable(request, locked)
        expected = alert_actions.pop_validated(request.data, RevisionSerializer).get("revision", locked.revision)
        if expected != locked.revision:
            raise Refusal(f"The draft has changed: it is at revision {locked.revision}.")
        data = {key: value for key, value in request.data.items() if key not in _READ_ONLY_KEYS}
        if locked.sensitive and data.get("sensitive") in (None, ""):
            data["sensitive"] = True
        saved = alert_actions.save_draft(request, {"sendAs": locked.jurisdiction_id} | data, key=locked.draft_key)
        return Response(serialize_alert(request, saved))

    @operation("discardDraft", Scope.DRAFT, {204: None})
    def delete(self, request: ApiRequest, draft: int) -> Response:
        """Discard a draft."""
        drafts.discard_draft(request.person, alert_actions.get_own_draft(request, draft).pk)
        return Response(status=204)


class DraftSend(BaseAPIView):
    @operation("sendDraft", Scope.SEND, alert_actions.SEND_RESPONSES, body=SendingSerializer, idempotent=True)
    def post(self, request: ApiRequest, draft: int) -> Response:
        """Send a draft.

        201 means that it is on its way. 202 means that it has NOT been sent, and waits for approval.
        """
        locked = draft_checks.lock_own_draft(request.person, alert_actions.get_own_draft(request, draft).pk)
        alert_actions.require_sensitive_access(request, locked)
        confirmed = {
            "revision": request.data.get("revision"),
            "confirm_broadcast": request.data["confirmBroadcast"],
            "people_seen": request.data.get("peopleSeen"),
        }
        return alert_actions.send_or_request_approval(request, locked, request.data.get("overrideReason"), **confirmed)


class DraftApprovalRequest(BaseAPIView):
    @operation("withdrawApprovalRequest", Scope.SEND, {204: None})
    def delete(self, request: ApiRequest, draft: int) -> Response:
        """Withdraw a request for approval."""
        approval_requests.withdraw_request(request.person, alert_actions.get_own_draft(request, draft).pk)
        return Response(status=204)


class DraftAttachmentCreate(BaseAPIView):
    parser_classes = [FileParser]

    @operation(
        "attach",
        Scope.DRAFT,
        {201: AttachmentSerializer},
        query=AttachmentQuerySerializer,
        body=OpenApiTypes.BINARY,
        validate_body=False,
    )
    def post(self, request: ApiRequest, draft: int) -> Response:
        """Attach a file, whose bytes are the body."""
        alert_actions.require_sensitive_access(request, found := alert_actions.get_own_draft(request, draft))
        attached = attachments.attach(request.person, found.pk, request.query["name"], BytesIO(request.data or b""))
        return Response(AttachmentSerializer(attached).data, 201)


class DraftAttachmentDetail(BaseAPIView):
    @operation("detach", Scope.DRAFT, {204: None})
    def delete(self, request: ApiRequest, draft: int, file: int) -> Response:
        """Remove an attachment."""
        found = alert_actions.get_own_draft(request, draft)
        attachments.detach(request.person, found.pk, get_object_or_404(found.attachments, pk=file).pk)
        return Response(status=204)
