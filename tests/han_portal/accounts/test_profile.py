import re

import pytest
from django.contrib.auth.hashers import check_password

from directory import system_email
from directory.models import Assignment, Device, Notice, Role
from foundation.errors import Refusal
from han_portal.accounts import phone_pin, profile_checks

HOME = "home@example.org"


def code_in(mail):
    return re.search(r"\b\d{6}\b", mail.text)[0]


def add_email(browser, address=HOME):
    return browser.open("/account/devices/add/").submit(kind="email", address=address, coverage="after_hours")


def test_a_new_device_is_in_the_directory_only_once_its_code_is_typed(people, visit, relay):
    nurse = people.person()
    desk = add_email(visit(nurse))
    assert nurse.devices.count() == 1
    assert "not the code" in desk.submit(code="1").text

    desk.submit(code=code_in(relay.last_to(HOME)))

    added = nurse.devices.last()
    assert (added.address, added.coverage, bool(added.confirmed_at)) == (HOME, "after_hours", True)
    assert "already on the list" in add_email(desk).text


def test_a_code_dies_after_five_wrong_tries_or_fifteen_minutes(people, visit, relay, later):
    nurse = people.person()
    desk = add_email(visit(nurse))
    for _ in range(5):
        desk.submit(code="1")
    assert "Ask for a new one" in desk.submit(code=code_in(relay.last_to(HOME))).text

    add_email(desk)
    later(minutes=16)
    assert "Ask for a new one" in desk.submit(code=code_in(relay.last_to(HOME))).text
    assert nurse.devices.count() == 1


def test_codes_are_limited(people, visit, relay):
    desk = visit(people.person())

    pages = [add_email(desk).text for _ in range(11)]

    assert len(relay.to(HOME)) == 10
    assert "too many times" in pages[-1]


def test_devices_are_ordered_changed_and_removed_by_their_owner_alone(people, visit):
    nurse = people.person(devices=["email", "sms", "voice"])
    email, text, call = nurse.devices.all()
    desk = visit(nurse)

    desk.post(f"/account/devices/{text.pk}/move/", to="earlier")
    desk.open(f"/account/devices/{text.pk}/").submit(coverage="business", address="+15125550177")
    desk.open(f"/account/devices/{call.pk}/remove/").submit()

    assert list(nurse.devices.values_list("address", "coverage")) == [
        (text.address, "business"),
        (email.address, "always"),
    ]
    assert visit(people.admin).post(f"/account/devices/{text.pk}/remove/").response.status_code == 404


def test_a_new_role_asks_for_a_test_until_one_arrives(people, visit, relay):
    nurse = people.person(roles=["Health Officer"], devices=[{"kind": "email", "problem": "bounced"}])
    desk = visit(nurse)
    assert "new role" in desk.open("/account/devices/").text

    desk.post(f"/account/devices/{nurse.devices.get().pk}/test/").submit(code=code_in(relay.last_to(nurse)))
    assert "Tested" in desk.text
    assert "new role" not in desk.text
    assert nurse.devices.get().problem == ""

    Assignment.objects.create(person=nurse, role=Role.objects.get(is_han_coordinator=True), jurisdiction_id="48453")
    assert "new role" in desk.open("/account/devices/").text


def test_a_test_that_cannot_leave_says_so(people, visit, relay):
    nurse = people.person(devices=["email", "fax"])
    relay.answer("RCPT", "550 5.1.1 No such mailbox")

    for device in nurse.devices.all():
        assert "was not sent" in visit(nurse).post(f"/account/devices/{device.pk}/test/").text


def test_details_and_alternates_are_the_persons_own_to_change(people, visit):
    nurse, first, second = people.person(), people.person(), people.person()
    desk = visit(nurse).open("/account/details/")

    desk.submit(given_name="Ana", family_name="Núñez", time_zone="America/Denver", language="es", jurisdiction="48")
    assert "Nobody active" in desk.open("/account/alternates/").submit(alternates="nobody@example.org").text
    desk.submit(alternates=f"{second.email}\r\n{first.email.upper()}")

    nurse.refresh_from_db()
    assert (nurse.name, nurse.time_zone, nurse.language) == ("Ana Núñez", "America/Denver", "es")
    assert nurse.jurisdiction_id == "48453"
    assert [row.alternate for row in nurse.alternates.all()] == [second, first]


def test_a_pin_is_stored_hashed_and_lifts_a_lockout(people, visit):
    nurse = people.person(phone_pin="hashed", wrong_pins=9)
    desk = visit(nurse).open("/account/security/")
    assert "PIN is locked" in desk.text
    desk.follow("Change your phone PIN")
    for bad in ("123", "123456789", "12a4", "١٢٧٤"):
        assert "4 to 8 digits" in desk.submit(pin=bad, again=bad).text.partition("New PIN:")[2][:30]
    assert "too easy" in desk.submit(pin="1234", again="1234").text
    assert "differ" in desk.submit(pin="2741", again="2742").text

    desk.submit(pin="2741", again="2741")

    nurse.refresh_from_db()
    assert check_password("2741", nurse.phone_pin)
    assert nurse.wrong_pins == 0


def test_a_stolen_mailbox_can_change_nothing_that_leads_to_sensitive_words(people, visit):
    nurse, accomplice = people.person(devices=["email", "sms"]), people.person()
    before, text = list(Device.objects.values()), nurse.devices.last()
    thief = visit().reset_by_email(nurse)

    for kind in ("sms", "voice", "pager", "fax"):
        thief.open("/account/devices/add/").submit(kind=kind, address="512-555-0166", coverage="always")
        assert "Confirm who you are first" in thief.text
    thief.post(f"/account/devices/{text.pk}/", coverage="business")
    thief.post(f"/account/devices/{text.pk}/remove/")
    thief.post("/account/alternates/", alternates=accomplice.email)
    thief.post("/account/security/pin/", pin="2741", again="2741")
    with pytest.raises(Refusal):
        phone_pin.set_pin(nurse, "2741")

    assert list(Device.objects.values()) == before
    assert not nurse.alternates.exists()
    assert nurse.phone_pin == ""


def test_a_code_sent_by_email_never_verifies_identity(people, visit, relay, phone):
    nurse = people.person(devices=["email", "sms"])
    thief, email = visit().reset_by_email(nurse), nurse.devices.first()

    assert "valid choice" in thief.open("/account/identity/").submit(phone=email.pk).text
    thief.post(f"/account/devices/{email.pk}/test/")
    thief.post("/account/identity/code/", code=code_in(relay.last_to(nurse)))

    nurse.refresh_from_db()
    assert nurse.identity_verified_at is None


def reminders(relay, person):
    profile_checks.remind()
    system_email.send_due()
    return len(relay.to(person))


def test_people_are_reminded_weekly_until_they_confirm_and_then_left_for_a_quarter(people, visit, relay, later):
    nurse = people.person()
    unasked = [people.person(is_active=False), people.person(source="2.16.840.1.1")]
    assert reminders(relay, nurse) == 0

    later(days=14, hours=1)
    assert reminders(relay, nurse) == 1
    later(days=1)
    assert reminders(relay, nurse) == 1
    later(days=7)
    assert reminders(relay, nurse) == 2

    assert nurse.email in visit(nurse).open(relay.last_to(nurse).link).text
    visit(nurse).post("/account/check/")
    later(days=84)
    assert reminders(relay, nurse) == 2
    later(days=8)
    assert reminders(relay, nurse) == 3
    assert [relay.to(person) for person in unasked] == [[], []]


def test_reminders_trickle_out_in_business_hours(people, relay, later):
    for _ in range(59):
        people.person()
    profile_checks.remind()

    later(days=14, hours=12)
    profile_checks.remind()
    assert Notice.objects.count() == 0

    later(hours=12)
    profile_checks.remind()
    assert Notice.objects.filter(in_bulk=True).count() == 50
    profile_checks.remind()
    assert Notice.objects.values("address").distinct().count() == Notice.objects.count() == 60


def test_one_code_adds_a_mobile_for_both_texts_and_calls(people, visit, phone):
    nurse = people.person()
    desk = visit(nurse).open("/account/devices/add/").submit(kind="mobile", address="512-555-0123", coverage="always")
    assert nurse.devices.count() == 1

    desk.submit(code=phone.expect_text("+15125550123").code)

    added = [(row.kind, row.address, row.for_emergencies, bool(row.confirmed_at)) for row in nurse.devices.all()[1:]]
    assert added == [("sms", "+15125550123", True, True), ("voice", "+15125550123", True, False)]


def test_changing_a_phone_leads_first_to_confirming_who_one_is_and_then_back(people, visit, phone):
    nurse = people.person(devices=["email", "sms"], verified=False)
    email, text = nurse.devices.all()
    desk = visit(nurse)

    assert desk.open(f"/account/devices/{email.pk}/").path == f"/account/devices/{email.pk}/"
    assert desk.open("/account/security/authenticator/remove/").path == "/account/identity/"
    assert desk.open(f"/account/devices/{text.pk}/").path == "/account/identity/"
    desk.submit(phone=text.pk).submit(code=phone.expect_text(nurse).code)
    assert desk.path == f"/account/devices/{text.pk}/"


def test_no_code_is_offered_by_a_channel_that_is_not_set_up(people, visit):
    page = visit(people.person(devices=["email", "sms"], verified=False)).open("/account/identity/").text

    assert "Send me a code" not in page
    assert "an admin must confirm who you are" in page


def test_alternates_can_be_pasted_from_a_mail_program_and_a_name_is_explained(people, visit):
    nurse, first, second, third = (people.person() for _ in range(4))
    desk = visit(nurse).open("/account/alternates/")

    assert "“Ana Sample” is not an email address" in desk.submit(alternates="Ana Sample").text
    assert "“bo.example.org” is not an email" in desk.submit(alternates=f"{first.email}, bo.example.org").text
    desk.submit(alternates=f"Sample, Pat <{first.email}>; {second.email}, {third.email};\r\n")

    assert [row.alternate for row in nurse.alternates.all()] == [first, second, third]


def test_a_partners_person_is_offered_only_what_they_can_do_and_can_test_a_bounced_device(people, visit, relay):
    theirs = people.person(source="2.16.840.1.1", devices=[{"kind": "email", "problem": "bounced"}])
    desk = visit(theirs)

    offered = re.findall(r'href="(/account/\w+/)', desk.open("/account/").html + desk.open("/account/devices/").html)
    assert set(offered) == {"/account/devices/", "/account/security/"}
    desk.post(f"/account/devices/{theirs.devices.get().pk}/test/").submit(code=code_in(relay.last_to(theirs)))
    assert "that device works" in desk.text
    assert theirs.devices.get().problem == ""
