"""The previews of the text and the call, and the demo's phones."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from alerts import drafts
from delivery.sandbox.phone.network import Network
from delivery.sandbox.phone.server import use_sandbox_twilio
from delivery.sandbox.phone.webhooks import over_http
from directory.models import Agency
from tests.support.browser import PHONE, assert_accessible
from tests.support.portal import ALERT


def preview(portal, **attributes):
    sender = portal.person(rights=["send"])
    draft = drafts.save_draft(sender, ALERT | {"recipients": [portal.person().email]} | attributes)
    return portal.client(sender).get(reverse("preview", args=[draft.pk])).text


def test_the_preview_shows_the_text_its_segments_and_the_call(portal, phone):
    page = preview(portal, title="Lead <b>≥3.5</b>")
    assert "TX-TRAVIS-COUNTY HAN Severe: Lead &lt;b&gt;&gt;=3.5&lt;/b&gt;" in page
    assert "2 segments." in page
    assert "greater than or equal to 101 degrees Fahrenheit" in page
    assert "not set up</span>" not in page
    assert "cut short" not in page


def test_the_preview_warns_of_a_title_that_is_cut_and_of_channels_that_are_not_set_up(portal):
    page = preview(portal, title="⚠ Measles exposure at the regional airport over the holiday weekend")
    assert "The title is cut short in the text." in page
    assert "Without ⚠ a text" in page
    assert "Texting is not set up" in page


def test_the_preview_of_a_sensitive_alert_shows_the_notice(portal):
    page = preview(portal, sensitive=True)
    assert "TX-TRAVIS-COUNTY HAN Severe: SENSITIVE alert" in page
    assert "cut short" not in page


@pytest.fixture
def sandbox(portal, sandbox):
    Agency.objects.update(is_demo=True)
    return sandbox


def test_in_the_demo_one_replies_to_a_text_and_answers_a_call(browse, portal, sandbox):
    nurse = portal.person(devices=["sms"], given_name="Noor")
    doctor = portal.person(devices=["voice"], given_name="Dana")
    alert = portal.send(to=[nurse, doctor])
    sandbox.process_due_events()
    page = browse(viewport=PHONE)
    page.goto(reverse("sandbox_phones"))
    assert_accessible(page)

    page.get_by_role("link", name=nurse.name).click()
    page.get_by_label("Reply").fill(page.get_by_text("Ack required").inner_text().split("reply ")[1][:6])
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.get_by_text("is acknowledged for Noor")).to_be_visible()

    page.get_by_role("link", name="Sandbox phones").last.click()
    page.get_by_role("link", name=doctor.name).click()
    page.get_by_role("button", name="Answer").click()
    expect(page.get_by_text("To acknowledge, press 1.")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="1", exact=True).click()
    expect(page.get_by_text("The alert is acknowledged")).to_be_visible()
    assert portal.status(alert).acknowledged == 2


def test_in_the_demo_a_call_that_nobody_answers_rings_out(live, portal, clock, sandbox):
    doctor = portal.person(devices=["voice"])
    alert = portal.send(to=doctor)
    clock.jump(seconds=46)
    sandbox.process_due_events()
    assert portal.outcomes(alert, doctor) == [("voice", "missed")]
    path = reverse("sandbox_phone", args=[doctor.devices.get().address])
    assert "That call has already ended" in portal.client().post(path, {"action": "answer"}, follow=True).text


def test_outside_the_demo_there_are_no_phones_to_pick_up(portal, phone):
    assert portal.client(portal.admin).get(reverse("sandbox_phones")).status_code == 403


def test_the_demo_never_uses_a_real_account_or_gateway(settings):
    real = Network(over_http).settings("https://twilio.example.org") | {
        "HAN_TWILIO_FROM": "+15125550100",
        "HAN_TWILIO_MESSAGING_SERVICE": "MG1",
        "HAN_FAX_GATEWAY": "{number}@real.example.org",
        "HAN_PAGER_GATEWAY": "{number}@real.example.org",
        "HAN_BOUNCE_MAILBOX": "real",
        "HAN_SANDBOX_PHONE": False,
    }
    for name, value in real.items():
        setattr(settings, name, value)
    use_sandbox_twilio()
    assert [name for name, value in real.items() if getattr(settings, name) == value] == []
    assert settings.HAN_TWILIO_API_URL.startswith("http://127.0.0.1:")
