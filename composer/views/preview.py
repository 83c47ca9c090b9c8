"""The preview page, from which an author sends a draft or requests approval, and the parts that it loads."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from alerts import drafts
from alerts.renderings import long
from alerts.renderings.content import LINK
from composer.test_send import send_test
from delivery.engine.backlog import first_occasion
from delivery.forecast import forecast
from delivery.views.recipient import audited_download
from directory import view_permissions
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.forms import LongTextField, errors_on
from foundation.mail import email_frame
from foundation.text import listed
from workflow import audiences, send
from workflow.approval import approval_requests, enforcement
from workflow.approval.approvers import approvers_of
from workflow.approval.policy import why_needed
from workflow.drafts import ConfirmForm, own_alert
from workflow.preview import draft_for_preview, own_draft_for_preview, preview_context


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


@view_permissions.operators
@require_safe
def preview_email(request: HttpRequest, pk: int) -> HttpResponse:
    occasion = first_occasion(draft_for_preview(request, pk), timezone.now(), secure=False)
    return email_frame(long.long_html(occasion).replace(f' href="{LINK}"', ""))


@view_permissions.operators
@require_safe
def preview_forecast(request: HttpRequest, pk: int) -> HttpResponse:
    draft = draft_for_preview(request, pk)
    assert draft.author
    expected = forecast(draft, audiences.recipient_groups_of(draft.author, draft))
    context = {
        "forecast": expected,
        "takes": expected.last_at - timezone.now(),
        "out_of_reach": expected.out_of_reach[:10],
        "out_of_reach_count": expected.out_of_reach.count(),
    }
    return render(request, "composer/forecast.html", context)


@view_permissions.operators
@require_safe
def preview_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    draft = draft_for_preview(request, pk)
    if draft.released_at:
        return redirect("alert_file", pk, file)
    return audited_download(view_permissions.person_of(request), get_object_or_404(draft.attachments, pk=file))


@view_permissions.senders
@require_POST
def self_test(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        results = send_test(
            view_permissions.person_of(request), own_alert(request, pk), request.POST.getlist("devices")
        )
    except NotAllowed:
        raise
    except Refusal as error:
        messages.error(request, error.problems[0].message if isinstance(error, Invalid) else str(error))
        return redirect("preview", pk)
    if sent := [f"{d.written_address} ({d.get_kind_display().lower()})" for d, failure in results if not failure]:
        messages.success(request, f"A test is on its way to {listed(sent)}. The alert itself has not been sent.")
    for device, failure in results:
        if failure:
            messages.error(request, f"The test did not go to {device.written_address}. {failure}")
    return redirect("preview", pk)
