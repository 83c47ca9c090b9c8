"""Looking up, saving and sending drafts, for the alert, draft, audience and approval views."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from alerts import drafts, follow_ups
from alerts.fields import FIELDS_BY_KEY
from alerts.models import Alert
from api.errors import errors_as_field
from api.request import ApiRequest
from api.serializers.alerts import NON_SENSITIVE_KEYS, ReceiptSerializer, RoutingSerializer, receipt_data
from api.serializers.base import StrictSerializer
from cascade import partner_selection
from cascade.models import Partner
from directory import sensitive_access
from foundation.errors import Invalid, NotAllowed, Problem
from foundation.text import one_line
from workflow import send
from workflow.approval import approval_requests, enforcement

SEND_RESPONSES = {201: ReceiptSerializer, 202: ReceiptSerializer}


def pop_validated(data: dict[str, Any], serializer_class: type[StrictSerializer]) -> dict[str, Any]:
    """Removes the serializer's keys from an alert file, and returns them validated."""
    return serializer_class.parse({key: data.pop(key) for key in serializer_class().get_fields() if key in data})


def save_draft(
    request: ApiRequest, file: Mapping[str, Any], *, key: UUID | None = None, complete: bool = False
) -> Alert:
    data = dict(file)
    chosen = pop_validated(data, RoutingSerializer)
    _require_original_readable(request, data)
    draft = drafts.save_draft(
        request.person, data, key=key, send_as=chosen.get("sendAs", "").upper(), complete=complete
    )
    require_sensitive_access(request, draft)
    if chosen.keys() - {"sendAs"}:
        _choose_partners(request, draft, chosen)
    return draft


def get_own_draft(request: ApiRequest, draft_id: int) -> Alert:
    """Returns an alert that the token's owner wrote, even if it has since been sent."""
    return get_object_or_404(Alert, pk=draft_id, author=request.person, source="")


def get_unsent_draft(request: ApiRequest, draft_id: int) -> Alert:
    return get_object_or_404(drafts.drafts_of(request.person), pk=draft_id)


def require_sensitive_access(request: ApiRequest, draft: Alert) -> None:
    """Refuses a sensitive draft to someone without sensitive access, even its author, as the pages do."""
    if draft.sensitive and (blocker := sensitive_access.find_blocker(request.person)):
        raise NotAllowed(blocker.message)


def require_readable(request: ApiRequest, alert: Alert) -> None:
    if not request.may_read(alert):
        raise NotAllowed(
            "The alert is sensitive. This needs a token with the scope sensitive:read, whose owner wrote it or was "
            "sent it, and is cleared to read it."
        )


def send_or_request_approval(
    request: ApiRequest, draft: Alert, override_reason: str | None, **confirmed: Any
) -> Response:
    """Sends the draft (201), or requests approval (202) where the agency's policy requires it."""
    try:
        try:
            sent = send.send_draft(request.person, draft.pk, override_reason=override_reason, **confirmed)
        except enforcement.ApprovalNeeded:
            approval_requests.request_approval(request.person, draft.pk, **confirmed)
            return Response(receipt_data(draft), 202)
    except Invalid as error:
        raise error if request.may_read(draft) else Invalid(*map(_redact, error.problems)) from None
    return Response(receipt_data(sent), 201)


def _redact(problem: Problem) -> Problem:
    """Replaces a message that could quote the draft's content, such as one about an unfilled placeholder."""
    is_safe = problem.field in NON_SENSITIVE_KEYS or problem.field not in FIELDS_BY_KEY
    return problem if is_safe else Problem(problem.field, "This is not ready to send. Open the draft in the portal.")


def _require_original_readable(request: ApiRequest, data: Mapping[str, Any]) -> None:
    """Guards `followUpAnswer`: whether it is accepted would reveal which answers a sensitive original offered."""
    if data.get("followUpAnswer") and (original := follow_ups.by_identifier(one_line(str(data.get("reference"))))):
        require_readable(request, original)


def _choose_partners(request: ApiRequest, draft: Alert, chosen: Mapping[str, Any]) -> None:
    notify_national, named = partner_selection.selection_for(draft)
    if "partners" in chosen:
        named = list(Partner.objects.filter(oid__in=chosen["partners"]))
        if unknown := set(chosen["partners"]) - {partner.oid for partner in named}:
            raise Invalid.field("partners", f"No partner has the OID {min(unknown)}.")
    notify_national = chosen.get("notifyNational", notify_national)
    with errors_as_field("partners"):
        partner_selection.choose_partners(request.person, draft.pk, notify_national=notify_national, named=named)
    draft.refresh_from_db(fields=["revision"])
