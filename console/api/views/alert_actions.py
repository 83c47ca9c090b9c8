"""What the endpoints that write and send alerts share."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from alerts import drafts, follow_ups
from alerts.attributes import ATTRIBUTES
from alerts.models import Alert
from cascade import choices
from cascade.models import Partner
from console import sending
from console.api.endpoint import Call
from console.api.errors import all_about
from console.api.resources.alert_shapes import OPEN_KEYS, Receipt, Routing, receipt
from console.api.shapes import Input
from console.approval import asking, gate
from directory import clearance
from foundation.errors import Invalid, NotAllowed, Problem
from foundation.text import one_line

SENT_OR_WAITING = {201: Receipt, 202: Receipt}


def take(data: dict[str, Any], shape: type[Input]) -> dict[str, Any]:
    """Removes the shape's keys from an alert file, and reads them."""
    return shape.read({key: data.pop(key) for key in shape().get_fields() if key in data})


def save(call: Call, file: Mapping[str, Any], *, key: UUID | None = None, complete: bool = False) -> Alert:
    data = dict(file)
    chosen = take(data, Routing)
    _refuse_guessing(call, data)
    draft = drafts.save_draft(call.person, data, key=key, send_as=chosen.get("sendAs", "").upper(), complete=complete)
    require_cleared(call, draft)
    if chosen.keys() - {"sendAs"}:
        _choose_partners(call, draft, chosen)
    return draft


def own_draft(call: Call, draft_id: int) -> Alert:
    """It may have been sent since."""
    return get_object_or_404(Alert, pk=draft_id, author=call.person, source="")


def unsent_draft(call: Call, draft_id: int) -> Alert:
    return get_object_or_404(drafts.drafts_of(call.person), pk=draft_id)


def require_cleared(call: Call, draft: Alert) -> None:
    """As on the pages, being its author does not open a sensitive draft to someone who is not cleared."""
    if draft.sensitive and (obstacle := clearance.obstacle(call.person)):
        raise NotAllowed(obstacle.message)


def require_readable(call: Call, alert: Alert) -> None:
    if not call.may_read(alert):
        raise NotAllowed(
            "The alert is sensitive. This needs a token with the scope sensitive:read, whose owner wrote it or was "
            "sent it, and is cleared to read it."
        )


def send(call: Call, draft: Alert, override_reason: str | None, **confirmed: Any) -> Response:
    """Sends it, or puts it to the approvers where the agency's policy asks."""
    try:
        try:
            sent = sending.send_draft(call.person, draft.pk, override_reason=override_reason, **confirmed)
        except gate.ApprovalNeeded:
            asking.request_approval(call.person, draft.pk, **confirmed)
            return Response(receipt(draft), 202)
    except Invalid as error:
        raise error if call.may_read(draft) else Invalid(*map(_without_words, error.problems)) from None
    return Response(receipt(sent), 201)


def _without_words(problem: Problem) -> Problem:
    """A problem with a stored draft can quote it, as of a blank that was not filled in."""
    is_open = problem.field in OPEN_KEYS or problem.field not in ATTRIBUTES
    return problem if is_open else Problem(problem.field, "This is not ready to send. Open the draft in the portal.")


def _refuse_guessing(call: Call, data: Mapping[str, Any]) -> None:
    """Whether `followUpAnswer` is accepted would tell what answers a sensitive original offered."""
    if data.get("followUpAnswer") and (original := follow_ups.by_identifier(one_line(str(data.get("reference"))))):
        require_readable(call, original)


def _choose_partners(call: Call, draft: Alert, chosen: Mapping[str, Any]) -> None:
    notify_national, named = choices.choice_for(draft)
    if "partners" in chosen:
        named = list(Partner.objects.filter(oid__in=chosen["partners"]))
        if unknown := set(chosen["partners"]) - {partner.oid for partner in named}:
            raise Invalid.field("partners", f"No partner has the OID {min(unknown)}.")
    notify_national = chosen.get("notifyNational", notify_national)
    with all_about("partners"):
        choices.choose_partners(call.person, draft.pk, notify_national=notify_national, named=named)
    draft.refresh_from_db(fields=["revision"])
