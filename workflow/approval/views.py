"""The admins' page for the approval policy."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from directory import access, view_permissions
from directory.agency import agency_of
from directory.models import Right
from foundation.edit_forms import EditForm
from foundation.forms import errors_on
from workflow.approval.models import Applies
from workflow.approval.policy import current_policy, set_policy


class PolicyForm(EditForm):
    applies_to = forms.ChoiceField(
        label="Which alerts need approval", choices=Applies.choices, widget=forms.RadioSelect
    )
    large_over = forms.IntegerField(
        label="An alert is large when it goes to more people than",
        help_text="One that goes to a partner or to the public always counts as large.",
    )


@view_permissions.agency_admins
def approval_policy(request: HttpRequest) -> HttpResponse:
    form = PolicyForm(request.POST or None, initial=vars(current_policy()))
    if form.is_valid():
        with errors_on(form):
            set_policy(view_permissions.person_of(request), **form.cleaned_data)
            messages.success(request, "The approval policy has been saved.")
            return redirect("approval_policy")
    approvers = access.holders(Right.APPROVE, agency_of(request).state_id).order_by("family_name", "pk")
    context = {"title": "Approval of alerts", "form": form, "button": "Save", "approvers": list(approvers[:30])}
    return render(request, "workflow/approval/policy.html", context | {"back": reverse("administration")})
