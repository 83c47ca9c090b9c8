"""Views for other people's drafts that await approval by the token's owner."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework.response import Response

from alerts.models import Alert
from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.alerts import ReceiptSerializer, StoredAlertSerializer, alert_rows, receipt_data, serialize_alert
from api.serializers.base import PageQuerySerializer
from api.serializers.drafts import ApprovingSerializer, ReturningSerializer
from api.views import alert_actions
from api.views.audiences import AUDIENCE_RESPONSES, BaseAudienceView
from api.views.base import BaseAPIView, operation
from delivery.views.recipient import audited_download
from directory import access
from directory.models import Right
from foundation.errors import NotAllowed
from workflow import approve
from workflow.approval import approvers


def _get_waiting_draft(request: ApiRequest, draft: int) -> Alert:
    return get_object_or_404(approvers.waiting_for(request.person), alert__pk=draft).alert


def _get_submitted_draft(request: ApiRequest, draft: int) -> Alert:
    """Returns a draft submitted for approval, even if since decided or changed, so that the use case can say so."""
    jurisdictions = access.permitted_jurisdictions(request.person, Right.APPROVE)
    return get_object_or_404(Alert, pk=draft, jurisdiction__in=jurisdictions, approval__isnull=False)


class ApprovalList(BaseAPIView):
    @operation("listApprovals", Scope.APPROVE, {200: page_serializer(StoredAlertSerializer)}, query=PageQuerySerializer)
    def get(self, request: ApiRequest) -> Response:
        """List the drafts that wait for you, the oldest first."""
        waiting = approvers.waiting_for(request.person)
        return self.paginated_response(
            waiting, StoredAlertSerializer, lambda rows: alert_rows(request, [row.alert for row in rows])
        )


class ApprovalDetail(BaseAPIView):
    @operation("getApproval", Scope.APPROVE, {200: StoredAlertSerializer})
    def get(self, request: ApiRequest, draft: int) -> Response:
        """Read a draft that waits for you."""
        return Response(serialize_alert(request, _get_waiting_draft(request, draft)))


class ApprovalAudience(BaseAudienceView):
    @operation("previewApprovalAudience", Scope.APPROVE, AUDIENCE_RESPONSES, query=PageQuerySerializer)
    def get(self, request: ApiRequest, draft: int) -> Response:
        """Preview its audience."""
        approvers.require_approver(request.person, found := _get_waiting_draft(request, draft))
        return self.audience_response(found)


class ApprovalAttachmentDownload(BaseAPIView):
    @operation("getApprovalAttachment", Scope.APPROVE, {(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: ApiRequest, draft: int, file: int) -> HttpResponseBase:
        """Download one of its attachments."""
        alert_actions.require_readable(request, found := _get_waiting_draft(request, draft))
        return audited_download(request.person, get_object_or_404(found.attachments, pk=file))


class ApprovalApprove(BaseAPIView):
    @operation("approve", Scope.APPROVE, {200: ReceiptSerializer}, body=ApprovingSerializer, idempotent=True)
    def post(self, request: ApiRequest, draft: int) -> Response:
        """Approve a draft, which sends it unless it is scheduled.

        A sensitive draft can be approved only in the portal, where its approver can read it.
        """
        if (found := _get_submitted_draft(request, draft)).sensitive:
            raise NotAllowed("A token cannot read someone else's sensitive draft, so approve it in the portal.")
        return Response(receipt_data(approve.approve(request.person, found.pk, **request.data), unsent="scheduled"))


class ApprovalReturn(BaseAPIView):
    @operation("returnToAuthor", Scope.APPROVE, {204: None}, body=ReturningSerializer)
    def post(self, request: ApiRequest, draft: int) -> Response:
        """Return a draft to its author."""
        approve.return_to_author(request.person, _get_submitted_draft(request, draft).pk, **request.data)
        return Response(status=204)
