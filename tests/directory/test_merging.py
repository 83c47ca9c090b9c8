"""Finding and merging duplicates."""

import pytest
from django.utils import timezone

from audit.trail import history
from directory.duplicates import likely_duplicates
from directory.merging import merge
from directory.models import Assignment, Group, Organization, Person, Role
from foundation.errors import NotAllowed

MOBILE = {"kind": "sms", "address": "+15125550142"}


def merging(one, other):
    return f"/directory/people/{one.pk}/merge/{other.pk}/"


def test_likely_duplicates_share_more_than_a_name(people, county_admin):
    def named(given, family, **fields):
        return people.person(given_name=given, family_name=family, **fields).pk

    jose, jose_again = named("José", "O'Neil", devices=[MOBILE]), named("jose M.", "ONeil", devices=[MOBILE])
    moved = named("Kim", "Lee", email="klee@a.example.org"), named("Kim", "Lee", email="klee@b.example.org", at="48201")
    named("Kim", "Lee", at="48113")
    named("Kim", "Lee", is_active=False)
    named("Kim", "Lee", source="2.16.840.1")
    for _ in range(4):
        people.person(devices=[{"kind": "sms", "address": "+15125550100"}])

    assert [(pair.older, pair.newer, pair.reasons) for pair in likely_duplicates(people.admin)] == [
        (jose, jose_again, ("Same mobile number", "Same name and jurisdiction")),
        (*moved, ("Same name and a similar email",)),
    ]
    assert [pair.older for pair in likely_duplicates(county_admin)] == [jose]


def test_two_people_who_only_look_alike_leave_the_list(people, county_desk):
    one, other = people.person(family_name="Lee"), people.person(family_name="Lee")
    assert other.email in county_desk.reads("/directory/duplicates/")

    assert "No two entries" in county_desk.does(f"/directory/people/{other.pk}/distinct/{one.pk}/")


def test_the_kept_entry_gains_all_that_the_duplicate_held_and_the_duplicate_keeps_its_history(people, county_desk):
    deputy, group = people.person(), Group.objects.create(name="Team", jurisdiction_id="48453")
    kept = people.person(roles=["Epidemiologist"], devices=["email", MOBILE], title="Doctor")
    duplicate = people.person(
        roles=["Epidemiologist", "Health Officer"],
        rights=["send"],
        devices=["email", MOBILE | {"is_home": True, "problem": "opted_out"}, "fax"],
        alternates=[kept, deputy],
        title="Dr",
        language="es",
        phone_pin="hashed",
    )
    boss = people.person(alternates=[duplicate])
    group.members.add(duplicate)
    signed_in = people.client(duplicate)

    page = county_desk.does(f"/directory/people/{duplicate.pk}/merge/", other=kept.email)
    assert "Which entry do you want to keep?" in page
    county_desk.does(merging(duplicate, kept), keep=kept.pk)

    kept, duplicate = Person.objects.get(pk=kept.pk), Person.objects.get(pk=duplicate.pk)
    assert (kept.title, kept.language, kept.phone_pin, kept.rights) == ("Doctor", "es", "", [("send", "48453")])
    assert sorted(kept.assignments.values_list("role__name", flat=True)) == ["Epidemiologist", "Health Officer"]
    assert list(kept.devices.values_list("kind", "rank", "is_home", "problem")) == [
        ("email", 1, False, ""),
        ("sms", 2, True, "opted_out"),
        ("email", 3, False, ""),
        ("fax", 4, False, ""),
    ]
    assert (kept.alternates.get().alternate, boss.alternates.get().alternate, group.members.get()) == (
        deputy,
        kept,
        kept,
    )
    assert (duplicate.is_active, duplicate.merged_into) == (False, kept)
    assert history(duplicate).filter(action="person.merged_away").exists()
    assert signed_in.get("/account/").status_code == 302
    assert "kept only for its history" in county_desk.reads(f"/directory/people/{duplicate.pk}/")
    assert county_desk.is_refused(f"/directory/people/{duplicate.pk}/reactivate/")


def test_a_role_held_through_another_organization_is_not_lost(people, agency_desk):
    clinic, lab = (Organization.objects.create(name=name, jurisdiction_id="48453") for name in ["Clinic", "Lab"])
    kept, duplicate = people.person(organization=clinic), people.person(organization=lab)
    role = Role.objects.get(name="Microbiologist")
    Assignment.objects.create(person=duplicate, role=role, jurisdiction_id="48453", through_organization=lab)

    agency_desk.does(merging(kept, duplicate), keep=kept.pk)

    assert list(kept.assignments.values_list("role", "through_organization")) == [(role.pk, None)]


def test_a_county_admin_cannot_pass_on_a_role_elsewhere_by_merging(people, county_admin):
    clinic, lab = (Organization.objects.create(name=name, jurisdiction_id="48453") for name in ["Clinic", "Lab"])
    kept, duplicate = people.person(organization=clinic), people.person(organization=lab)
    role = Role.objects.get(name="Microbiologist")
    Assignment.objects.create(person=duplicate, role=role, jurisdiction_id="48201", through_organization=lab)

    with pytest.raises(NotAllowed, match="Harris County"):
        merge(county_admin, kept, duplicate)
    assert not kept.assignments.filter(jurisdiction="48201").exists()

    colleague = people.person(organization=lab)
    with pytest.raises(NotAllowed, match="Harris County"):
        merge(county_admin, colleague, duplicate)
    merge(people.admin, colleague, duplicate)
    assert colleague.assignments.get(jurisdiction="48201").through_organization == lab


def test_a_merge_does_not_bring_back_what_was_switched_off(people, agency_desk):
    kept = people.person()
    left = people.person(roles=["Health Officer"], rights=["send"], is_active=False)
    revoked = people.person(rights=["admin"], access_revoked_at=timezone.now())

    for duplicate in [left, revoked]:
        agency_desk.does(merging(kept, duplicate), keep=kept.pk)

    assert not kept.grants.exists()
    assert kept.assignments.get().role is None


def test_a_merge_that_would_stop_alerts_or_shut_the_admin_out_is_refused(people, agency_desk):
    active, inactive = people.person(), people.person(is_active=False)

    assert "alerts would stop" in agency_desk.fails(merging(active, inactive), keep=inactive.pk)
    assert "You are signed in with" in agency_desk.fails(merging(active, people.admin), keep=active.pk)
    assert "two different entries" in agency_desk.fails(merging(active, active), keep=active.pk)
    assert not Person.objects.exclude(merged_into=None).exists()


def test_earlier_duplicates_follow_a_second_merge(people, agency_desk):
    first, second, third = people.person(), people.person(), people.person()

    agency_desk.does(merging(first, second), keep=second.pk)
    agency_desk.does(merging(second, third), keep=third.pk)

    assert set(third.duplicates.all()) == {first, second}
