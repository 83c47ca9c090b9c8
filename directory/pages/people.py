"""Searching for people, and one person's page."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from audit.trail import history
from directory import access, assignments, grants, guardianship, rules
from directory.audience import Audience
from directory.models import Coverage, DeviceProblem, OrganizationType, Person, Right
from directory.pages.fields import LANGUAGES, US_ZONES, OneJurisdiction, OneOrganization, OneRole
from directory.pages.flow import person_at
from directory.pages.listing import ASSIGNMENTS, people_page, positions
from directory.search import Standing, search_people
from foundation.forms import LineField
from foundation.routes import MenuItem


class SearchForm(forms.Form):
    q = LineField(label="Name, email or title", max_length=200, required=False)
    role = OneRole(required=False)
    jurisdiction = OneJurisdiction(required=False)
    organization = OneOrganization(required=False)
    type = forms.ModelChoiceField(
        OrganizationType.objects.all(), label="Organization type", required=False, empty_label="Any"
    )
    show = forms.ChoiceField(choices=Standing.choices, required=False)

    def criteria(self) -> Audience:
        data = self.cleaned_data
        return Audience(
            roles=(data["role"].name,) if data["role"] else (),
            jurisdictions=(data["jurisdiction"].code,) if data["jurisdiction"] else (),
            organizations=(data["organization"].pk,) if data["organization"] else (),
            organization_types=(data["type"].pk,) if data["type"] else (),
        )


@rules.operators
@require_safe
def people(request: HttpRequest) -> HttpResponse:
    actor, form = rules.person_of(request), SearchForm(request.GET)
    context: dict[str, object] = {"form": form, "may_add": rules.admins.allows(request)}
    if form.is_valid():
        data = form.cleaned_data
        found = search_people(actor, data["q"], form.criteria(), Standing(data["show"]))
        context |= {"page": people_page(request, found), "is_filtered": any(data.values())}
    context["has_more_filters"] = any(request.GET.get(name) for name in ("organization", "type", "show"))
    return render(request, "directory/people.html", context)


@rules.operators
@require_safe
def person(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person = rules.person_of(request), person_at(request, pk)
    may_manage = guardianship.may_manage(actor, person)
    may_assign = rules.admins.allows(request) and not (person.source or person.merged_into_id)
    held = positions(ASSIGNMENTS.filter(person=person))
    governed = access.reach(actor, Right.ADMIN).filter(
        code__in=[assignments.governing_code(position.assignment) for position in held]
    )
    ending = set(governed.values_list("code", flat=True)) if may_assign else set()
    rights = person.grants.select_related("jurisdiction").order_by("jurisdiction", "right") if may_assign else ()
    context = {
        "person": person,
        "language": LANGUAGES.get(person.language, person.language),
        "time_zone": US_ZONES.get(person.time_zone, person.time_zone),
        "may_manage": may_manage,
        "may_change_credentials": guardianship.may_change_credentials(actor, person),
        "may_assign": may_assign,
        "positions": [(position, assignments.governing_code(position.assignment) in ending) for position in held],
        "rights": [(grant, grants.may_grant(actor, Right(grant.right), grant.jurisdiction_id)) for grant in rights],
        "alternates": person.alternates.select_related("alternate"),
        "history": [
            (entry, entry.action.replace(".", " ").replace("_", " "))
            for entry in (history(person).reverse()[:20] if may_manage else ())
        ],
        **_devices(actor, person),
    }
    return render(request, "directory/person.html", context)


def _devices(actor: Person, person: Person) -> dict[str, object]:
    devices = list(person.devices.all())
    # By address, since one number is often listed twice: for texts and for calls.
    home = {device.address for device in devices if device.is_home}
    hidden = set() if guardianship.may_see_home_devices(actor, person) else home
    # FR 2.6.1.8: urgent alerts need a device at every hour.
    covered = {device.coverage for device in devices if device.problem != DeviceProblem.OPTED_OUT}
    gaps = {Coverage.BUSINESS: "during business hours", Coverage.AFTER_HOURS: "after hours"}
    uncovered = [words for hours, words in gaps.items() if not covered & {hours, Coverage.ALWAYS}]
    return {"devices": devices, "hidden": hidden, "uncovered": " or ".join(uncovered)}


urlpatterns = [
    path("directory/", people, name="people"),
    path("directory/people/<int:pk>/", person, name="person"),
]
MENU = [MenuItem("main", 40, "Directory", "people"), MenuItem("directory", 10, "People", "people")]
