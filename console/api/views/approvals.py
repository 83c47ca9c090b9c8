"""Other people's drafts that wait for the token's owner."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts.models import Alert
from console.api.endpoint import Call, Endpoint, operation
from console.api.resources import composing
from console.api.resources.alert_shapes import Receipt, StoredAlert, receipt, shown, stored
from console.api.resources.audiences import AUDIENCE, audience_page
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, page_of
from console.approval import approvers, deciding
from delivery.pages.downloads import audited_download
from directory import access
from directory.models import Right
from foundation.errors import NotAllowed


class Decision(Input):
    revision = s.IntegerField(min_value=0, help_text="The revision that was read. No other is decided on")


class Returning(Decision):
    reason = s.CharField(help_text="What should change")


def _waiting(call: Call, draft: int) -> Alert:
    return get_object_or_404(approvers.waiting_for(call.person), alert__pk=draft).alert


def _put_to_approvers(call: Call, draft: int) -> Alert:
    """Also one that has been decided or changed since, so that the use case can say so."""
    places = access.reach(call.person, Right.APPROVE)
    return get_object_or_404(Alert, pk=draft, jurisdiction__in=places, approval__isnull=False)


class Approvals(Endpoint):
    @operation("listApprovals", Scope.APPROVE, {200: page_of(StoredAlert)}, query=Paged)
    def get(self, call: Call) -> Response:
        """List the drafts that wait for you, the oldest first."""
        waiting = approvers.waiting_for(call.person)
        return call.page(waiting, StoredAlert, lambda rows: stored(call, [row.alert for row in rows]))


class OneApproval(Endpoint):
    @operation("getApproval", Scope.APPROVE, {200: StoredAlert})
    def get(self, call: Call, draft: int) -> Response:
        """Read a draft that waits for you."""
        return Response(shown(call, _waiting(call, draft)))


class Audience(Endpoint):
    @operation("previewApprovalAudience", Scope.APPROVE, AUDIENCE, query=Paged)
    def get(self, call: Call, draft: int) -> Response:
        """Preview its audience."""
        approvers.require_approver(call.person, found := _waiting(call, draft))
        return audience_page(call, found)


class File(Endpoint):
    @operation("getApprovalAttachment", Scope.APPROVE, {(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, call: Call, draft: int, file: int) -> HttpResponseBase:
        """Download one of its attachments."""
        composing.require_readable(call, found := _waiting(call, draft))
        return audited_download(call.person, get_object_or_404(found.attachments, pk=file))


class Approve(Endpoint):
    @operation("approve", Scope.APPROVE, {200: Receipt}, body=Decision, idempotent=True)
    def post(self, call: Call, draft: int) -> Response:
        """Approve a draft, which sends it unless it is scheduled.

        A sensitive draft can be approved only in the portal, where its approver can read it.
        """
        if (found := _put_to_approvers(call, draft)).sensitive:
            raise NotAllowed("A token cannot read someone else's sensitive draft, so approve it in the portal.")
        return Response(receipt(deciding.approve(call.person, found.pk, **call.body), unsent="scheduled"))


class Return(Endpoint):
    @operation("returnToAuthor", Scope.APPROVE, {204: None}, body=Returning)
    def post(self, call: Call, draft: int) -> Response:
        """Return a draft to its author."""
        deciding.return_to_author(call.person, _put_to_approvers(call, draft).pk, **call.body)
        return Response(status=204)
