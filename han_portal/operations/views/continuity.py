"""Pages to print for when the portal is down: the call list and the continuity plan (FR 2.8)."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from directory import access, view_permissions
from directory.agency import agency_of
from directory.models import Right
from directory.pickers import JurisdictionPicker
from foundation.forms import errors_on
from han_portal.operations.call_list import call_list


class PlaceForm(forms.Form):
    jurisdiction = JurisdictionPicker(required=False, label="Only these jurisdictions")


@view_permissions.operators
@require_safe
def show_call_list(request: HttpRequest) -> HttpResponse:
    form, places = PlaceForm(request.GET), {}
    if form.is_valid():
        with errors_on(form):
            places = call_list(view_permissions.person_of(request), form.cleaned_data["jurisdiction"])
    return render(
        request, "han_portal/operations/call_list.html", {"form": form, "places": places.items(), "now": timezone.now()}
    )


@view_permissions.operators
@require_safe
def continuity(request: HttpRequest) -> HttpResponse:
    admins = access.holders(Right.ADMIN, agency_of(request).state_id).order_by("family_name")[:10]
    return render(request, "han_portal/operations/continuity.html", {"admins": admins, "now": timezone.now()})
