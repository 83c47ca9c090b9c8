"""Views that schedule a draft, cancel its schedule, and dismiss the notice of a missed send."""

from dataclasses import asdict, fields

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from directory import view_permissions
from directory.agency import agency_of
from directory.forms import TimeZoneField
from directory.models import Right
from foundation.forms import errors_on
from workflow import draft_checks
from workflow.approval.policy import audience_size, why_needed
from workflow.drafts import ConfirmForm, own_alert
from workflow.schedules import scheduling
from workflow.schedules.models import Schedule
from workflow.schedules.recurrence import Plan, Repeat

_DAY = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
senders_and_admins = view_permissions.with_any_right("senders and admins", Right.SEND, Right.ADMIN)


class ScheduleForm(ConfirmForm):
    first_day = forms.DateField(label="Day", widget=_DAY)
    time_of_day = forms.TimeField(label="Time", widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"))
    time_zone = TimeZoneField()
    repeat = forms.ChoiceField(label="Repeat", choices=Repeat.choices, required=False)
    last_day = forms.DateField(label="Stop repeating after (optional)", widget=_DAY, required=False)

    def plan(self) -> Plan:
        values = {field.name: self.cleaned_data[field.name] for field in fields(Plan)}
        values["repeat"] = values["repeat"] or Repeat.ONCE
        return Plan(**values)


@view_permissions.senders
def schedule(request: HttpRequest, pk: int) -> HttpResponse:
    author, draft = view_permissions.person_of(request), own_alert(request, pk)
    if draft.released_at:
        return redirect("alert_status", pk)
    existing = Schedule.objects.filter(draft=draft).first()
    start = {"first_day": timezone.localdate(), "time_zone": author.time_zone or agency_of(request).time_zone}
    form = ScheduleForm(request.POST or None, initial=asdict(existing.plan) if existing else start)
    if form.is_valid():
        with errors_on(form):
            scheduling.schedule_draft(author, pk, form.plan(), **form.confirmed())
            return redirect("preview", pk)
    policy_says = why_needed(author, draft)
    context = {
        "title": "Send it later",
        "back": reverse("preview", args=[pk]),
        "button": "Schedule and ask for approval" if policy_says else "Schedule",
        "form": form,
        "draft": draft,
        "policy_says": policy_says,
        "total": audience_size(author, draft),
        "may_repeat": scheduling.may_repeat(draft),
        "is_broadcast": draft_checks.is_broadcast(draft),
        "grace": scheduling.GRACE,
    }
    return render(request, "workflow/schedules/schedule.html", context)


@senders_and_admins
@require_POST
def cancel_schedule(request: HttpRequest, pk: int) -> HttpResponse:
    scheduling.cancel_schedule(view_permissions.person_of(request), pk)
    messages.success(request, "The schedule has been cancelled. The alert stays among its author's drafts.")
    return redirect("alerts")


@senders_and_admins
@require_POST
def dismiss_lapse(request: HttpRequest, pk: int) -> HttpResponse:
    scheduling.dismiss_lapse(view_permissions.person_of(request), pk)
    return redirect("alerts")
