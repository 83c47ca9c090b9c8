"""The agency's settings and holidays."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.http import require_POST

from directory import agency_settings, view_permissions
from directory.agency import agency_of
from directory.forms import TimeZoneField
from directory.models import Holiday
from foundation.edit_forms import EditForm
from foundation.form_views import Done, form_page, get_or_post, initial_from, post_data, url
from foundation.forms import LineField

_TIME = forms.TimeInput({"type": "time"}, format="%H:%M")


class SettingsForm(EditForm):
    name = LineField(label="Official name", max_length=200, help_text="Recipients and partners see it on every alert.")
    emergency_contact = LineField(
        label="Emergency contact (optional)",
        max_length=300,
        required=False,
        help_text="How to reach the agency at any hour, such as a duty officer's number.",
    )
    time_zone = TimeZoneField(help_text="Used for everyone who has not chosen their own.")
    opens_at = forms.TimeField(
        label="Business hours begin", widget=_TIME, help_text="Monday to Friday, in each person's own time zone."
    )
    closes_at = forms.TimeField(label="Business hours end", widget=_TIME)
    observes_federal_holidays = forms.BooleanField(label="Federal holidays count as after hours", required=False)


class HolidayForm(forms.Form):
    name = LineField(max_length=100)
    day = forms.DateField(label="Date", widget=forms.DateInput({"type": "date"}))


@view_permissions.agency_admins
@get_or_post
def settings(request: HttpRequest) -> HttpResponse:
    def save(data: dict[str, Any]) -> Done:
        agency_settings.change_settings(view_permissions.person_of(request), **data)
        return Done("The settings are saved.", url("agency_settings"))

    agency = agency_of(request)
    return form_page(
        request,
        SettingsForm(post_data(request), initial=initial_from(agency, SettingsForm)),
        save,
        title="Agency settings",
        intro=f"This portal serves {agency.state}. Partners know it as {agency.oid}, at {agency.domain}.",
        back=url("administration"),
    )


@view_permissions.agency_admins
@get_or_post
def holidays(request: HttpRequest) -> HttpResponse:
    def save(data: dict[str, Any]) -> Done:
        agency_settings.add_holiday(view_permissions.person_of(request), **data)
        return Done(f"{data['name']} is added.", url("holidays"))

    coming = Holiday.objects.filter(day__gte=timezone.localdate())
    past = Holiday.objects.filter(day__lt=timezone.localdate()).reverse()[:10]
    return form_page(
        request, HolidayForm(post_data(request)), save, "directory/holidays.html", holidays=[*coming, *past]
    )


@view_permissions.agency_admins
@require_POST
def remove_holiday(request: HttpRequest, pk: int) -> HttpResponse:
    holiday = get_object_or_404(Holiday, pk=pk)
    agency_settings.remove_holiday(view_permissions.person_of(request), holiday)
    return Done(f"{holiday.name} is removed.", url("holidays")).respond(request)
