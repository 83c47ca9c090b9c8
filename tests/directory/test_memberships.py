"""An admin cannot widen anyone's reach beyond their own area, whichever way they come."""

import pytest
from django.urls import reverse

from directory import assignments
from directory.models import Group, Organization, Role
from han_portal.accounts.models import Application
from tests.directory.imports.files import load, refusal, roster

PHONE = {"kind": "sms", "address": "512-555-0199"}


@pytest.fixture
def people(portal):
    return portal


@pytest.fixture
def bayou(portal):
    return Organization.objects.create(name="Bayou Laboratory", jurisdiction_id="48201")


@pytest.fixture
def hospital(portal):
    """Is in Travis County, and answers for Williamson County too."""
    hospital = Organization.objects.create(name="General Hospital", jurisdiction_id="48453")
    hospital.alerting_jurisdictions.set(["48453", "48491"])
    return hospital


def details(person, **changes):
    return {"given_name": "Pat", "family_name": "Lee", "email": person.email, "jurisdiction": "48453"} | changes


def test_nobody_is_put_in_another_countys_organization(portal, api, county_admin, county_desk, bayou, relay):
    friend, program = portal.person(), api(county_admin)
    newcomer = Application.objects.create(
        email="new@example.org", given_name="New", family_name="Comer", jurisdiction_id="48453", email_confirmed=True
    )
    refused = "Only an admin for Harris County"

    for person in (county_admin, friend):
        edit = f"/directory/people/{person.pk}/edit/"
        assert refused in county_desk.fails(edit, **details(person, organization=bayou.pk))
        assert refused in str(program.patch(f"people/{person.pk}/", {"organization": bayou.pk}, 400))
        row = {"Email": person.email, "Organization": bayou.name, "Organization Jurisdiction": "Harris"}
        assert "do not look after Bayou Laboratory (Harris County, TX)" in refusal(roster(row), county_admin)
    added = details(friend, email="other@example.org", organization=bayou.pk)
    assert refused in county_desk.fails("/directory/people/add/", **added)
    assert refused in county_desk.fails(
        reverse("account_request", args=[newcomer.pk]), organization=bayou.pk, checked="on"
    )

    chemist = portal.person(at="48201", organization=bayou)
    portal.send(organization=[bayou.pk], sensitive=True)
    assert [mail.to for mail in relay.mails] == [chemist.email]


def test_a_role_through_an_organization_takes_an_admin_of_every_place_it_answers_for(
    portal, api, county_admin, county_desk, hospital
):
    county_desk.does(f"/directory/people/{county_admin.pk}/edit/", **details(county_admin, organization=hospital.pk))
    give, role = f"/directory/people/{county_admin.pk}/roles/add/", {"role": "Health Officer"}

    assert "Williamson" in county_desk.fails(give, **role, through_organization="on")
    api(county_admin).post(f"people/{county_admin.pk}/assignments/", role, 403)

    assert not hospital.assignments.exists()
    of_both = portal.person(rights=[("admin", "48453"), ("admin", "48491")])
    api(of_both).post(f"people/{county_admin.pk}/assignments/", role, 200)
    assert hospital.assignments.count() == 2


@pytest.mark.parametrize("through", ["a role at the hospital", "an organization", "a group"])
def test_someone_who_belongs_elsewhere_too_cannot_be_taken_over(
    portal, api, county_admin, county_desk, hospital, bayou, through
):
    officer = portal.person(organization=bayou if through == "an organization" else hospital)
    if through == "a role at the hospital":
        assignments.assign_through_organization(portal.admin, officer, Role.objects.get(name="Health Officer"))
    elif through == "a group":
        Group.objects.create(name="Strike team", jurisdiction_id="48").members.add(officer)
    path, program = f"/directory/people/{officer.pk}", api(county_admin)

    mine = details(officer, email="mine@example.org")
    assert county_desk.client.post(f"{path}/edit/", mine).status_code == 403
    assert county_desk.is_refused(f"{path}/merge/{county_admin.pk}/", keep=county_admin.pk)
    program.patch(f"people/{officer.pk}/", {"email": "mine@example.org"}, 403)
    program.post(f"people/{officer.pk}/devices/", PHONE, 403)
    assert "reach further" in refusal(roster({"Email": officer.email, "Mobile": "512-555-0199"}), county_admin)
    for held in officer.assignments.exclude(through_organization=None):
        assert f"/roles/{held.pk}/end/" not in county_desk.client.get(f"{path}/").text
        program.delete(f"people/{officer.pk}/assignments/{held.pk}/", 403)
    program.patch(f"people/{officer.pk}/", {"title": "Chief"})


def test_a_merge_does_not_make_an_admin_the_alternate_of_the_states_staff(portal, county_admin, county_desk):
    deputy = portal.person()
    chief = portal.person(at="48", alternates=[deputy])

    answer = county_desk.client.post(
        f"/directory/people/{deputy.pk}/merge/{county_admin.pk}/", {"keep": county_admin.pk}
    )

    assert "is the alternate of someone" in answer.text
    assert chief.alternates.get().alternate == deputy


def test_an_email_does_not_reveal_who_another_countys_person_is(portal, desk, county_admin, county_desk):
    stranger = portal.person(at="48201", given_name="Quincy")
    nurse = portal.person(given_name="Noor")
    group = Group.objects.create(name="Nurses", jurisdiction_id="48453")
    both = f"{stranger.email}; {nurse.email}"
    posts = {
        reverse("compose"): {"recipients": both},
        reverse("group_members_add", args=[group.pk]): {"recipients": both},
        reverse("person_alternates", args=[county_admin.pk]): {"alternates": both},
    }

    for path, posted in posts.items():
        page = county_desk.client.post(path, posted, follow=True).text
        assert "Noor" in page and "Quincy" not in page, path
    assert "Quincy" not in county_desk.client.get(reverse("archive"), {"recipient": stranger.email}).text
    assert (
        "Quincy" not in county_desk.client.post(f"/directory/people/{nurse.pk}/merge/", {"other": stranger.email}).text
    )
    assert "Nobody active in your area" in desk(nurse).fails(reverse("my_alternates"), alternates=stranger.email)
    row = {"Email": nurse.email, "Alternate": stranger.email}
    assert "neither in this file nor in your part" in refusal(roster(row), county_admin)


def test_an_alternate_elsewhere_whom_the_agency_named_can_be_kept(portal, desk, county_admin):
    neighbor, colleague = portal.person(at="48201"), portal.person()
    nurse = portal.person(alternates=[neighbor])

    load(roster({"Email": nurse.email, "Alternate": neighbor.email}), county_admin)
    desk(nurse).does(reverse("my_alternates"), alternates=f"{colleague.email}\n{neighbor.email}")

    assert [row.alternate for row in nurse.alternates.all()] == [colleague, neighbor]


def test_a_county_admin_deactivates_someone_who_has_left_whatever_they_belonged_to(portal, county_desk, bayou, relay):
    chemist = portal.person(organization=bayou)
    Group.objects.create(name="Strike team", jurisdiction_id="48").members.add(chemist)
    path = f"/directory/people/{chemist.pk}"

    assert f"{path}/deactivate/" in county_desk.client.get(f"{path}/").text
    assert "an admin of the whole agency can reactivate" in county_desk.client.get(f"{path}/deactivate/").text
    county_desk.does(f"{path}/deactivate/")

    colleague = portal.person(organization=bayou)
    portal.send(organization=[bayou.pk])
    assert [mail.to for mail in relay.mails] == [colleague.email]
    assert county_desk.client.post(f"{path}/reactivate/").status_code == 403


def test_a_county_admin_cannot_deactivate_another_countys_health_officer(portal, county_desk, hospital):
    officer = portal.person(organization=hospital)
    assignments.assign_through_organization(portal.admin, officer, Role.objects.get(name="Health Officer"))
    path = f"/directory/people/{officer.pk}"

    assert f"{path}/deactivate/" not in county_desk.client.get(f"{path}/").text
    assert county_desk.is_refused(f"{path}/deactivate/")
