"""Browsing jurisdictions, and defining regions, cities and tribal jurisdictions."""

from typing import Any

from django import forms
from django.db.models import Case, Count, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from directory import access, defined_areas, view_permissions
from directory.agency import agency_of
from directory.forms import limit_choices
from directory.models import Assignment, Jurisdiction, Kind
from directory.pickers import JurisdictionPicker
from directory.search import visible_people
from foundation.edit_forms import EditForm
from foundation.form_views import (
    Done,
    deletion_page,
    form_page,
    get_or_post,
    not_allowed_as_field_error,
    post_data,
    removal_link,
    url,
)
from foundation.forms import LineField
from foundation.pagination import page_of
from foundation.text import fold


class SearchForm(forms.Form):
    q = LineField(label="Name or code", max_length=120, required=False)
    state = forms.ModelChoiceField(Jurisdiction.objects.filter(kind=Kind.STATE).order_by("name"), empty_label=None)
    kind = forms.ChoiceField(choices=[("", "Any"), *Kind.choices[2:]], required=False)


class AreaForm(EditForm):
    name = LineField(max_length=120)
    counties = JurisdictionPicker(
        help_text="Those it lies in. Partners know it by their FIPS codes. A city comes under the first one."
    )
    leads_counties = forms.BooleanField(
        label="This region is its counties' parent in the notification tree",
        required=False,
        help_text="Its HAN Coordinators are then copied on alerts to those counties.",
    )


class NewAreaForm(AreaForm):
    kind = forms.TypedChoiceField(
        choices=[(kind, kind.label) for kind in defined_areas.KINDS], coerce=Kind, widget=forms.RadioSelect
    )
    code = LineField(
        label="Code (optional)",
        max_length=40,
        required=False,
        help_text="For alert files and rosters, such as REGION-7. It cannot change later.",
    )
    field_order = ["kind"]


def _editable(request: HttpRequest, code: str) -> Jurisdiction:
    area = get_object_or_404(Jurisdiction, code=code)
    defined_areas.require_editor(view_permissions.person_of(request), area)
    return area


@view_permissions.operators
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    form = SearchForm({"state": agency_of(request).state_id, **request.GET.dict()})
    context: dict[str, object] = {
        "form": form,
        "may_add": defined_areas.may_define(view_permissions.person_of(request)),
    }
    if form.is_valid():
        data = form.cleaned_data
        places = Jurisdiction.objects.filter(state=data["state"].code).select_related("parent")
        places = places.order_by(Case(When(kind=Kind.STATE, then=0), When(kind=Kind.COUNTY, then=2), default=1), "name")
        words = fold(data["q"]).split()
        found = [
            place
            for place in places
            if data["kind"] in ("", place.kind) and all(word in fold(f"{place.name} {place.code}") for word in words)
        ]
        context["page"] = page_of(request, found)
    return render(request, "directory/jurisdictions.html", context)


@view_permissions.operators
@require_safe
def show(request: HttpRequest, code: str) -> HttpResponse:
    actor, place = view_permissions.person_of(request), get_object_or_404(Jurisdiction, code=code)
    held = Assignment.objects.filter(jurisdiction=place, person__in=visible_people(actor).filter(is_active=True))
    roles = held.exclude(role=None).values_list("role__name").annotate(Count("person", distinct=True))
    context = {"place": place, "roles": roles.order_by("role__name"), "may_edit": defined_areas.may_edit(actor, place)}
    return render(request, "directory/jurisdiction.html", context)


@view_permissions.admins
@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    actor = view_permissions.person_of(request)

    def save(data: dict[str, Any]) -> Done:
        with not_allowed_as_field_error("counties" if data["kind"] == Kind.CITY else "kind"):
            area = defined_areas.define_area(actor, **data)
        return Done(f"{area.name} can now be used in audiences, roles and rights.", url("jurisdiction", area.code))

    form = NewAreaForm(post_data(request))
    if not access.is_agency_admin(actor):
        form.fields["kind"].help_text = "Regions and tribal jurisdictions are defined by an admin of the whole agency."
        limit_choices(form.fields["kind"], [(Kind.CITY, Kind.CITY.label)])
        form.initial["kind"] = Kind.CITY
        del form.fields["leads_counties"]
    return form_page(request, form, save, title="Add a region, city or tribal jurisdiction", back=url("jurisdictions"))


@view_permissions.admins
@get_or_post
def edit(request: HttpRequest, code: str) -> HttpResponse:
    actor, area = view_permissions.person_of(request), _editable(request, code)

    def save(data: dict[str, Any]) -> Done:
        defined_areas.change_area(actor, area, **data)
        return Done(f"{area.name} is saved.", url("jurisdiction", code))

    counties = sorted(area.counties.values_list("code", flat=True), key=lambda county: county != area.parent_id)
    initial = {"name": area.name, "counties": counties, "leads_counties": area.children.exists()}
    form = AreaForm(post_data(request), initial=initial)
    if area.kind != Kind.REGION:
        del form.fields["leads_counties"]
    removal = removal_link(
        "Delete this jurisdiction", url("jurisdiction_delete", code), lambda: defined_areas.require_deletable(area)
    )
    return form_page(request, form, save, title=f"Edit {area.name}", back=url("jurisdiction", code), removal=removal)


@view_permissions.admins
@get_or_post
def delete(request: HttpRequest, code: str) -> HttpResponse:
    actor, area, back = view_permissions.person_of(request), _editable(request, code), url("jurisdiction", code)
    return deletion_page(request, actor, area, defined_areas.delete_area, back=back, then="jurisdictions")
