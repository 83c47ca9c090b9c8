"""The preview page, from which an author sends a draft or requests approval."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from alerts import drafts
from directory import view_permissions
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.forms import LongTextField, errors_on
from workflow import send
from workflow.approval import approval_requests, enforcement
from workflow.approval.approvers import approvers_of
from workflow.approval.policy import why_needed
from workflow.drafts import ConfirmForm
from workflow.preview import own_draft_for_preview, preview_context


class SendForm(ConfirmForm):
    override_reason = LongTextField(label="Why it cannot wait", required=False)


def _perform_action(request: HttpRequest, form: SendForm, pk: int) -> HttpResponse:
    sender, action = view_permissions.person_of(request), request.POST.get("action")
    if action == "ask":
        approval_requests.request_approval(sender, pk, **form.confirmed())
        return redirect("preview", pk)
    if action == "withdraw":
        approval_requests.withdraw_request(sender, pk)
        messages.success(request, "Your request has been withdrawn. The alert is a draft again.")
        return redirect("preview", pk)
    reason = form.cleaned_data["override_reason"] if action == "override" else None
    alert = send.send_draft(sender, pk, override_reason=reason, **form.confirmed())
    messages.success(request, f"Alert {alert.identifier} is on its way.")
    return redirect("alert_status", pk)


@view_permissions.senders
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    sender, draft = view_permissions.person_of(request), own_draft_for_preview(request, pk)
    if draft.released_at:
        return redirect("alert_status", pk)
    form = SendForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            return _perform_action(request, form, pk)
    try:
        drafts.check_sendable(sender, draft)
    except NotAllowed:
        raise
    except Refusal as error:
        for problem in error.problems if isinstance(error, Invalid) else [error]:
            messages.error(request, f"This draft cannot be sent yet. {problem}")
        return redirect("edit_draft", pk)
    context = preview_context(request, draft) | {
        "form": form,
        "unapproved": enforcement.why_unapproved(sender, draft),
        "policy_says": why_needed(sender, draft),
        "approvers": approvers_of(draft)[:8],
        "lapses": draft.lapses.order_by("-due_at")[:1],
    }
    return render(request, "composer/preview.html", context)
