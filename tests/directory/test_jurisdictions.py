"""Regions, cities and tribal jurisdictions, and the notification tree."""

import pytest

from directory import areas
from directory.audience import Audience
from directory.audience_resolution import AudienceResolution, SenderScope
from directory.models import Jurisdiction, Role

ADD = "/directory/jurisdictions/add/"
REGION = {"kind": "region", "name": "Region 7", "counties": "48453; 48491"}


def test_jurisdictions_are_browsed_by_state_and_searched_by_name_or_code(county_desk):
    assert "of 255" in county_desk.reads("/directory/jurisdictions/")
    assert "Travis County 48453" in county_desk.reads("/directory/jurisdictions/", q="48453")
    assert "Doña Ana County 35013" in county_desk.reads("/directory/jurisdictions/", q="dona", state="35")
    assert "Comes under United States" in county_desk.reads("/directory/jurisdictions/48/")


def test_a_region_can_be_alerted_and_cascades_as_its_counties(people, agency_desk):
    inside, outside = people.person(at="48491"), people.person(at="48201")

    agency_desk.does(ADD, **REGION)
    assert set(AudienceResolution(Audience(jurisdictions=("REGION-7",)), SenderScope("48")).people()) == {inside}
    assert areas.as_fips(["REGION-7"]) == ["48453", "48491"]

    agency_desk.does("/directory/jurisdictions/REGION-7/edit/", name="Gulf", counties="48201")
    assert set(AudienceResolution(Audience(jurisdictions=("REGION-7",)), SenderScope("48")).people()) == {outside}


def test_a_region_that_is_its_counties_parent_has_its_coordinator_copied(people, agency_desk):
    agency_desk.does(ADD, **REGION, leads_counties="on")
    coordinator = people.person(roles=[Role.objects.get(is_han_coordinator=True).name], at="REGION-7")
    to_a_nurse = Audience(recipients=(people.person().email,))

    assert coordinator in AudienceResolution(to_a_nurse, SenderScope("48")).people()
    assert "already comes under Region 7" in agency_desk.fails(ADD, **REGION | {"name": "Hills"}, leads_counties="on")

    agency_desk.does("/directory/jurisdictions/REGION-7/edit/", **REGION)
    assert coordinator not in AudienceResolution(to_a_nurse, SenderScope("48")).people()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        *(({"code": code}, "starting with a letter") for code in ["48999", "07", "us", "tx", "A B C", "../X"]),
        ({"counties": "48"}, "Texas is not one of this state's counties."),
        ({"counties": "40109"}, "is not one of this state's counties."),
        ({"counties": ""}, "Counties: This field is required."),
        ({"name": "travis county"}, "already has this name"),
        ({"kind": "county"}, "Select a valid choice"),
    ],
)
def test_an_area_that_could_be_mistaken_for_another_is_refused(agency_desk, wrong, message):
    assert message in agency_desk.fails(ADD, **REGION | wrong)
    assert not Jurisdiction.objects.exclude(kind__in=areas.FIPS_KINDS).exists()


def test_a_code_is_upper_case_and_never_reused(agency_desk):
    assert "Code PHR7" in agency_desk.does(ADD, **REGION, code="phr7")
    assert "already has the code PHR7" in agency_desk.fails(ADD, **REGION | {"name": "Other"}, code="Phr7")
    assert "Code TRIBAL-ADD" in agency_desk.does(ADD, **REGION | {"kind": "tribal", "name": "Add"})


def test_a_county_admin_defines_only_cities_within_their_county(county_desk, agency_desk):
    city = {"kind": "city", "name": "Lakeway", "counties": "48453"}

    assert "Comes under Travis County" in county_desk.does(ADD, **city)
    edit = "/directory/jurisdictions/CITY-LAKEWAY/edit/"
    assert county_desk.client.post(edit, city | {"counties": "48453; 48491"}).status_code == 403
    assert "every county" in county_desk.fails(ADD, **city | {"name": "Leander", "counties": "48453; 48491"})
    for kind in ["region", "tribal"]:
        assert "whole agency" in county_desk.fails(ADD, **city | {"kind": kind, "name": "Other"})
    assert agency_desk.is_refused("/directory/jurisdictions/48453/edit/", name="Mine")


def test_an_area_is_deleted_only_when_unused_and_its_counties_return_to_the_state(people, agency_desk):
    agency_desk.does(ADD, **REGION, leads_counties="on")
    sender, path = people.person(rights=[("send", "REGION-7")]), "/directory/jurisdictions/REGION-7/delete/"

    assert "while it has grants" in agency_desk.fails(path)
    assert Jurisdiction.objects.get(code="48453").parent_id == "REGION-7"

    sender.grants.all().delete()
    agency_desk.does(path)
    assert Jurisdiction.objects.get(code="48453").parent_id == "48"


def test_anyone_can_read_the_tree_and_it_names_no_person(people, agency_desk, desk):
    agency_desk.does(ADD, **REGION, leads_counties="on")
    agency_desk.does(ADD, kind="city", name="Austin", counties="48491; 48453")
    people.person(roles=[Role.objects.get(is_han_coordinator=True).name], family_name="Private")
    visitor = desk()

    response, page = visitor.client.get("/notification-tree.json"), visitor.reads("/notification-tree/")

    (state,) = response.json()["tree"]["children"]
    region = state["children"][0]
    assert (state["fips"], len(state["children"])) == (["48"], 253)
    assert (region["code"], region["parent"], region["fips"]) == ("REGION-7", "48", ["48453", "48491"])
    assert [city["name"] for city in region["children"][1]["children"]] == ["Austin"]
    assert "Williamson County 48491 Austin City 48453, 48491" in page
    for published in [response.content.decode(), page]:
        assert "Private" not in published
        assert "@" not in published
