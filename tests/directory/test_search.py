"""Searching for people."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from directory.models import Group, Organization, OrganizationType


@pytest.fixture
def staff(people):
    kind = OrganizationType.objects.get(name="Hospital")
    hospital = Organization.objects.create(name="General", jurisdiction_id="48453", type=kind)
    people.person(given_name="Ana", family_name="Núñez", roles=["Health Officer"], organization=hospital)
    people.person(given_name="Ben", at="48201", roles=["Health Officer", ("Epidemiologist", "48453")])
    people.person(given_name="Cy", at="48", roles=["Chief Epidemiologist"], title="100% remote")
    people.person(given_name="Di", at="48201", devices=[{"kind": "email", "problem": "bounced"}])
    people.person(given_name="Ed", roles=["Health Officer"], is_active=False)
    return {"organization": hospital.pk, "type": kind.pk}


def found(desk, **search):
    response = desk.client.get("/directory/", search)
    return {person.given_name for person, *_ in response.context["page"]} - {"Portal", "Casey"}


def test_people_are_found_by_name_role_organization_type_and_jurisdiction(staff, agency_desk):
    searches = [
        ({}, {"Ana", "Ben", "Cy", "Di"}),
        ({"q": "NUNEZ ana"}, {"Ana"}),
        ({"q": "%"}, {"Cy"}),
        ({"q": "nobody\x00"}, set()),
        ({"role": "Health Officer"}, {"Ana", "Ben"}),
        ({"role": "State Epidemiologist"}, {"Cy"}),
        ({"jurisdiction": "48453"}, {"Ana", "Ben"}),
        ({"jurisdiction": "48"}, {"Ana", "Ben", "Cy", "Di"}),
        ({"role": "Health Officer", "jurisdiction": "48453"}, {"Ana"}),
        ({"organization": staff["organization"]}, {"Ana"}),
        ({"type": staff["type"]}, {"Ana"}),
        ({"show": "inactive"}, {"Ed"}),
        ({"show": "problem"}, {"Di"}),
    ]

    assert [(search, found(agency_desk, **search)) for search, _ in searches] == searches


def test_a_place_takes_in_those_who_only_belong_there_and_those_who_only_work_there(people, agency_desk):
    people.person(given_name="Belongs", at="48453", roles=[("Epidemiologist", "40109")])
    people.person(given_name="Works", at="40109", roles=[("Epidemiologist", "48453")])
    people.person(given_name="Neither", at="40109")

    assert found(agency_desk, jurisdiction="48453") == found(agency_desk, jurisdiction="48") == {"Belongs", "Works"}


def test_a_county_sees_its_own_people_and_those_responsible_for_it(staff, county_desk):
    assert found(county_desk) == {"Ana", "Ben", "Cy"}


@pytest.mark.parametrize("wrong", [{"role": "Wizard"}, {"jurisdiction": "99"}, {"type": "x\x00"}, {"show": "all"}])
def test_an_unknown_filter_is_an_error_and_not_everyone(staff, agency_desk, wrong):
    page = agency_desk.reads("/directory/", **wrong)

    assert "There is a problem" in page
    assert "Núñez" not in page


def test_pages_cover_everyone_once_even_with_one_name(people, agency_desk):
    ids = [people.person(family_name="Lee").pk for _ in range(55)]

    pages = [agency_desk.client.get("/directory/", {"q": "lee", "page": n}).context["page"] for n in (1, 2)]

    assert [person.pk for page in pages for person, *_ in page] == ids


def queries(desk, path):
    """Those of the directory's tables; signing in adds its own."""
    with CaptureQueriesContext(connection) as captured:
        desk.reads(path)
    return len([query for query in captured if '"directory_' in query["sql"]])


def test_a_page_makes_as_few_queries_for_many_people_as_for_one(people, county_desk):
    hospital = Organization.objects.create(name="General", jurisdiction_id="48453")
    group = Group.objects.create(name="Team", jurisdiction_id="48453")
    most = {
        "/directory/": 20,
        "/directory/?q=pat&role=Health+Officer&jurisdiction=48453": 25,
        f"/directory/organizations/{hospital.pk}/": 25,
        f"/directory/groups/{group.pk}/": 25,
        "/directory/roles/": 15,
        "/directory/duplicates/": 15,
        "/admin/rights/": 15,
    }

    def add(count):
        for _ in range(count):
            details = {"roles": ["Health Officer", "Epidemiologist"], "rights": ["send"], "family_name": "Lee"}
            group.members.add(people.person(organization=hospital, **details))
        return {path: queries(county_desk, path) for path in most}

    few, many = add(2), add(20)

    assert few == many
    assert {path: count for path, count in many.items() if count > most[path]} == {}
