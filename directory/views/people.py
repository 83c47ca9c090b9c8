"""Searching for people."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from directory import view_permissions
from directory.audience import Audience
from directory.forms import SingleJurisdictionPicker, SingleOrganizationPicker, SingleRolePicker
from directory.models import Level, OrganizationType
from directory.search import PersonStatus, search_people
from directory.views.people_table import people_page
from foundation.forms import LineField


class SearchForm(forms.Form):
    q = LineField(label="Name, email or title", max_length=200, required=False)
    role = SingleRolePicker(required=False)
    jurisdiction = SingleJurisdictionPicker(required=False)
    organization = SingleOrganizationPicker(required=False)
    type = forms.ModelChoiceField(
        OrganizationType.objects.all(), label="Organization type", required=False, empty_label="Any"
    )
    show = forms.ChoiceField(choices=PersonStatus.choices, required=False)

    def criteria(self) -> Audience:
        data = self.cleaned_data
        return Audience(
            roles=(data["role"].name,) if data["role"] else (),
            jurisdictions=(data["jurisdiction"].code,) if data["jurisdiction"] else (),
            organizations=(data["organization"].pk,) if data["organization"] else (),
            organization_types=(data["type"].pk,) if data["type"] else (),
        )


@view_permissions.operators
@require_safe
def people(request: HttpRequest) -> HttpResponse:
    actor, form = view_permissions.person_of(request), SearchForm(request.GET)
    context: dict[str, object] = {"form": form, "may_add": view_permissions.admins.allows(request)}
    if form.is_valid():
        data = form.cleaned_data
        found = search_people(actor, data["q"], form.criteria(), PersonStatus(data["show"]))
        context |= {"page": people_page(request, found), "is_filtered": any(data.values())}
    if not request.GET and actor.jurisdiction.level == Level.LOCAL:
        context["own_place"] = actor.jurisdiction
    context["has_more_filters"] = any(request.GET.get(name) for name in ("organization", "type", "show"))
    return render(request, "directory/people.html", context)
