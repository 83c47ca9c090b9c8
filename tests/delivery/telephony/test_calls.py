"""Calls that the portal places, and calls back to it."""

import re

import pytest
from django.urls import reverse

from delivery.send_now import send_words
from tests.support.phone import number_of

ELSEWHERE = "+19165550177"


def code_in(speech):
    return re.search(r"enter ([0-9 ]+)\.", speech)[1].replace(" ", "")


def test_a_call_reads_the_alert_repeats_it_on_9_and_takes_1(portal, phone):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse)
    call = phone.expect_call(nurse)
    assert "fever greater than or equal to 101 degrees Fahrenheit" in call.heard
    assert call.heard.endswith("To acknowledge, press 1. To hear it again, press 9.")
    assert alert.title in call.press("9")
    assert call.press("5").startswith("To acknowledge")
    assert portal.status(alert).acknowledged == 0

    assert call.press("1") == "Thank you. The alert is acknowledged. Goodbye."
    assert call.is_over
    assert portal.recipient(alert, nurse).acknowledged_via == "voice"


def test_a_number_marked_as_home_for_texts_is_hidden_in_the_record_of_a_call(portal, phone):
    nurse = portal.person(devices=["voice", {"kind": "sms", "is_home": True}])
    sender = portal.person(rights=["send"])
    alert = portal.send(to=nurse, by=sender)
    phone.expect_call(nurse).press("1")
    path, number = f"/alerts/{alert.pk}/recipients/{portal.recipient(alert, nurse).pk}/", nurse.devices.first().address
    page = portal.client(sender).get(path).text
    assert "a home number" in page and number not in page
    assert number in portal.client(portal.admin).get(path).text


def test_a_call_that_was_merely_answered_is_no_acknowledgement(portal, phone, clock):
    nurse = portal.person(devices=["voice", "sms"])
    alert = portal.send(to=nurse, delivery_time=15)
    assert "has not been acknowledged" in phone.expect_call(nurse).stay_silent().heard
    assert (portal.status(alert).reached, portal.status(alert).acknowledged) == (1, 0)
    clock.advance(minutes=3)
    phone.expect_text(nurse)


@pytest.mark.parametrize(
    ("ending", "why"),
    [
        (lambda call: call.ring_out(), "No answer"),
        (lambda call: call.ring_out("busy"), "busy"),
        (lambda call: call.answer("fax"), "A fax machine answered"),
        (lambda call: call.answer(interrupting=True).hang_up(), "no sign that a person had heard"),
        (lambda call: call.answer("unknown").stay_silent(), "no sign that a person had heard"),
    ],
)
def test_a_call_that_nobody_heard_has_not_reached_them(portal, phone, ending, why):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, acknowledge=False)
    ending(phone.expect_call(nurse))
    assert portal.status(alert).reached == 0
    assert why in portal.recipient(alert, nurse).problem


def test_a_very_long_alert_is_read_to_its_end_and_can_be_acknowledged_early(portal, phone):
    patient, hurried = portal.person(devices=["voice"]), portal.person(devices=["voice"])
    alert = portal.send(to=[patient, hurried], message="Isolate & mask — now. " * 2200 + "That is all.")
    heard = phone.expect_call(patient).heard
    assert heard.count("Isolate & mask") == 2200
    assert "That is all." in heard

    phone.expect_call(hurried).answer(interrupting=True).press("1")
    assert portal.recipient(alert, hurried).acknowledged_at


def test_an_answer_is_taken_only_once_the_choices_have_been_read(portal, phone):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, responseOptions=["Can deploy", "Cannot"])
    call = phone.expect_call(nurse).answer(interrupting=True)
    assert "To answer Can deploy, press 1. To answer Cannot, press 2." in call.press("1")
    call.press("3")
    assert portal.status(alert).acknowledged == 0
    assert "Your answer is: Cannot" in call.press("2")
    assert portal.recipient(alert, nurse).answer == 1


def test_a_translation_is_spoken_where_there_is_a_voice_for_it(portal, phone):
    ana, bao = portal.person(devices=["voice"], language="es"), portal.person(devices=["voice"], language="km")
    words = {"es": {"title": "Sarampión", "message": "Aísle."}, "km": {"title": "កញ្ជ្រឹល", "message": "ក"}}
    alert = portal.send(to=[ana, bao], translations=words)
    assert "Sarampión" in phone.expect_call(ana).heard
    assert alert.title in phone.expect_call(bao).heard


def test_an_extension_is_dialled_and_the_alert_waits_for_a_key(portal, phone):
    desk = [{"kind": "voice", "extension": "4410"}]
    here, away = portal.person(devices=desk), portal.person(devices=desk)
    alert = portal.send(to=[here, away])
    call = phone.expect_call(here)
    assert call.call.fields["SendDigits"] == "WW4410"
    assert alert.title not in call.heard
    assert alert.title in call.press("1")
    assert portal.status(alert).acknowledged == 0
    call.press("1")

    assert "To hear this alert, call" in phone.expect_call(away).stay_silent().heard
    assert portal.outcomes(alert, away) == [("voice", "missed")]
    assert "call-in code" in phone.call_in(away).heard


def test_voicemail_gets_a_notice_and_calling_back_acknowledges(portal, phone, clock):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, delivery_time=15)
    message = phone.expect_call(nurse).voicemail()
    assert "call 8 0 0, 5 5 5, 0 1 9 9." in message
    assert (portal.status(alert).reached, portal.status(alert).acknowledged) == (0, 0)
    assert "voicemail" in portal.recipient(alert, nurse).problem

    call = phone.call_in(nurse)
    assert "Isolate anyone" in call.heard
    call.press("1")
    clock.advance(hours=1)
    phone.expect_silence()
    assert (portal.status(alert).reached, portal.status(alert).acknowledged) == (1, 1)
    assert "has no open alerts" in phone.call_in(nurse).heard


def test_a_person_taken_for_a_machine_can_still_hear_it(portal, phone):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse)
    call = phone.expect_call(nurse).answer("machine_end_silence")
    assert "Isolate anyone" in call.press("1")
    call.press("1")
    assert portal.outcomes(alert, nurse) == [("voice", "delivered")]


def test_hearing_it_on_a_call_back_ends_an_alert_that_asks_for_no_acknowledgement(portal, phone, clock):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, acknowledge=False)
    phone.expect_call(nurse).voicemail()
    phone.call_in(nurse).hang_up()
    clock.advance(hours=2)
    phone.expect_silence()
    recipient = portal.recipient(alert, nurse)
    assert recipient.ended == "delivered"
    record = portal.client(portal.admin).get(reverse("recipient_record", args=[alert.pk, recipient.pk])).text
    assert "Left a voicemail" in record
    assert "They called in and heard it" in record


def test_a_caller_hears_their_open_alerts_most_urgent_first(portal, phone):
    nurse = portal.person(devices=["sms"])
    slow = portal.send(to=nurse, title="Flu season", delivery_time=4320)
    urgent = portal.send(to=nurse, title="Anthrax", delivery_time=15)
    withdrawn = portal.send(to=nurse, title="False alarm")
    portal.send(msgType="Cancel", reference=withdrawn.identifier, title="Stand down", acknowledge=False)

    call = phone.call_in(nurse)
    assert "has 3 open alerts" in call.heard
    assert "Anthrax" in call.heard
    assert "Flu season" in call.press("*")
    assert "Stand down" in call.press("1")
    assert "False alarm" not in call.heard
    assert (portal.status(urgent).acknowledged, portal.status(slow).acknowledged) == (0, 1)


def test_callers_from_a_shared_phone_say_who_they_are(portal, phone):
    ward = [{"kind": "sms", "address": "+15125550150"}]
    first, second = portal.person(devices=ward), portal.person(devices=ward)
    alert = portal.send(to=[first, second])
    call = phone.call_in(first)
    assert f"If you are {second.name}, press 2" in call.heard
    call.press("2")
    call.press("1")
    assert [bool(portal.recipient(alert, one).acknowledged_at) for one in (first, second)] == [False, True]


def test_no_key_is_taken_for_the_next_alert_until_its_title_has_been_read(portal, phone):
    nurse = portal.person(devices=["sms"])
    portal.send(to=nurse, title="Anthrax", delivery_time=15)
    portal.send(to=nurse, title="Flu season", message="Vaccinate now.")
    call = phone.call_in(nurse)
    call.call.listens_to_the_end = False

    said, interruptible = call.press("1"), " ".join(call.call.gather.itertext())

    assert interruptible.startswith("Vaccinate now.")
    assert "Next alert" in said and "Flu season" in said.removesuffix(interruptible)


def test_an_alternate_who_calls_back_acts_for_the_person(portal, phone):
    deputy = portal.person(devices=["voice"])
    officer = portal.person(devices=["voice"], alternates=[deputy])
    alert = portal.send(to=officer)
    phone.expect_call(officer).ring_out()
    phone.expect_call(deputy).voicemail()
    phone.call_in(deputy).press("1")
    assert portal.recipient(alert, officer).acknowledged_by == deputy.name


def test_a_call_in_code_works_from_any_phone_and_cannot_be_guessed_at_length(portal, phone, clock):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, delivery_time=4320)
    code = code_in(phone.expect_call(nurse).voicemail())
    for n in range(4):
        call = phone.call_in(f"+1916555011{n}")
        for guess in range(3):
            assert "not accepted" in call.press(f"{code[:-6]}00000{guess}#")
        assert call.is_over
    assert "not accepted" in phone.call_in(ELSEWHERE).press(f"{code}#")

    clock.advance(minutes=61)
    call = phone.call_in(ELSEWHERE)
    assert alert.title in call.press(f"{code}#")
    call.press("1")
    assert portal.status(alert).acknowledged == 1


def test_an_alert_cancelled_while_the_phone_rings_is_not_read(portal, phone):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse)
    portal.release(msgType="Cancel", reference=alert.identifier, title="Stand down")
    heard = phone.expect_call(nurse).heard
    assert "has been withdrawn" in heard
    assert alert.title not in heard


def test_a_code_for_signing_in_is_said_digit_by_digit(portal, phone):
    nurse = portal.person(devices=["voice"])
    send_words(nurse.devices.get(), "Your code is 204817.")
    assert phone.expect_call(number_of(nurse)).heard.count("2, 0, 4, 8, 1, 7") == 3
