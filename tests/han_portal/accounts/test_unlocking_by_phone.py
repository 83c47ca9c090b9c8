import re

from playwright.sync_api import expect

from directory import devices, sensitive_access, system_email
from directory.models import Person
from tests.support.accounts import authenticator_code
from tests.support.browser import PHONE, assert_accessible


def is_verified(person):
    return sensitive_access.find_blocker(Person.objects.get(pk=person.pk)) != sensitive_access.UNVERIFIED


def test_a_woken_recipient_who_never_signed_in_reads_a_sensitive_alert(portal, relay, phone, browse):
    officer = portal.person(devices=["email", "sms"], verified=False)
    alert = portal.send(to=officer, sensitive=True)
    page = browse(viewport=PHONE)

    page.goto(relay.last_to(officer).link)
    page.get_by_role("link", name="Get a link to set your password").click()
    page.get_by_label("Email address").fill(officer.email)
    page.get_by_role("button", name="Email me a link").click()
    expect(page.get_by_role("heading", name="Check your email")).to_be_visible()
    system_email.send_due()

    page.goto(relay.last_to(officer).link)
    page.get_by_label("New password", exact=True).fill("four quiet purple herons")
    page.get_by_label("New password again").fill("four quiet purple herons")
    page.get_by_role("button", name="Set password").click()
    unlock = page.get_by_role("link", name="Confirm who you are")
    expect(unlock).to_be_visible()
    assert alert.title not in page.content()

    unlock.click()
    page.get_by_role("button", name="Send me a code").click()
    expect(page.get_by_role("heading", name="Enter the code")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Code").fill(re.search(r"code is (\d{6})", phone.texts[-1].body)[1])
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="I accept these terms").click()

    expect(page.get_by_role("heading", name=alert.title)).to_be_visible()
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_text("Thank you")).to_be_visible()
    assert portal.status(alert).acknowledged == 1


def test_a_landline_hears_the_code_digit_by_digit(portal, phone, visit):
    officer = portal.person(devices=["voice"], verified=False)
    desk = visit(officer).open("/account/identity/").submit(phone=officer.devices.get().pk)

    desk.submit(code=re.search(r"(\d, ){5}\d", phone.expect_call(officer).heard)[0].replace(",", ""))

    assert is_verified(officer)


def test_a_code_is_void_once_the_password_is_reset_or_the_number_changed(portal, phone, visit):
    officer = portal.person(devices=["sms"], verified=False)
    text = officer.devices.get()

    visit(officer).open("/account/identity/").submit(phone=text.pk)
    browser = visit().reset_by_email(officer).submit(code=authenticator_code())
    assert browser.is_signed_in
    browser.post("/account/identity/code/", code=phone.expect_text(officer).code)
    assert not is_verified(officer)

    browser.open("/account/identity/").submit(phone=text.pk)
    code = phone.expect_text(officer).code
    devices.change_device(portal.admin, text, address="512-555-0188")
    browser.submit(code=code)
    assert not is_verified(officer)


def test_a_code_goes_only_to_ones_own_phone_and_a_failure_is_shown(portal, phone, visit):
    officer, accomplice = portal.person(devices=["sms"], verified=False), portal.person(devices=["sms"])
    desk = visit(officer).open("/account/identity/")

    assert "valid choice" in desk.submit(phone=accomplice.devices.get().pk).text
    phone.refuse(400, 21211)
    assert "There is a problem" in desk.submit(phone=officer.devices.get().pk).text

    assert desk.open("/account/identity/code/").path == "/account/identity/"
    phone.expect_silence()


def test_a_verified_person_adds_a_mobile_which_unlocks_them_after_a_later_reset(portal, phone, visit):
    nurse = portal.person()
    desk = visit(nurse).open("/account/devices/add/").submit(kind="sms", address="(512) 555-0123", coverage="always")
    desk.submit(code=phone.expect_text("+15125550123").code)

    laptop = visit().reset_by_email(nurse).submit(code=authenticator_code())
    assert not is_verified(nurse)
    laptop.open("/account/identity/").submit(phone=nurse.devices.last().pk).submit(code=phone.expect_text(nurse).code)

    assert is_verified(nurse)
