import re

import pytest
from allauth.mfa.models import Authenticator

from directory import sensitive_access
from directory.models import Agency, Grant
from foundation.errors import Refusal
from han_portal.accounts import second_factor
from tests.han_portal.accounts.conftest import PASSWORD
from tests.support.accounts import TOTP_SECRET, authenticator_code

SET_UP = "/account/security/authenticator/"


def enrol(browser):
    secret = re.search(r'id="key">([^<]+)', browser.html)[1]
    browser.submit(code=authenticator_code(secret))
    return secret, re.findall(r"<code>(\d{8})</code>", browser.html)


def test_a_new_admin_sets_up_an_app_and_accepts_the_terms_before_anything_else(member, visit, clock):
    # The clock stands still, so that the code that was used is still the current one when it is tried again.
    admin = member(rights=["admin"])
    desk = visit().sign_in(admin).open("/admin/access/")
    assert desk.path == SET_UP
    assert "not the code" in desk.submit(code="12345").text

    secret, codes = enrol(desk)
    assert len(codes) == 10
    assert "Terms of use" in desk.follow("I have kept them").text
    assert desk.submit().path == "/admin/access/"
    assert secret.replace(" ", "") not in str(list(Authenticator.objects.values()))

    laptop = visit().sign_in(admin)
    assert not laptop.is_signed_in
    assert not laptop.submit().is_signed_in
    assert "has been used" in laptop.submit(code=authenticator_code(secret)).text
    assert laptop.submit(code=authenticator_code(secret, 1)).is_signed_in

    assert visit().sign_in(admin).submit(code=codes[0]).is_signed_in
    assert not visit().sign_in(admin).submit(code=codes[0]).is_signed_in


def test_a_right_granted_during_a_session_is_unusable_until_there_is_a_second_factor(people, member, visit):
    nurse, colleague = member(), people.person()
    desk, forgotten = visit().sign_in(nurse), visit().sign_in(nurse)
    Grant.objects.create(person=nurse, right="admin", jurisdiction_id="48453")

    assert desk.post(f"/admin/access/{colleague.pk}/revoke/", reason="none").path == SET_UP
    assert desk.client.get("/admin/access/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    colleague.refresh_from_db()
    assert colleague.access_revoked_at is None
    assert desk.open("/accounts/password/reset/").path == "/accounts/password/reset/"

    enrol(desk.open(SET_UP))
    assert desk.is_signed_in
    assert not forgotten.is_signed_in


def test_a_stolen_mailbox_cannot_set_up_an_admins_second_factor(member, visit):
    admin = member(rights=["admin"])

    thief = visit().reset_by_email(admin)

    assert thief.open("/admin/access/").path == "/account/identity/"
    assert thief.post(SET_UP, code="123456").path == "/account/identity/"
    with pytest.raises(Refusal, match="Confirm who you are"):
        second_factor.enrol(admin, TOTP_SECRET, authenticator_code())


def test_a_reset_by_email_does_not_get_past_an_existing_second_factor(people, visit):
    visit(people.admin)

    browser = visit().reset_by_email(people.admin)

    assert not browser.is_signed_in
    assert browser.submit(code=authenticator_code()).is_signed_in
    assert sensitive_access.find_blocker(people.admin) == sensitive_access.UNVERIFIED


def test_guessing_codes_is_stopped_even_across_fresh_sign_ins(member, visit):
    admin = member(rights=["admin"])
    visit(admin)
    for _ in range(5):
        visit().sign_in(admin).submit(code="1")

    assert "too many wrong tries" in visit().sign_in(admin).submit(code=authenticator_code()).text


def test_the_demo_needs_no_second_factor(member, visit):
    Agency.objects.update(is_demo=True, sensitive_needs_second_factor=True)
    admin = member(rights=["admin"])
    desk = visit().sign_in(admin)

    assert desk.open("/admin/access/").path == "/admin/access/"
    assert "You can read" in desk.open("/account/security/").follow("Read the terms").submit().text


def test_an_agency_can_require_it_for_sensitive_reading(member, visit):
    desk = visit().sign_in(member())
    assert "You can read" in desk.open("/account/security/").follow("Read the terms").submit().text

    Agency.objects.update(sensitive_needs_second_factor=True)
    assert "requires an authenticator app" in desk.open("/account/security/").text
    enrol(desk.follow("Set up an authenticator app"))
    assert "You can read" in desk.follow("I have kept them").text


def test_new_recovery_codes_and_removal_each_take_a_code(member, visit):
    nurse = member()
    desk = visit().sign_in(nurse)
    secret, old = enrol(desk.open(SET_UP))

    assert "wrong" in desk.open("/account/security/recovery-codes/").submit(code="1").text
    desk.submit(code=authenticator_code(secret, 1))
    new = re.findall(r"<code>(\d{8})</code>", desk.html)

    desk.open("/account/security/authenticator/remove/").submit(code=old[0])
    assert sensitive_access.has_second_factor(nurse)
    desk.submit(code=new[0])
    assert not Authenticator.objects.filter(user=nurse).exists()


def test_an_admin_with_no_second_factor_can_still_acknowledge_an_alert(portal, member, visit):
    admin = member(rights=["admin"])
    browser, alert = visit().sign_in(admin), portal.send(to=admin)
    assert browser.path == SET_UP

    browser.open(portal.link(alert, admin)).submit()

    assert portal.status(alert).acknowledged == 1


@pytest.mark.parametrize("step", ["reload", "code", "sign-in page"])
def test_a_browser_that_waits_for_a_code_can_sign_in_once_the_factor_is_reset(people, member, visit, step):
    nurse = member()
    visit(nurse)
    phone = visit().open("/account/devices/").submit(login=nurse.email, password=PASSWORD)
    assert phone.path == "/accounts/second-factor/"

    visit(people.admin).post(f"/admin/access/{nurse.pk}/second-factor/")
    if step == "code":
        phone.submit(code="123456")
    else:
        phone.open(phone.path if step == "reload" else "/accounts/login/")

    assert "has been removed from your account" in phone.text
    assert phone.submit(login=nurse.email, password=phone.password).path == "/account/devices/"
