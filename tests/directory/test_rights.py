"""Granting and withdrawing rights."""

import threading

import pytest
from django.db import connection

from directory import access, grants
from directory.models import Person, Right
from foundation.errors import Refusal


def held(person):
    return set(person.grants.values_list("right", "jurisdiction"))


def test_an_admin_grants_what_they_hold_and_it_works_at_once(people, county_desk):
    nurse = people.person(given_name="Noor")
    signed_in = people.client(nurse)

    county_desk.does(f"/directory/people/{nurse.pk}/rights/add/", rights="send", jurisdiction="48453")
    assert signed_in.get("/directory/").status_code == 200
    assert f"{nurse.email} Send alerts for Travis County, TX" in county_desk.reads("/admin/rights/")

    county_desk.does(f"/directory/people/{nurse.pk}/rights/{nurse.grants.get().pk}/withdraw/")
    assert signed_in.get("/directory/").status_code == 403


@pytest.mark.parametrize(("rights", "code"), [(["send", "approve"], "48453"), (["send"], "48"), (["admin"], "48201")])
def test_nobody_grants_more_than_they_hold(county_admin, county_desk, people, rights, code):
    for person in [people.person(), county_admin]:
        before = held(person)

        page = county_desk.fails(f"/directory/people/{person.pk}/rights/add/", rights=rights, jurisdiction=code)

        assert "Only an admin who has the right to" in page
        assert held(person) == before


def test_holding_a_right_is_not_enough_without_being_an_admin_there(people):
    actor = people.person(rights=["admin", ("send", "48")])

    assert grants.may_grant(actor, Right.SEND, "48453")
    assert not grants.may_grant(actor, Right.SEND, "48")


def test_an_admin_cannot_withdraw_a_wider_right(people, county_desk):
    chief = people.person(rights=[("send", "48")])

    assert county_desk.is_refused(f"/directory/people/{chief.pk}/rights/{chief.grants.get().pk}/withdraw/")


def test_an_admin_of_the_whole_agency_grants_even_what_they_lack(people, desk):
    admin, nurse = desk(people.person(rights=[("admin", "48")])), people.person()

    admin.does(f"/directory/people/{nurse.pk}/rights/add/", rights=["send", "publish"], jurisdiction="US")

    assert held(nurse) == {("send", "US"), ("publish", "US")}


def test_the_last_admin_of_the_agency_stays_until_there_is_another(people, agency_desk):
    admin = people.admin
    people.person(rights=[("admin", "48")], is_active=False)
    people.person(rights=["admin"])
    withdrawal = f"/directory/people/{admin.pk}/rights/{admin.grants.get(right='admin').pk}/withdraw/"

    for path in [withdrawal, f"/directory/people/{admin.pk}/deactivate/"]:
        assert "is the only admin of the whole agency" in agency_desk.fails(path)
    assert access.is_agency_admin(people.admin)

    people.person(rights=[("admin", "48")])
    assert agency_desk.client.post(withdrawal).status_code == 302
    assert not access.is_agency_admin(people.admin)


def test_two_admins_who_remove_each_other_at_once_leave_one(committed, people):
    ids = [people.admin.pk, people.person(rights=[("admin", "48")]).pk]
    both_ready, refusals = threading.Barrier(2), []

    def remove(actor_id, other_id):
        actor, grant = Person.objects.get(pk=actor_id), Person.objects.get(pk=other_id).grants.get(right="admin")
        access.is_agency_admin(actor)
        both_ready.wait()
        try:
            grants.withdraw(actor, grant)
        except Refusal as refusal:
            refusals.append(refusal)
        finally:
            connection.close()

    threads = [threading.Thread(target=remove, args=pair) for pair in (ids, ids[::-1])]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()

    assert len(refusals) == 1
    assert access.holders(Right.ADMIN, "48").count() == 1
