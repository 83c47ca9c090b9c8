"""Admins' page for the escalation policies."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from delivery.channels import CHANNELS
from delivery.models import ChannelState
from delivery.policies import current_policies, set_policy
from directory import view_permissions
from foundation.edit_forms import EditForm
from foundation.form_views import Done, form_page, post_data, url


class PolicyForm(EditForm):
    step_minutes = forms.IntegerField(
        label="Minutes before the next device",
        help_text="The wait is shortened where a person has too many devices to fit in the delivery time.",
    )
    round_minutes = forms.IntegerField(
        label="Minutes before starting again", help_text="After the deadline, the wait is three times as long."
    )
    window_hours = forms.IntegerField(
        label="Hours to keep trying",
        help_text="Someone who has not been reached at all is tried for at least 24 hours.",
    )
    uses_alternates = forms.BooleanField(label="Try alternate contacts after a person's own devices", required=False)


@view_permissions.agency_admins
@require_safe
def escalation(request: HttpRequest) -> HttpResponse:
    states = ChannelState.objects.in_bulk()
    channels = [(channel, states.get(name)) for name, channel in CHANNELS.items()]
    return render(request, "delivery/policies.html", {"policies": current_policies().values(), "channels": channels})


@view_permissions.agency_admins
def edit_policy(request: HttpRequest, minutes: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        set_policy(view_permissions.person_of(request), minutes, **values)
        return Done("The policy is saved.", url("escalation"))

    if (policy := current_policies().get(minutes)) is None:
        raise Http404
    title = f"Escalation for alerts within {policy.get_delivery_time_display()}"
    return form_page(
        request, PolicyForm(post_data(request), initial=vars(policy)), save, title=title, back=url("escalation")
    )
