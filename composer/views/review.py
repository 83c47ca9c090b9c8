"""The approver's view of a draft, and the poll that waits for their decision."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRedirect

from alerts.models import Alert
from delivery import permissions
from directory import access, sensitive_access, view_permissions
from directory.models import Right
from foundation.forms import LongTextField, errors_on
from workflow import approve
from workflow.approval.approvers import approval_of
from workflow.drafts import own_alert
from workflow.preview import draft_for_preview, preview_context


class DecisionForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    people_seen = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0)
    reason = LongTextField(label="What should change", required=False)


def _decide(request: HttpRequest, form: DecisionForm, pk: int) -> HttpResponse:
    approver, revision = view_permissions.person_of(request), form.cleaned_data["revision"]
    if request.POST.get("action") != "approve":
        approve.return_to_author(approver, pk, revision=revision, reason=form.cleaned_data["reason"])
        messages.success(request, "The alert has been returned to its author. Nothing has been sent.")
        return redirect("alerts")
    alert = approve.approve(approver, pk, revision=revision, people_seen=form.cleaned_data["people_seen"])
    if alert.released_at:
        messages.success(request, f"Approved. Alert {alert.identifier} is on its way.")
        return redirect("alert_status", pk)
    messages.success(request, "Approved. It will go out as scheduled.")
    return redirect("alerts")


@view_permissions.approvers
def review(request: HttpRequest, pk: int) -> HttpResponse:
    person = view_permissions.person_of(request)
    draft = Alert.objects.filter(
        pk=pk, source="", jurisdiction__in=access.permitted_jurisdictions(person, Right.APPROVE)
    ).first()
    if draft and draft.released_at:
        messages.info(request, "This alert has been sent.")
        return redirect("alert_status", pk)
    if draft and draft.author_id == person.pk:
        return redirect("preview", pk)
    if draft is None or (approval := approval_of(draft)) is None or approval.is_void:
        messages.warning(request, "That draft no longer waits for you: it has been changed, withdrawn or discarded.")
        return redirect("alerts")
    if approval.decided_by and not approval.opens_draft:
        messages.info(request, f"{approval.decided_by.name} has already {approval.state} that sensitive draft.")
        return redirect("alerts")
    if draft.sensitive and (blocker := sensitive_access.find_blocker(person)):
        return render(request, "composer/review_locked.html", {"blocker": blocker}, status=403)
    form = DecisionForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            return _decide(request, form, pk)
    permissions.audit_first_read(person, draft)
    return render(
        request, "composer/review.html", preview_context(request, draft_for_preview(request, pk)) | {"form": form}
    )


@view_permissions.senders
@require_safe
def await_decision(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled by the author's preview page. Redirects it once the request is no longer waiting."""
    approval = approval_of(own_alert(request, pk))
    if approval and approval.is_waiting:
        return HttpResponse(status=204)
    return HttpResponseClientRedirect(reverse("preview", args=[pk]))
