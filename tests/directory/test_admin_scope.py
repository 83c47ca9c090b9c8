"""Who may change whom."""

import pytest

from directory import admin_scope
from directory.models import Assignment, Organization, Person

PHONE = {"kind": "sms", "address": "512-555-0199", "coverage": "always"}
WIDER = {
    "a statewide right": {"rights": [("send", "48")]},
    "a right in another county": {"rights": [("send", "48201")]},
    "a right that the admin lacks": {"rights": ["approve"]},
    "a state role": {"roles": [("Health Officer", "48")]},
    "a suspended right": {"rights": [("admin", "48")], "is_active": False},
}


def changes_to_credentials(person):
    path, device = f"/directory/people/{person.pk}", person.devices.first().pk
    return [
        f"{path}/devices/add/",
        *(f"{path}/devices/{device}/{step}" for step in ["", "remove/", "move/", "working/"]),
        *(f"{path}/{step}/" for step in ["alternates", "deactivate", "reactivate", "merge"]),
    ]


def details_of(person, **changes):
    return {"given_name": "Pat", "family_name": "Lee", "email": person.email, "jurisdiction": "48453"} | changes


@pytest.mark.slow
@pytest.mark.parametrize("wider", WIDER.values(), ids=WIDER)
def test_an_admin_cannot_take_over_someone_who_reaches_further(people, county_admin, county_desk, wider):
    chief = people.person(**wider)
    edit, email = f"/directory/people/{chief.pk}/edit/", chief.email

    assert county_desk.client.post(edit, details_of(chief, email="mine@example.org")).status_code == 403
    for path in [*changes_to_credentials(chief), f"/directory/people/{county_admin.pk}/merge/{chief.pk}/"]:
        assert county_desk.is_refused(path, **PHONE, alternates=county_admin.email, keep=county_admin.pk), path
    county_desk.does(edit, **details_of(chief, title="Chief"))

    chief.refresh_from_db()
    assert (chief.email, chief.title, chief.devices.count(), chief.alternates.count()) == (email, "Chief", 1, 0)


def test_the_rule_is_the_same_for_one_person_and_for_a_whole_file(people, county_admin):
    hospital = Organization.objects.create(name="General", jurisdiction_id="48453")
    in_hospital = people.person(organization=hospital)
    Assignment.objects.create(person=in_hospital, jurisdiction_id="48491", through_organization=hospital)
    allowed = {county_admin, people.person(), people.person(rights=["admin", "send"])}
    for fields in [*WIDER.values(), {"at": "48201"}, {"source": "2.16.840.1"}]:
        people.person(**fields)

    assert set(admin_scope.with_changeable_credentials(county_admin)) == allowed
    assert {one for one in Person.objects.all() if admin_scope.may_change_credentials(county_admin, one)} == allowed
    assert set(admin_scope.with_changeable_credentials(people.admin)) == set(Person.objects.filter(source=""))


def test_a_sender_can_look_but_not_edit(people, desk):
    sender, nurse = desk(people.person(rights=["send"])), people.person(title="Night nurse")
    path = f"/directory/people/{nurse.pk}/"

    page = sender.reads(path)

    assert "Night nurse" in page
    assert not [words for words in ["Edit", "Give a role", "Rights", "Deactivate", "Add a device"] if words in page]
    for step in [f"{path}edit/", f"{path}roles/add/", f"{path}rights/add/", *changes_to_credentials(nurse)]:
        assert sender.is_refused(step), step


def test_a_recipient_cannot_open_the_directory(people, desk):
    assert desk(people.person()).client.get("/directory/").status_code == 403


def test_another_countys_people_are_not_found(people, county_desk):
    stranger = people.person(at="48201")

    for path in [f"/directory/people/{stranger.pk}/", *changes_to_credentials(stranger)]:
        method = county_desk.client.get if path.endswith(f"people/{stranger.pk}/") else county_desk.client.post
        assert method(path).status_code == 404, path


def test_a_partners_entry_is_shown_as_theirs_and_nobody_can_edit_it(people, agency_desk):
    theirs = people.person(at="40109", source="2.16.840.1.114222.4.1.9940")
    path = f"/directory/people/{theirs.pk}/"

    assert "partner's entry, from 2.16.840.1.114222.4.1.9940" in agency_desk.reads(path)
    assert "Partner's entry" in agency_desk.reads("/directory/", show="partner")
    ending = f"{path}roles/{theirs.assignments.get().pk}/end/"
    for step in [f"{path}edit/", f"{path}roles/add/", f"{path}rights/add/", ending, *changes_to_credentials(theirs)]:
        assert agency_desk.is_refused(step), step


def test_a_home_number_is_shown_only_to_its_owner_and_their_admins(people, desk, county_desk, agency_desk):
    home = {"kind": "voice", "address": "+15125550177", "is_home": True, "name": "Ranch 0177", "problem": "invalid"}
    owner = people.person(
        roles=[("Health Officer", "48453"), ("Health Officer", "48491")],
        rights=["send"],
        devices=[
            home | {"problem_detail": "+15125550177 is not in service"},
            {"kind": "sms", "address": "+15125550177"},
        ],
    )
    path = f"/directory/people/{owner.pk}/"

    for trusted in [desk(owner), county_desk, agency_desk]:
        assert "512-555-0177" in trusted.reads(path)
    for rights in [[("send", "48")], [("admin", "48491")]]:
        other = desk(people.person(rights=rights))
        assert "Home device, hidden" in other.reads(path)
        assert "0177" not in other.reads(path)
        assert other.is_refused(f"{path}devices/{owner.devices.first().pk}/")
