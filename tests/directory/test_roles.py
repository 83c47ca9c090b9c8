"""The list of roles, and who holds them."""

import pytest

from directory.audience import read_audience
from directory.audience_resolution import AudienceResolution, SenderScope
from directory.models import Group, Notice, Organization, Role

ICP = "Infection Control Practitioner"


def reached(**audience):
    return set(AudienceResolution(read_audience(audience), SenderScope("48")).addressed_people())


def held(person):
    return set(person.assignments.values_list("role__name", "jurisdiction"))


def test_a_role_in_several_places_brings_one_notice_and_repeats_harmlessly(people, agency_desk):
    nurse = people.person()

    for _ in range(2):
        agency_desk.does(f"/directory/people/{nurse.pk}/roles/add/", role=ICP, jurisdiction="48453; 48491")

    assert held(nurse) == {(ICP, "48453"), (ICP, "48491")}
    assert "Travis County and Williamson County" in Notice.objects.get().body


def test_a_role_is_given_and_ended_only_by_an_admin_of_its_place(people, county_desk):
    nurse = people.person(roles=[(ICP, "48491")])
    path = f"/directory/people/{nurse.pk}/roles/"

    page = county_desk.fails(f"{path}add/", role="Health Officer", jurisdiction="48453; 48")

    assert "You do not have the right to administer the directory for Texas." in page
    assert county_desk.is_refused(f"{path}{nurse.assignments.get().pk}/end/")
    assert held(nurse) == {(ICP, "48491")}


def test_whoever_loses_their_last_role_still_gets_their_countys_alerts(people, county_desk):
    nurse = people.person(roles=[ICP])
    path = f"/directory/people/{nurse.pk}/roles/"

    county_desk.does(f"{path}{nurse.assignments.get().pk}/end/")

    assert nurse not in reached(role=ICP)
    assert nurse in reached(jurisdiction="48453")
    assert "deactivate them" in county_desk.fails(f"{path}{nurse.assignments.get().pk}/end/")


def test_a_role_held_through_an_organization_follows_its_alerting_jurisdictions(people, agency_desk):
    hospital = Organization.objects.create(name="General", jurisdiction_id="48453")
    nurse = people.person(organization=hospital, roles=[(ICP, "48491")])
    path = f"/directory/people/{nurse.pk}/"

    def serve(codes):
        details = {"name": "General", "jurisdiction": "48453", "alerting_jurisdictions": codes}
        agency_desk.does(f"/directory/organizations/{hospital.pk}/edit/", **details)

    serve("48491; 48021")
    assert "Through General" in agency_desk.does(f"{path}roles/add/", role=ICP, through_organization="on")
    assert held(nurse) == {(ICP, "48491"), (ICP, "48021")}

    serve("48209; 48055")
    assert reached(role=ICP, jurisdiction="48209") == {nurse}
    assert held(nurse) == {(ICP, "48491"), (ICP, "48209"), (ICP, "48055")}

    leaving = {"given_name": "Pat", "family_name": "Lee", "email": nurse.email, "jurisdiction": "48453"}
    assert "First end the roles held through General." in agency_desk.fails(f"{path}edit/", **leaving)
    agency_desk.does(f"{path}roles/{nurse.assignments.get(jurisdiction='48209').pk}/end/")
    assert held(nurse) == {(ICP, "48491")}


def test_a_renamed_role_answers_to_both_names(people, agency_desk):
    role = Role.objects.get(name=ICP)
    nurse = people.person(roles=[ICP])
    group = Group.objects.create(name="Hospitals", jurisdiction_id="48", rule={"role": [ICP]})

    agency_desk.does(f"/directory/roles/{role.pk}/", name="Hygiene Lead", other_names="Germ Chief", critical="on")

    role.refresh_from_db()
    assert (role.other_names, role.critical) == (["Germ Chief", ICP], True)
    assert reached(role=ICP) == reached(role="Hygiene Lead") == reached(role="germ chiefs") == {nurse}
    assert Group.objects.get(pk=group.pk).rule == {"role": ["Hygiene Lead"]}


def test_every_standard_role_can_be_saved_as_it_is(agency_desk):
    for role in Role.objects.all():
        data = {"name": role.name, "other_names": "\n".join(role.other_names)}
        assert agency_desk.client.post(f"/directory/roles/{role.pk}/", data).status_code == 302, role


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"name": "health officers"}, "already means the role Health Officer"),
        ({"name": "State Epidemiologist"}, "already means the role Chief Epidemiologist"),
        ({"name": "Boss", "other_names": "Health Officer"}, "already means the role Health Officer"),
        ({"name": "Nurse; Doctor"}, "no semicolon"),
        ({"name": "???"}, "with some letters"),
    ],
)
def test_a_name_can_mean_only_one_role(agency_desk, data, message):
    assert message in agency_desk.fails("/directory/roles/add/", **data)


def test_only_an_unused_role_can_be_deleted(people, agency_desk):
    people.person(roles=[ICP], is_active=False)
    Group.objects.create(name="Officers", jurisdiction_id="48", rule={"role": ["Health Officer"]})
    agency_desk.does("/directory/roles/add/", name="Mosquito Warden")

    def deletion(**role):
        return f"/directory/roles/{Role.objects.get(**role).pk}/delete/"

    assert "while anyone holds it" in agency_desk.fails(deletion(name=ICP))
    assert "in the rule of Officers" in agency_desk.fails(deletion(name="Health Officer"))
    assert "copied on alerts" in agency_desk.fails(deletion(is_han_coordinator=True))
    agency_desk.does(deletion(name="Mosquito Warden"))
    assert not Role.objects.filter(name="Mosquito Warden").exists()


def test_a_county_admin_sees_their_own_holders_and_cannot_change_the_list(people, county_desk):
    people.person(roles=[ICP])
    people.person(roles=[ICP], at="48201")

    assert f"1 with the role {ICP}" in county_desk.reads("/directory/roles/")
    assert county_desk.is_refused("/directory/roles/add/", name="Boss")
