"""When Twilio or a carrier fails, nothing is lost, and the status page says what is wrong."""

import threading

import pytest
from django.urls import reverse

from delivery.models import Attempt, ChannelState
from directory.models import Device, Notice
from tests.support.phone import number_of


def status_page(portal, alert):
    return portal.client(portal.admin).get(reverse("alert_status", args=[alert.pk])).text


def test_while_twilio_is_down_texts_wait_and_other_devices_are_used(portal, phone, relay, clock):
    only_texts, also_email = portal.person(devices=["sms"]), portal.person(devices=["sms", "email"])
    phone.stop()
    alert = portal.send(to=[only_texts, also_email], delivery_time=15)
    page = status_page(portal, alert)
    assert "Texting has been paused" in page
    assert "Cannot reach Twilio" in page
    assert portal.status(alert).reached == 0

    clock.advance(minutes=2)
    assert len(relay.to(also_email)) == 1
    phone.start()
    clock.advance(seconds=31)
    phone.expect_text(only_texts)
    assert portal.status(alert).reached == 2
    assert "paused" not in status_page(portal, alert)
    assert not Device.objects.exclude(problem="").exists()


@pytest.mark.parametrize("kind", ["sms", "voice"])
def test_bad_credentials_pause_the_channel_tell_the_admins_and_blame_no_device(portal, phone, clock, settings, kind):
    staff = [portal.person(devices=[kind]) for _ in range(3)]
    settings.HAN_TWILIO_AUTH_TOKEN = "an-old-token"
    alert = portal.send(to=staff)
    clock.advance(minutes=2)
    assert "Twilio refuses our credentials" in status_page(portal, alert)
    assert Notice.objects.filter(address=portal.admin.email, subject__contains="cannot send").count() == 1
    assert not Device.objects.exclude(problem="").exists()

    settings.HAN_TWILIO_AUTH_TOKEN = phone.env["HAN_TWILIO_AUTH_TOKEN"]
    clock.advance(seconds=31)
    assert sorted(item.number for item in phone.texts + phone.calls) == [number_of(person) for person in staff]


def test_after_a_429_everyone_slows_down_and_each_gets_one_text(portal, phone, clock):
    first, second = portal.person(devices=["sms"]), portal.person(devices=["sms"])
    phone.refuse(429, 20429)
    alert = portal.send(to=first)
    assert "Twilio asked us to slow down" in status_page(portal, alert)
    portal.send(to=second)
    assert len(phone.requests) == 1

    clock.advance(seconds=6)
    phone.expect_text(first)
    phone.expect_text(second)
    phone.expect_silence()


def test_a_timeout_after_the_request_left_is_unknown_and_tried_again(portal, phone, clock, settings):
    nurse = portal.person(devices=["sms"])
    settings.HAN_TWILIO_TIMEOUT, phone.sends_callbacks = 0.3, False
    phone.go_quiet(hangs=True)
    alert = portal.send(to=nurse)
    assert portal.outcomes(alert, nurse) == [("sms", "unknown")]
    assert "did not answer after the request had left" in status_page(portal, alert)

    settings.HAN_TWILIO_TIMEOUT = 30
    clock.advance(seconds=6)
    assert phone.expect_text(nurse).code == phone.expect_text(nurse).code
    assert portal.status(alert).reached == 1


@pytest.mark.parametrize("kind", ["sms", "voice"])
def test_a_callback_settles_an_unknown_attempt_so_that_it_is_not_repeated(portal, phone, clock, kind):
    nurse = portal.person(devices=[kind])
    phone.go_quiet()
    alert = portal.send(to=nurse)
    assert portal.outcomes(alert, nurse) == [(kind, "unknown")]
    clock.advance(minutes=2)
    assert len(phone.texts + phone.calls) == 1
    assert portal.status(alert).reached == 1


@pytest.mark.parametrize(
    ("status", "code", "outcome", "problem"),
    [
        (503, 20503, "unknown", ""),
        (400, 21611, "temporary", ""),
        (400, 21211, "permanent", "invalid"),
        (400, 21614, "permanent", "invalid"),
        (400, 21606, "fault", ""),
        (404, 20404, "fault", ""),
        (400, 29999, "missed", ""),
    ],
)
def test_refusals_are_sorted_and_never_quote_the_number(portal, phone, clock, status, code, outcome, problem):
    nurse = portal.person(devices=["sms"])
    phone.refuse(status, code)
    alert = portal.send(to=nurse)
    assert portal.outcomes(alert, nurse) == [("sms", outcome)]
    assert nurse.devices.get().problem == problem
    assert "555" not in portal.recipient(alert, nurse).problem


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codes", "outcome", "problem"),
    [
        ([30001, 30003, 30008, 30022, 30036], "temporary", ""),
        ([30006], "permanent", "invalid"),
        ([30004, 30005, 30007, 39999], "missed", ""),
        ([30002, 30023, 30032, 30034], "fault", ""),
    ],
)
def test_a_text_that_fails_later_is_taken_back(portal, phone, clock, codes, outcome, problem):
    staff = [portal.person(devices=["sms", "voice"]) for _ in codes]
    for person, code in zip(staff, codes, strict=True):
        phone.fail_texts(person, code)
    alert = portal.send(to=staff, acknowledge=False)
    phone.settle()
    assert {portal.outcomes(alert, person)[0] for person in staff} == {("sms", outcome)}
    assert {person.devices.first().problem for person in staff} == {problem}
    assert len(phone.calls) == (len(staff) if outcome in ("permanent", "missed") else 0)
    assert ChannelState.objects.exclude(fault="").exists() == (outcome == "fault")

    clock.advance(minutes=12)
    assert len(phone.calls) == len(staff)


def test_twilio_is_asked_about_those_whose_callbacks_were_lost(portal, phone, clock):
    texted, called, silent = (portal.person(devices=[kind]) for kind in ("sms", "voice", "sms"))
    phone.sends_callbacks = False
    alert = portal.send(to=[texted, called, silent], acknowledge=False, delivery_time=4320)
    text = phone.expect_text(texted).text
    text.status, text.error_code = "undelivered", 30006
    phone.expect_call(called).call.status = "no-answer"
    portal.run_jobs("twilio-stragglers")
    assert portal.status(alert).reached == 3

    clock.advance(minutes=3)
    phone.stop()
    with pytest.raises(ConnectionError):
        portal.run_jobs("twilio-stragglers")
    phone.start()
    portal.run_jobs("twilio-stragglers")
    portal.run_jobs("twilio-stragglers")
    assert portal.outcomes(alert, texted) == [("sms", "permanent")]
    assert portal.outcomes(alert, called) == [("voice", "missed")]
    assert portal.status(alert).reached == 1
    assert [method for method, _, _ in phone.requests].count("GET") == 3


def test_a_region_in_the_environment_does_not_redirect_requests(portal, phone, monkeypatch):
    from delivery.channels import twilio_api

    monkeypatch.setenv("TWILIO_EDGE", "dublin")
    monkeypatch.setenv("TWILIO_REGION", "ie1")
    url = phone.env["HAN_TWILIO_API_URL"]
    assert twilio_api._client().get_hostname(url) == url


def test_twenty_texts_can_be_in_flight_at_once_and_each_keeps_its_own_sid(portal, phone, settings, monkeypatch):
    """That is what 100 a second takes, when Twilio needs 200 ms for each."""
    together, take = threading.Barrier(20, timeout=60), phone.network.accept_text
    monkeypatch.setattr(phone.network, "accept_text", lambda fields: (together.wait(), take(fields))[1])
    settings.HAN_TWILIO_TIMEOUT = 90
    alert = portal.send(to=[portal.person(devices=["sms"]) for _ in range(20)])
    sent = Attempt.objects.filter(recipient__alert=alert).values_list("address", "provider_id")
    assert sorted(sent) == sorted((text.number, text.sid) for text in phone.texts)
    assert portal.status(alert).reached == 20
