"""The token's owner's drafts."""

from functools import partial
from io import BytesIO

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts import attachments, drafts
from console import draft_checks
from console.api.bodies import BytesParser
from console.api.endpoint import Call, Endpoint, operation
from console.api.resources import composing
from console.api.resources.alert_shapes import Attachment, DraftFile, Override, StoredAlert, shown, stored
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, page_of
from console.approval import asking
from foundation.errors import Refusal

_ADDED_BY_THE_PORTAL = StoredAlert().fields.keys() - DraftFile().fields.keys()


class Revision(Input):
    revision = s.IntegerField(min_value=0, required=False, help_text="Refuse if the draft is no longer at this one")


class Replacement(DraftFile, Revision):
    """An alert file. The other keys that reading a draft gives are ignored, so it can be read, changed and put back."""


class Sending(Revision, Override):
    confirmBroadcast = s.BooleanField(default=False, help_text="Must be true for a draft that goes to everyone")


class FileName(Input):
    name = s.CharField(max_length=200, help_text="With its extension, such as guidance.pdf")


class FileParser(BytesParser):
    media_type = "application/octet-stream"
    largest = attachments.LARGEST_FILE


class Drafts(Endpoint):
    @operation("listDrafts", Scope.DRAFT, {200: page_of(StoredAlert)}, query=Paged)
    def get(self, call: Call) -> Response:
        """List your drafts."""
        return call.page(drafts.drafts_of(call.person).order_by("-pk"), StoredAlert, partial(stored, call))

    @operation("createDraft", Scope.DRAFT, {201: StoredAlert}, body=DraftFile, checks_body=False)
    def post(self, call: Call) -> Response:
        """Write a draft."""
        return Response(shown(call, composing.save(call, call.body)), 201)


class OneDraft(Endpoint):
    @operation("getDraft", Scope.DRAFT, {200: StoredAlert})
    def get(self, call: Call, draft: int) -> Response:
        """Read a draft.

        Once it has been sent, as by an approver, it has an `identifier`.
        """
        return Response(shown(call, composing.own_draft(call, draft)))

    @operation("replaceDraft", Scope.DRAFT, {200: StoredAlert}, body=Replacement, checks_body=False)
    def put(self, call: Call, draft: int) -> Response:
        """Replace a draft.

        Its attachments and its choice of partners stay. A change voids its approval.
        """
        held = drafts.lock_for_change(call.person, composing.own_draft(call, draft).pk)
        # Otherwise a sensitive draft's attachments could be laid open, or addressed to someone else.
        composing.require_readable(call, held)
        if composing.take(call.body, Revision).get("revision", held.revision) != held.revision:
            raise Refusal(f"The draft has changed: it is at revision {held.revision}.")
        data = {key: value for key, value in call.body.items() if key not in _ADDED_BY_THE_PORTAL}
        if held.sensitive and data.get("sensitive") in (None, ""):
            data["sensitive"] = True
        return Response(shown(call, composing.save(call, {"sendAs": held.jurisdiction_id} | data, key=held.draft_key)))

    @operation("discardDraft", Scope.DRAFT, {204: None})
    def delete(self, call: Call, draft: int) -> Response:
        """Discard a draft."""
        drafts.discard_draft(call.person, composing.own_draft(call, draft).pk)
        return Response(status=204)


class Send(Endpoint):
    @operation("sendDraft", Scope.SEND, composing.SENT_OR_WAITING, body=Sending, idempotent=True)
    def post(self, call: Call, draft: int) -> Response:
        """Send a draft.

        201 means that it is on its way. 202 means that it has NOT been sent, and waits for approval.
        """
        held = draft_checks.lock_own_draft(call.person, composing.own_draft(call, draft).pk)
        composing.require_cleared(call, held)
        confirmed = {"revision": call.body.get("revision"), "confirm_broadcast": call.body["confirmBroadcast"]}
        return composing.send(call, held, call.body.get("overrideReason"), **confirmed)


class ApprovalRequest(Endpoint):
    @operation("withdrawApprovalRequest", Scope.SEND, {204: None})
    def delete(self, call: Call, draft: int) -> Response:
        """Withdraw a request for approval."""
        asking.withdraw_request(call.person, composing.own_draft(call, draft).pk)
        return Response(status=204)


class Files(Endpoint):
    parser_classes = [FileParser]

    @operation("attach", Scope.DRAFT, {201: Attachment}, query=FileName, body=OpenApiTypes.BINARY, checks_body=False)
    def post(self, call: Call, draft: int) -> Response:
        """Attach a file, whose bytes are the body."""
        composing.require_cleared(call, found := composing.own_draft(call, draft))
        attached = attachments.attach(call.person, found.pk, call.query["name"], BytesIO(call.body or b""))
        return Response(Attachment(attached).data, 201)


class OneFile(Endpoint):
    @operation("detach", Scope.DRAFT, {204: None})
    def delete(self, call: Call, draft: int, file: int) -> Response:
        """Remove an attachment."""
        found = composing.own_draft(call, draft)
        attachments.detach(call.person, found.pk, get_object_or_404(found.attachments, pk=file).pk)
        return Response(status=204)
