"""Devices and alternates."""

import json

import pytest
from django.utils import timezone

from audit.trail import history
from directory import alternates, devices
from foundation.errors import NotAllowed, Refusal


def form(kind, address, **more):
    return {"kind": kind, "address": address, "coverage": "always", "for_emergencies": "on"} | more


@pytest.mark.parametrize(
    ("typed", "address", "extension"),
    [
        (form("voice", "(512) 555-0142 x12"), "+15125550142", "12"),
        (form("sms", "512.555.0142"), "+15125550142", ""),
        (form("fax", "1 512 555 0142"), "+15125550142", ""),
        (form("pager", "5125550142", extension="4455"), "+15125550142", "4455"),
        (form("pager", "5125550142@Pager.example.org"), "5125550142@pager.example.org", ""),
        (form("email", "Other@example.org"), "other@example.org", ""),
    ],
)
def test_a_device_is_stored_in_one_form_and_tried_last(people, county_desk, typed, address, extension):
    nurse = people.person()

    county_desk.does(f"/directory/people/{nurse.pk}/devices/add/", **typed)

    assert nurse.devices.values_list("address", "extension", "rank").last() == (address, extension, 2)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (form("sms", "555-0142"), "has no area code"),
        (form("fax", "fax@example.org"), "is not a phone number"),
        (form("sms", "512-555-0142 x3"), "cannot go to an extension"),
        (form("voice", "512-555-0142", extension="12w#"), "Use digits only."),
        (form("email", "NURSE@example.org"), "already on the list"),
        (form("voice", "512-555-0142", name="work"), "Another of these devices has this name."),
        (form("pigeon", "512-555-0142"), "Select a valid choice"),
    ],
)
def test_a_device_that_could_not_work_is_refused(people, county_desk, typed, message):
    nurse = people.person(email="nurse@example.org", devices=[{"kind": "email", "name": "Work"}])

    assert message in county_desk.fails(f"/directory/people/{nurse.pk}/devices/add/", **typed)
    assert nurse.devices.count() == 1


def test_devices_move_up_and_down(people, county_desk):
    nurse = people.person(devices=["email", "sms", "voice"])
    email, _, voice = nurse.devices.all()

    for device, to in [(voice, "earlier"), (voice, "earlier"), (voice, "earlier"), (email, "later"), (email, "later")]:
        county_desk.does(f"/directory/people/{nurse.pk}/devices/{device.pk}/move/", to=to)

    assert list(nurse.devices.values_list("kind", "rank")) == [("voice", 1), ("sms", 2), ("email", 3)]


def test_an_order_must_name_exactly_the_persons_own_devices(people):
    nurse, other = people.person(), people.person()

    with pytest.raises(Refusal, match="have changed"):
        devices.order_devices(nurse, nurse, [other.devices.get().pk])


def test_a_changed_number_loses_its_trust_and_its_problem_but_changed_hours_do_not(people, county_desk):
    old = {"kind": "sms", "address": "+15125550142", "confirmed_at": timezone.now(), "problem": "invalid"}
    nurse = people.person(devices=[old])
    before = nurse.devices.get()
    path = f"/directory/people/{nurse.pk}/devices/{before.pk}/"

    page = county_desk.does(path, **form("sms", "512-555-0142", coverage="business"))
    assert "No device is answered after hours." in page
    assert nurse.devices.values_list("created_at", "problem").get() == (before.created_at, "invalid")

    county_desk.does(path, **form("sms", "512-555-0143"))
    after = nurse.devices.get()
    assert (after.confirmed_at, after.problem) == (None, "")
    assert after.created_at > before.created_at


def test_an_admin_can_clear_a_bounce_but_cannot_get_round_an_opt_out(people, county_desk):
    bounced = {"kind": "email", "problem": "bounced", "problem_detail": "550 no such user"}
    nurse = people.person(devices=[bounced, {"kind": "sms", "address": "+15125550142", "problem": "opted_out"}])
    email, text = nurse.devices.all()
    path = f"/directory/people/{nurse.pk}/"
    assert "550 no such user" in county_desk.reads(path)

    assert "Bounced" not in county_desk.does(f"{path}devices/{email.pk}/working/")
    assert "texting START" in county_desk.fails(f"{path}devices/{text.pk}/working/")
    colleague = people.person()
    assert "Opted out" in county_desk.does(
        f"/directory/people/{colleague.pk}/devices/add/", **form("sms", text.address)
    )


def test_the_last_device_stays(people, county_desk):
    nurse = people.person(devices=["email", "sms"])
    first, last = (f"/directory/people/{nurse.pk}/devices/{device.pk}/remove/" for device in nurse.devices.all())

    county_desk.does(first)

    assert "This is the only device" in county_desk.fails(last)
    assert nurse.devices.get().kind == "sms"


def test_there_is_a_limit_to_devices(people):
    nurse = people.person(devices=["email"] * devices.MAX_DEVICES)

    with pytest.raises(Refusal, match="up to 20 devices"):
        devices.add_device(nurse, nurse, kind="sms", address="512-555-0142")


def test_people_keep_their_own_devices_and_alternates_and_the_trail_holds_no_number(people):
    nurse, deputy = people.person(), people.person()

    devices.add_device(nurse, nurse, kind="voice", address="512-555-0142", is_home=True)
    alternates.set_alternates(nurse, nurse, [deputy.email])

    nurse.refresh_from_db()
    assert nurse.corrected == ["devices", "alternates"]
    assert "0142" not in json.dumps([entry.details for entry in history(nurse)])
    with pytest.raises(NotAllowed):
        devices.add_device(nurse, deputy, kind="voice", address="512-555-0142")
    with pytest.raises(NotAllowed):
        alternates.set_alternates(nurse, deputy, [nurse.email])


def test_alternates_keep_the_order_chosen(people, county_desk):
    nurse, first, second, gone = people.person(), people.person(), people.person(), people.person(is_active=False)
    path = f"/directory/people/{nurse.pk}/alternates/"

    county_desk.does(path, alternates=f"{second.email}; {first.email.upper()}")

    assert "their own alternate" in county_desk.fails(path, alternates=nurse.email)
    assert "Nobody active" in county_desk.fails(path, alternates=gone.email)
    assert "up to 5" in county_desk.fails(path, alternates=";".join(f"{n}@example.org" for n in range(6)))
    assert [row.alternate for row in nurse.alternates.all()] == [second, first]


def test_someone_known_only_by_email_cannot_change_their_own_phones_or_alternates(people):
    nurse = people.person(devices=["email", "sms"], verified=False)
    email, mobile = nurse.devices.all()
    attempts = [
        lambda: devices.add_device(nurse, nurse, kind="sms", address="512-555-0142"),
        lambda: devices.change_device(nurse, mobile, address="512-555-0142"),
        lambda: devices.change_device(nurse, email, kind="voice", address="512-555-0142"),
        lambda: devices.remove_device(nurse, mobile),
        lambda: alternates.set_alternates(nurse, nurse, [people.admin.email]),
    ]

    for attempt in attempts:
        with pytest.raises(Refusal, match="Confirm who you are"):
            attempt()

    devices.add_device(people.admin, nurse, kind="sms", address="512-555-0142")
    assert nurse.devices.count() == 3
