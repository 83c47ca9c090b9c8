"""Every form carries a reviewer's guidance and a forward's note, or says first that there is some."""

import re

import pytest

from cascade import partners
from tests.delivery.channels.test_fax_and_pager import FAX, PAGER, pages_of
from tests.support.cascades import from_oklahoma, post
from workflow.forward import save_forward
from workflow.inbound import review
from workflow.send import send_draft

ADVICE = "Send samples to the Tulsa lab."
SHORT = "Do NOT use that lab."
LONG = f"{SHORT} " + "It has closed, and its samples go to Austin by the evening courier. " * 8
FIRST_IN_SHORT, FIRST = "GUIDANCE ADDED, see link.\n", "added guidance"


@pytest.fixture(autouse=True)
def _gateways(settings):
    settings.HAN_BASE_URL = "https://han.health.example.org"
    settings.HAN_FAX_GATEWAY = "{number}@fax.example.org"
    settings.HAN_PAGER_GATEWAY = "{national}@pager.example.org"


@pytest.fixture(params=["reviewed", "forwarded"])
def send_with(request, portal, oklahoma, relay, phone):
    """Sends a partner's alert, with these words added, to a new person who has this one device."""
    staff = portal.person(at="48", rights=["send"])

    def send(words, device, *, message=ADVICE, sensitive=False):
        is_reviewed = request.param == "reviewed"
        officer = portal.person(roles=["Health Officer"] if is_reviewed else [], devices=[device])
        partners.set_policy(portal.admin, oklahoma, holds={60: 20} if is_reviewed else {})
        named = {} if is_reviewed else {"recipients": (staff.email,)}
        alert = post(oklahoma, from_oklahoma(title="Measles", message=message, sensitive=sensitive, **named)).alert
        if is_reviewed:
            review.release_reviewed(staff, alert.arrival, guidance=words)
        else:
            draft = save_forward(staff, alert.pk, {"recipients": [officer.email], "note": words})
            send_draft(staff, draft.pk)
        portal.run()
        return officer

    return send


def test_a_text_with_room_has_the_message_and_then_the_guidance(send_with, phone):
    text = phone.expect_text(send_with(SHORT, "sms")).body

    assert re.search(f"{ADVICE}\nAdded by Example State.*: {SHORT}\nAck required", text)


def test_a_text_without_room_for_both_gives_up_the_message(send_with, phone):
    text = phone.expect_text(send_with(SHORT, "sms", message=f"{ADVICE} " * 12)).body

    assert text.startswith(FIRST_IN_SHORT) and SHORT in text and ADVICE not in text


def test_a_text_without_room_for_the_guidance_says_first_that_there_is_some(send_with, phone):
    text = phone.expect_text(send_with(LONG, "sms")).body

    assert text.startswith(FIRST_IN_SHORT) and "Measles" in text and ADVICE not in text


@pytest.mark.parametrize("length", [160, 240])
def test_a_page_says_so_first_and_keeps_its_link(send_with, relay, settings, length):
    settings.HAN_PAGER_LENGTH = length
    send_with(LONG, PAGER)

    text = relay.last_to("5125550161@pager.example.org").text.strip().replace("\r", "")
    assert text.startswith(FIRST_IN_SHORT) and "Measles" in text and ADVICE not in text
    assert len(text) <= length and re.search(r"/a/[\w-]+$", text)


def test_a_call_says_so_before_the_message_and_reads_it_after(send_with, phone):
    heard = phone.expect_call(send_with(SHORT, "voice")).stay_silent().heard

    assert heard.index(FIRST) < heard.index(ADVICE) < heard.index(SHORT)


def test_a_voicemail_says_so_before_the_title(send_with, phone):
    heard = phone.expect_call(send_with(SHORT, "voice")).voicemail()

    assert heard.index(FIRST) < heard.index("Measles")


def test_a_fax_says_so_before_it_asks_for_an_acknowledgement(send_with, relay):
    send_with(SHORT, FAX)

    page = " ".join(pages_of(relay.last_to("15125550160@fax.example.org"))[0].split())
    assert page.index(FIRST) < page.index("Acknowledgement is required") < page.index(SHORT)


def test_an_email_and_the_web_page_say_so_before_they_ask_for_an_acknowledgement(portal, send_with, relay):
    officer = send_with(SHORT, "email")

    mail, page = relay.last_to(officer), portal.client().get(portal.link(officer.received.get().alert, officer))
    for words in (mail.text, mail.html, page.text):
        assert words.index(FIRST) < words.index("Acknowledgement is required") < words.index(SHORT)


def test_no_open_channel_has_the_guidance_of_a_sensitive_alert(portal, clock, send_with, relay, phone):
    officer = send_with(SHORT, "sms", sensitive=True)
    for rank, device in enumerate([{"kind": "email", "address": officer.email}, PAGER, FAX], start=2):
        officer.devices.create(rank=rank, **device)
    officer.devices.create(rank=5, kind="voice", address="+15125550162")

    clock.advance(minutes=55)

    fax = pages_of(relay.last_to("15125550160@fax.example.org"))
    mails = [relay.last_to(officer).text, relay.last_to("5125550161@pager.example.org").text]
    assert "that lab" not in str([fax, mails, phone.expect_text(officer).body, phone.expect_call(officer).voicemail()])


def test_a_forward_without_a_note_announces_nothing(portal, phone):
    nurse, alert = portal.person(devices=["sms"]), portal.send(to=portal.admin, title="Measles", message=ADVICE)

    send_draft(portal.admin, save_forward(portal.admin, alert.pk, {"recipients": [nurse.email]}).pk)

    text = phone.expect_text(nurse, containing=ADVICE).body
    assert "added" not in text.lower()
