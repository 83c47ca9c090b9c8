"""Replies to texts: codes, answers, shared phones, and the carriers' keywords."""

import pytest
from hypothesis import given
from hypothesis import settings as tries
from hypothesis import strategies as st

from delivery.links import Addressee
from delivery.telephony import reply_parser
from delivery.telephony.reply_parser import Keyword
from tests.support.phone import number_of

STRANGER = "+19165550177"


def test_the_link_in_a_text_acknowledges(portal, phone):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    portal.client().post(phone.expect_text(nurse).link)
    assert portal.recipient(alert, nurse).acknowledged_via == "link"


def test_a_code_acknowledges_its_own_alert_and_no_other(portal, phone):
    nurse = portal.person(devices=["sms"])
    first, second = portal.send(to=nurse, title="Measles"), portal.send(to=nurse, title="Rabies")
    about_measles, _ = phone.expect_text(nurse, "Measles"), phone.expect_text(nurse, "Rabies")

    assert first.identifier in about_measles.reply()
    assert (portal.status(first).acknowledged, portal.status(second).acknowledged) == (1, 0)


def test_two_people_on_one_phone_are_told_apart(portal, phone):
    on_call = [{"kind": "sms", "address": "+15125550150"}]
    day, night = portal.person(devices=on_call), portal.person(devices=on_call, given_name="José", family_name="Núñez")
    alert = portal.send(to=[day, night])
    texts = {text.body.splitlines()[0]: text for text in (phone.expect_text(day), phone.expect_text(day))}
    assert set(texts) == {f"To {day.name}:", "To José Nuñez:"}

    assert night.name in texts["To José Nuñez:"].reply()
    assert portal.recipient(alert, night).acknowledged_at
    assert not portal.recipient(alert, day).acknowledged_at


def test_a_code_that_fits_two_alerts_acknowledges_neither(portal, phone, monkeypatch):
    monkeypatch.setattr(Addressee, "reply_code", "424242")  # otherwise a chance of 1 in 900,000
    nurse = portal.person(devices=["sms"])
    alerts = [portal.send(to=nurse), portal.send(to=nurse)]
    assert "more than one alert" in phone.text_in(nurse, "424242")
    assert [portal.status(alert).acknowledged for alert in alerts] == [0, 0]


def test_a_code_counts_only_from_the_number_that_it_was_sent_to(portal, phone):
    nurse, colleague = portal.person(devices=["sms"]), portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    code = phone.expect_text(nurse).code
    assert phone.text_in(colleague, code).startswith("Not recorded")
    assert phone.text_in(STRANGER, code) == ""
    assert portal.status(alert).acknowledged == 0


def test_only_a_deliberate_reply_acknowledges(portal, phone):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    text = phone.expect_text(nurse)
    for words in ["YES", "ok", "I'm driving with Focus turned on.", f"Liked “{text.body}”", f"{text.code} not me"]:
        assert text.code in text.reply(words)
    assert portal.status(alert).acknowledged == 0

    assert text.reply(f" Ack {text.code[:3]} {text.code[3:]}, thanks! ").startswith("Thank you")
    assert portal.status(alert).acknowledged == 1


def test_guessing_is_stopped_and_so_is_a_phone_that_answers_every_text(portal, phone, clock):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse, delivery_time=4320)
    text = phone.expect_text(nurse)
    assert all("is not a code" in text.reply(f"0000{n:02}") for n in range(10))
    assert text.reply("I am on leave.") == ""
    assert "too many wrong codes" in text.reply()
    assert portal.status(alert).acknowledged == 0

    clock.advance(minutes=61)
    portal.run_jobs("telephony-tidying")
    text.reply()
    assert portal.status(alert).acknowledged == 1


def test_an_answer_is_given_by_number_or_in_words_and_can_be_changed(portal, phone):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse, responseOptions=["Can deploy", "Cannot"])
    text = phone.expect_text(nurse, "1=Can deploy, 2=Cannot")
    for words in (text.code, f"{text.code} 3", f"{text.code} 1 2"):
        assert f'"{text.code} 2" for Cannot' in text.reply(words)
    assert portal.status(alert).acknowledged == 0

    assert "answer: Cannot" in text.reply(f"{text.code} 2")
    assert portal.recipient(alert, nurse).answer == 1
    text.reply(f"{text.code} can deploy")
    assert portal.recipient(alert, nurse).answer == 0


def test_an_alternate_confirms_by_text_in_their_own_name(portal, phone, clock):
    deputy = portal.person(devices=["sms"])
    officer = portal.person(devices=["sms"], alternates=[deputy])
    alert = portal.send(to=officer, delivery_time=15)
    clock.advance(minutes=3)
    phone.expect_text(deputy, f"As alternate for {officer.name}").reply()
    assert portal.recipient(alert, officer).acknowledged_by == deputy.name


def test_a_reply_to_a_cancelled_alert_is_told_so(portal, phone):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    portal.send(msgType="Cancel", reference=alert.identifier, acknowledge=False)
    assert "has since been withdrawn" in phone.expect_text(nurse).reply()
    phone.expect_text(nurse, f"CANCELLATION of {alert.identifier}")


@pytest.mark.parametrize("keyword", ["STOP", "cancel"])
def test_an_opt_out_is_shown_and_the_next_device_is_used_until_start(portal, phone, keyword):
    nurse = portal.person(devices=["sms", "voice"])
    assert phone.text_in(nurse, keyword) == ""
    assert "Opted out" in portal.client(portal.admin).get(f"/directory/people/{nurse.pk}/").text
    portal.send(to=nurse)
    phone.expect_call(nurse).press("1")
    phone.expect_silence()

    assert "again" in phone.text_in(nurse, "Start")
    portal.send(to=nurse)
    phone.expect_text(nurse)


def test_an_opt_out_that_only_twilio_knew_of_is_learned_from_its_refusal(portal, phone):
    nurse = portal.person(devices=["sms", "voice"])
    phone.network.opted_out.add(number_of(nurse))
    alert = portal.send(to=nurse)
    phone.expect_call(nurse)
    assert portal.outcomes(alert, nurse)[0] == ("sms", "permanent")
    assert list(nurse.devices.values_list("problem", flat=True)) == ["opted_out", ""]


def test_a_repeated_stop_does_not_undo_a_later_start(portal, phone):
    nurse = portal.person(devices=["sms"])
    phone.text_in(nurse, "STOP", sid="SM1")
    phone.text_in(nurse, "START")
    phone.text_in(nurse, "STOP", sid="SM1")
    assert nurse.devices.get().problem == ""


def test_help_names_the_agency_unless_twilio_has_already_answered(portal, phone):
    assert "Example State Health Department" in phone.text_in(STRANGER, "help")
    assert phone.text_in(STRANGER, "AYUDA", OptOutType="HELP") == ""


@pytest.mark.parametrize(
    ("body", "keyword", "code"),
    [
        ("Stop.", Keyword.STOP, ""),
        ("opt out", Keyword.STOP, ""),
        ("Please stop the spread", None, ""),
        ("yes 123456", None, "123456"),
        ("１２３４５６", None, "123456"),
        ("\u200e123-456\n", None, "123456"),
        ("12345", None, ""),
        ("Call me on 512 555 0100 x2", None, "512555"),
    ],
)
def test_replies_are_read_as_people_type_them(body, keyword, code):
    reply = reply_parser.parse_reply(body)
    assert (reply.keyword, reply.code) == (keyword, code)
    assert reply.is_only_a_code or "Call" in body


@tries(max_examples=200, deadline=None, database=None)
@given(st.text() | st.text("0123456789 -\n.٣²?yesok", max_size=16), st.lists(st.text(min_size=1), max_size=8))
def test_any_text_at_all_can_be_read(body, options):
    reply = reply_parser.parse_reply(body)
    assert reply.code == "" or (reply.code.isascii() and reply.code.isdigit() and len(reply.code) == 6)
    assert reply.answer_among(options) in [None, *range(len(options))]
