from datetime import date

import pytest

from audit.trail import history
from directory import sensitive_access
from directory.access import COMMAND_LINE
from directory.models import Agency
from foundation.errors import NotAllowed, Refusal
from han_portal.accounts import access_admin, password_links, terms

POLL = {"headers": {"HX-Request": "true"}}


def test_an_admin_invites_someone_and_then_vouches_for_them(people, visit):
    nurse, admin = people.person(verified=False), people.person(rights=["admin"])
    desk = visit(admin).open(f"/directory/people/{nurse.pk}/")
    assert "Invite to sign in" in desk.text
    assert "not set a password" in desk.open(f"/admin/access/{nurse.pk}/identity/").submit(how="called").text

    desk.open("/admin/invite/").submit(people=nurse.email)
    phone = visit().open(desk.mail(nurse).link).choose_password().open("/account/identity/?next=/account/security/")
    assert "no phone" in phone.text
    assert "were asked" in phone.post("/account/identity/ask/?next=/account/security/").text

    assert nurse.name in desk.mail(admin).subject
    assert not desk.relay.to(people.admin)
    desk.open("/admin/requests/").follow(nurse.name).submit(how="Called her desk")
    assert "Nothing is waiting" in desk.text
    assert "You can read" in phone.follow("check again").follow("Read the terms").submit().text
    assert history(nurse).get(action="account.identity_verified").details["how"] == "Called her desk"


def test_an_admins_word_does_not_pass_to_a_password_set_after_they_looked(people, member, visit):
    nurse = member(verified=False)
    desk = visit(people.admin).open(f"/admin/access/{nurse.pk}/identity/")

    visit().reset_by_email(nurse, "the thief's own password")

    assert "set again" in desk.submit(how="called").text
    nurse.refresh_from_db()
    assert nurse.identity_verified_at is None


@pytest.mark.parametrize(
    "act",
    [
        lambda admin, person: access_admin.vouch(
            admin, person, how="called", stamp=access_admin.credential_stamp(person)
        ),
        lambda admin, person: access_admin.revoke(admin, person, "no reason"),
        access_admin.restore,
        access_admin.reset_second_factor,
    ],
)
def test_an_admin_has_no_say_over_themself_wider_rights_or_another_county(member, act):
    admin = member(rights=["admin"], verified=False)
    for person in (admin, member(rights=[("send", "48")]), member(at="48201"), member(source="2.16.840.1.1")):
        with pytest.raises(NotAllowed):
            act(admin, person)


def test_revoking_ends_sessions_and_links_at_once_and_restoring_does_not_revive_them(people, member, visit):
    nurse = member(phone_pin="hashed")
    phone, asleep = visit().sign_in(nurse), visit().sign_in(nurse)
    link = password_links.make_link(nurse, password_links.RESET)

    desk = visit(people.admin).open(f"/directory/people/{nurse.pk}/").follow("Revoke access").submit(reason="Left")

    nurse.refresh_from_db()
    assert "Revoked" in desk.text
    assert (sensitive_access.find_blocker(nurse), nurse.phone_pin) == (sensitive_access.REVOKED, "")
    assert not phone.is_signed_in
    assert "cannot sign in" in visit().sign_in(nurse).text
    assert "set-password" not in phone.open("/accounts/password/reset/").submit(email=nurse.email).mail(nurse).text

    desk.post(f"/admin/access/{nurse.pk}/restore/")
    assert not asleep.is_signed_in
    assert "no longer works" in visit().open(link).text
    assert visit().sign_in(nurse).is_signed_in


def test_the_last_agency_admin_cannot_be_revoked(people):
    with pytest.raises(Refusal):
        access_admin.revoke(COMMAND_LINE, people.admin, "mistake")


def test_after_a_second_factor_is_reset_its_owner_must_prove_themself_again(people, member, visit):
    sender = member(rights=["send"])
    lost_phone = visit(sender)

    visit(people.admin).open(f"/admin/access/{sender.pk}/second-factor/").submit()

    assert not lost_phone.is_signed_in
    assert visit().sign_in(sender).open("/account/").path == "/account/identity/"


def test_training_is_recorded_and_shown_in_the_review(people, visit):
    sender = people.person(rights=["send"])
    desk = visit(people.person(rights=["admin", "send"])).open(f"/admin/access/{sender.pk}/training/")

    assert "and today" in desk.submit(day="2999-01-01").text
    assert "Mar 4, 2026" in desk.submit(day="2026-03-04").text
    sender.refresh_from_db()
    assert sender.security_training_on == date(2026, 3, 4)


def test_an_invitation_to_an_outsider_sends_nothing_to_anyone(people, visit):
    ours, theirs = people.person(), people.person(at="48201")
    desk = visit(people.person(rights=["admin"])).open("/admin/invite/")

    assert "Not among" in desk.submit(people=f"{ours.email};{theirs.email}").text
    assert not history(ours).exists()


def test_an_idle_sign_in_times_out_though_a_live_page_polls(member, visit, later):
    nurse = member()
    busy, idle = visit().sign_in(nurse), visit().sign_in(nurse)
    later(minutes=29)
    busy.open("/account/")
    assert idle.client.get("/account/", **POLL).status_code == 200

    later(minutes=2)

    assert idle.client.get("/account/", **POLL)["HX-Refresh"] == "true"
    assert "30 idle minutes" in idle.open("/account/").text
    assert busy.is_signed_in


def test_new_terms_must_be_accepted_afresh_and_each_acceptance_is_recorded(people, member, visit):
    nurse = member()
    phone = visit().sign_in(nurse).open("/account/terms/")
    desk = visit(people.admin).open("/admin/sign-in/")

    assert "5 to 720" in desk.submit(idle_minutes=0).text
    assert desk.submit(idle_minutes=60, terms_of_use=terms.standard_text().replace("\n", "\r\n")).path == "/admin/"
    desk.open("/admin/sign-in/").submit(idle_minutes=60, terms_of_use="Be <b>careful</b>.")

    assert "Be <b>careful</b>." in desk.text
    assert Agency.objects.get().idle_minutes == 60
    assert "terms changed" in phone.submit().text
    phone.submit()
    assert history(nurse).get(action="account.terms_accepted").details == {
        "version": terms.version("Be <b>careful</b>.")
    }


def test_the_only_admin_is_told_that_nobody_can_vouch_for_them(people, visit):
    assert "recover_account" in visit().reset_by_email(people.admin).post("/account/identity/ask/").text


def test_those_never_invited_are_invited_together_and_only_once(people, member, visit, relay):
    admin, new = member(rights=["admin"]), [people.person(), people.person()]
    left_alone = [member(), people.person(at="48201"), people.person(is_active=False), people.person(source="2.16")]
    desk = visit(admin)

    assert "2 of your people have no password" in desk.open("/admin/invite/").text
    assert "You invited 2 people" in desk.post("/admin/invite/rest/").text
    assert "You invited 0 people" in desk.post("/admin/invite/rest/").text

    assert visit().open(desk.mail(new[0]).link).choose_password().is_signed_in
    assert [len(relay.to(person)) for person in new + left_alone] == [1, 1, 0, 0, 0, 0]
