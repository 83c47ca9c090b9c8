"""A sensitive alert's words leave the portal only on a call, after the PIN."""

import base64
import io
import json
import logging

import pypdf
import pytest
from django.contrib.auth.hashers import make_password
from redis import Redis

from alerts import drafts, files
from audit.models import Entry
from delivery.engine import wake
from delivery.links import Addressee
from delivery.models import Attempt, Rendering
from directory.access import COMMAND_LINE
from directory.models import Notice, Person
from tests.support.portal import ALERT
from tests.support.servers import eventually
from workflow.send import send_draft

MARK = "zebrafish"
FIELDS = ["title", "message", "dissemination", "programType", "agencyEmergencyContact", "sourceName", "sourceTitle"]
SECRET = {field: f"{MARK} {field}" for field in [*FIELDS, "followUpTime"]} | {
    "sensitive": True,
    "responseOptions": [f"{MARK} yes", f"{MARK} no"],
    "translations": {"es": {"title": f"{MARK} uno", "message": f"{MARK} dos", "dissemination": f"{MARK} tres"}},
}


def with_pin(portal, devices=("voice",), **fields):
    return portal.person(devices=devices, phone_pin=make_password("7305"), **fields)


def readable(mail):
    """All that a mail holds, decoded."""
    parts = [part for part in mail.message.walk() if not part.is_multipart()]
    pdfs = [pypdf.PdfReader(io.BytesIO(p.get_content())) for p in parts if p.get_content_subtype() == "pdf"]
    return " ".join(
        [
            *(f"{name}: {value}" for name, value in mail.message.items()),
            *(part.get_content() for part in parts if part.get_content_maintype() == "text"),
            *(f"{pdf.metadata} {page.extract_text()}" for pdf in pdfs for page in pdf.pages),
        ]
    )


@pytest.fixture
def broker(committed, redis, settings):
    """Gives what is waiting in Celery's queue, decoded."""
    settings.HAN_BROKER_URL = settings.CELERY_BROKER_URL = redis.url
    wake._producer.cache_clear()
    client = Redis.from_url(redis.url)
    client.flushall()
    yield lambda: [f"{raw} {base64.b64decode(json.loads(raw)['body'])}" for raw in client.lrange("celery", 0, -1)]
    wake._producer.cache_clear()
    client.flushall()


def test_no_marker_word_is_in_any_email_text_fax_page_voicemail_log_line_or_broker_message(
    broker, portal, relay, phone, clock, settings, caplog
):
    caplog.set_level(logging.WARNING, "fontTools")
    caplog.set_level(logging.DEBUG)
    settings.HAN_FAX_GATEWAY, settings.HAN_PAGER_GATEWAY = "{number}@fax.example.org", "{number}@pager.example.org"
    every_device = ["email", "sms", "pager", "fax", "voice"]
    deputy = portal.person(devices=every_device, language="es")
    officer = with_pin(portal, every_device, alternates=[deputy])
    draft = drafts.save_draft(COMMAND_LINE, ALERT | SECRET | {"recipients": [officer.email], "deliveryTime": 15})
    files.store(draft, f"{MARK}.txt", "text/plain", MARK.encode())
    alert = send_draft(COMMAND_LINE, draft.pk)
    phone.refuse(400, 30001)

    clock.advance(minutes=11)
    spoken = [phone.expect_call(officer).voicemail(), phone.expect_call(deputy).stay_silent().heard]
    spoken.append(phone.call_in(officer).stay_silent().heard)
    text = phone.expect_text(officer, "SENSITIVE")
    for words in ("HELP", "what is it?", reply_code(alert, officer)):
        text.reply(words)
    assert f"{MARK} message" in phone.call_in(officer).press("7305#")
    portal.send(msgType="Update", reference=alert.identifier, **SECRET | {"sensitive": False, "deliveryTime": 15})
    clock.advance(minutes=12)

    mails = [readable(mail) for mail in relay.mails]
    everything = {
        "emails": [mail for mail in mails if officer.email in mail or deputy.email in mail],
        "faxes": [mail for mail in mails if "@fax." in mail and "SENSITIVE" in mail],
        "pages": [mail for mail in mails if "@pager." in mail and "SENSITIVE" in mail],
        "all mail": mails,
        "texts": [text.body for text in phone.texts],
        "requests to Twilio": phone.requests,
        "calls without the PIN": spoken,
        "log lines": [record.getMessage() for record in caplog.records],
        "broker messages": eventually(broker),
        "stored renderings": list(Rendering.objects.values()),
        "attempts": list(Attempt.objects.values()),
        "audit entries": list(Entry.objects.values()),
    }
    for kind, found in everything.items():
        assert len(found) >= 3, kind
        assert MARK not in str(found).lower(), kind
    assert portal.status(alert).acknowledged == 0


def reply_code(alert, person):
    """The reply code that their text would have carried, had the alert not been sensitive."""
    return Addressee.of(alert.recipients.get(person=person)).reply_code


def test_the_right_pin_unlocks_the_words_and_the_answer(portal, phone):
    officer = with_pin(portal)
    alert = portal.send(to=officer, **SECRET)
    call = phone.expect_call(officer)
    assert "This alert is sensitive" in call.heard
    assert "not right" in call.press("1#")
    assert MARK not in call.heard
    assert portal.status(alert).acknowledged == 0

    assert f"{MARK} title" in call.press("7305#")
    call.press("2")
    assert portal.recipient(alert, officer).answer == 1
    assert Person.objects.get(pk=officer.pk).wrong_pins == 0
    assert Entry.objects.filter(action="alert.heard", actor_id=officer.pk).count() == 1


def test_five_wrong_pins_over_several_calls_lock_it(portal, phone):
    officer = with_pin(portal)
    portal.send(to=officer, **SECRET)
    first, second, third = phone.expect_call(officer), phone.call_in(officer), phone.call_in(officer)
    for guess in ("1111#", "2222#", "3333#"):
        first.press(guess)
    second.press("4444#")
    assert "Your PIN is now locked" in second.press("5555#")

    third.press("7305#")
    assert "Enter your PIN" not in phone.call_in(officer).heard
    assert MARK not in first.heard + second.heard + third.heard
    assert Notice.objects.filter(address=officer.email, subject__contains="PIN is locked").exists()


@pytest.mark.parametrize("lacking", [{"phone_pin": ""}, {"identity_verified_at": None}, {"terms_accepted_at": None}])
def test_without_a_pin_or_without_clearance_they_hear_only_the_notice(portal, phone, lacking):
    officer = with_pin(portal)
    Person.objects.filter(pk=officer.pk).update(**lacking)
    alert = portal.send(to=officer, **SECRET)
    call = phone.expect_call(officer)
    assert "Sign in at 127.0.0.1 to read and acknowledge it" in call.heard
    assert "has not been acknowledged" in call.press("1")
    assert MARK not in call.heard
    assert (portal.status(alert).reached, portal.status(alert).acknowledged) == (1, 0)


def test_access_revoked_during_a_call_ends_the_reading(portal, phone, clock):
    officer = with_pin(portal)
    portal.send(to=officer, **SECRET)
    call = phone.expect_call(officer)
    assert MARK in call.press("7305#")
    Person.objects.filter(pk=officer.pk).update(access_revoked_at=clock.now)
    assert MARK not in call.press("9")


@pytest.mark.parametrize("was_sent_it_too", [False, True])
def test_an_alternate_hears_it_only_if_it_was_sent_to_them_too(portal, phone, was_sent_it_too):
    deputy = with_pin(portal)
    officer = portal.person(devices=["voice"], alternates=[deputy])
    alert = portal.send(to=[officer, deputy] if was_sent_it_too else officer, **SECRET)
    if was_sent_it_too:
        phone.expect_call(deputy)
    phone.expect_call(officer).ring_out()

    call = phone.expect_call(deputy)
    assert (MARK in call.press("7305#")) == was_sent_it_too
    call.press("1")
    recipient = portal.recipient(alert, officer)
    assert (recipient.acknowledged_by, recipient.answer) == (deputy.name, 0 if was_sent_it_too else None)


def test_one_persons_pin_does_not_open_the_alert_behind_anothers_code(portal, phone):
    officer, colleague = with_pin(portal), portal.person(devices=["voice"])
    portal.send(to=officer, sensitive=True)
    theirs = portal.recipient(portal.send(to=colleague, **SECRET), colleague)
    call = phone.call_in(officer)
    call.press("7305#")
    assert "call-in code" in call.press("1")
    assert "sensitive" in call.press(Addressee.of(theirs).call_in_code(theirs.attempts.get().pk) + "#")
    assert MARK not in call.heard
