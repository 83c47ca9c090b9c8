"""Finding, showing and editing organizations."""

from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from directory import areas, organizations, view_permissions
from directory.forms import FoldingForm, SingleJurisdictionPicker
from directory.models import Organization, OrganizationType
from directory.models.devices import format_phone_number
from directory.pickers import JurisdictionPicker
from directory.search import visible_people
from directory.views.lookups_by_id import default_local_jurisdiction
from directory.views.people_table import people_page
from foundation.form_views import (
    Done,
    deletion_page,
    form_page,
    get_or_post,
    initial_from,
    post_data,
    removal_link,
    url,
)
from foundation.forms import LineField, LongTextField
from foundation.pagination import page_of


class SearchForm(forms.Form):
    q = LineField(label="Name or city", max_length=200, required=False)
    type = forms.ModelChoiceField(OrganizationType.objects.all(), required=False, empty_label="Any")
    jurisdiction = SingleJurisdictionPicker(required=False)


class OrganizationForm(FoldingForm):
    name = LineField(max_length=200)
    type = forms.ModelChoiceField(OrganizationType.objects.all(), required=False, empty_label="Not stated")
    jurisdiction = SingleJurisdictionPicker(
        help_text="The county where it is. That place's admins look after this entry."
    )
    alerting_jurisdictions = JurisdictionPicker(
        required=False, help_text="Roles held through it apply in these. Leave it empty to use the place where it is."
    )
    street = LineField(max_length=200, required=False)
    city = LineField(max_length=100, required=False)
    state = LineField(max_length=40, required=False)
    postal_code = LineField(label="ZIP code", max_length=20, required=False)
    postal_address = LineField(label="Mailing address", max_length=300, required=False)
    phone = LineField(max_length=40, required=False)
    fax = LineField(max_length=40, required=False)
    description = LongTextField(max_length=2000, required=False)
    external_id = LineField(label="ID in another system", max_length=200, required=False)

    fold_label = "Address, phone and other details"
    folded = ("street", "city", "state", "postal_code", "postal_address", "phone", "fax", "description", "external_id")


def _editable(request: HttpRequest, pk: int) -> Organization:
    organization = get_object_or_404(Organization, pk=pk)
    organizations.require_editor(view_permissions.person_of(request), organization)
    return organization


@view_permissions.operators
@require_safe
def search(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    context: dict[str, object] = {"form": form, "may_add": view_permissions.admins.allows(request)}
    if form.is_valid():
        data, found = form.cleaned_data, Organization.objects.select_related("type", "jurisdiction")
        for word in data["q"].split()[:6]:
            found = found.filter(Q(name__icontains=word) | Q(city__icontains=word))
        if data["type"]:
            found = found.filter(type=data["type"])
        if data["jurisdiction"]:
            found = found.filter(jurisdiction__in=areas.within([data["jurisdiction"].code]))
        found = organizations.nearest_first(found, view_permissions.person_of(request))
        context |= {"page": page_of(request, found), "is_filtered": any(data.values())}
    return render(request, "directory/organizations.html", context)


@view_permissions.operators
@require_safe
def show(request: HttpRequest, pk: int) -> HttpResponse:
    actor, organization = view_permissions.person_of(request), get_object_or_404(Organization, pk=pk)
    context = {
        "organization": organization,
        "phone": format_phone_number(organization.phone),
        "fax": format_phone_number(organization.fax),
        "may_edit": organizations.may_edit(actor, organization),
        "page": people_page(request, visible_people(actor).filter(organization=organization, is_active=True)),
    }
    return render(request, "directory/organization.html", context)


def _edit(request: HttpRequest, organization: Organization, initial: dict[str, Any], **context: Any) -> HttpResponse:
    def save(data: dict[str, Any]) -> Done:
        organizations.save_organization(view_permissions.person_of(request), organization, **data)
        return Done(f"{organization} is saved.", url("organization", organization.pk))

    form = OrganizationForm(post_data(request), initial=initial)
    return form_page(request, form, save, intro="Only the name and the jurisdiction are needed.", **context)


@view_permissions.admins
@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    initial = {"jurisdiction": default_local_jurisdiction(request)}
    return _edit(request, Organization(), initial, title="Add an organization", back=url("organizations"))


@view_permissions.admins
@get_or_post
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    organization = _editable(request, pk)
    initial = initial_from(organization, OrganizationForm) | {
        "phone": format_phone_number(organization.phone),
        "fax": format_phone_number(organization.fax),
        "alerting_jurisdictions": list(organization.alerting_jurisdictions.values_list("code", flat=True)),
    }
    removal = removal_link(
        "Delete this organization",
        url("organization_delete", pk),
        lambda: organizations.require_deletable(organization),
    )
    return _edit(
        request, organization, initial, title=f"Edit {organization}", back=url("organization", pk), removal=removal
    )


@view_permissions.admins
@get_or_post
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    actor, organization, back = view_permissions.person_of(request), _editable(request, pk), url("organization", pk)
    return deletion_page(
        request, actor, organization, organizations.delete_organization, back=back, then="organizations"
    )
