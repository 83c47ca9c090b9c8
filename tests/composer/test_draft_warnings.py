"""What the preview warns of, and the test to oneself."""

import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from alerts.models import Alert
from composer.draft_warnings import warnings_for
from delivery.models import Recipient
from tests.support.portal import ALERT

SIMILAR = "A very similar alert"


@pytest.fixture
def nurse(portal):
    return portal.person()


@pytest.fixture
def draft(sender, nurse):
    return lambda by=sender, **changes: save_draft(by, ALERT | {"recipients": [nurse.email]} | changes)


@pytest.fixture
def preview(portal, draft):
    def text_of(**changes):
        made = draft(**changes)
        return portal.client(made.author).get(reverse("preview", args=[made.pk])).text

    return text_of


def test_a_near_duplicate_of_a_recent_alert_is_pointed_out(portal, clock, nurse, preview):
    sent = portal.release(nurse)
    reworded = preview(title="Measles exposure at the regional airport", message=ALERT["message"] + " Call us.")
    assert SIMILAR in reworded and f"Open {sent.identifier}" in reworded
    assert SIMILAR not in preview(title="Boil water notice", message="Boil all water before you drink it.")
    assert SIMILAR not in preview(status="Exercise")
    clock.jump(days=4)
    assert SIMILAR not in preview()


def test_a_sensitive_alert_is_compared_only_for_those_who_may_read_it(portal, sender, nurse, preview):
    sent = portal.release(nurse, by=sender, sensitive=True)
    assert SIMILAR in preview()
    for_colleague = preview(by=portal.person(at="48", rights=["send"]))
    assert SIMILAR not in for_colleague and sent.identifier not in for_colleague


def test_an_update_is_no_duplicate_of_its_original_but_can_be_of_a_colleagues_update(portal, nurse, preview):
    update = {"msgType": "Update", "reference": portal.release(nurse).identifier}
    unchanged = preview(**update)
    assert SIMILAR not in unchanged and "exactly what the original said" in unchanged
    portal.release(**update, message="Five cases.")
    assert SIMILAR in preview(**update, message="Five cases now.")


def test_an_audience_is_large_by_what_is_usual_for_its_sender(portal, sender, draft):
    def headings(total):
        return [doubt.heading for doubt in warnings_for(sender, draft(title="Other", message="Other"), total)]

    assert (headings(499), headings(500)) == ([], ["This is a large audience."])
    usual = [portal.person(devices=[]) for _ in range(20)]
    for _ in range(3):
        portal.release(usual)
    assert (headings(60), headings(61)) == ([], ["This audience is unusually large."])


def test_words_and_terms_that_disagree_are_pointed_out(preview):
    assert "marked as an actual event" in preview(message="This is only a test.")
    assert "marked as an actual event" not in preview(title="Test all contacts", message="This is not a drill.")
    assert "it has 72 hours" in preview(severity="Extreme", deliveryTime=4320)


def send_test(portal, draft, devices=None):
    devices = [device.pk for device in devices or draft.author.devices.all()]
    path = reverse("self_test", args=[draft.pk])
    return portal.client(draft.author).post(path, {"devices": devices}, follow=True).text


def test_a_test_goes_to_the_sender_alone_and_leaves_the_draft_as_it_was(portal, relay, sender, draft):
    made = draft(message="## What to do\n- Isolate")
    assert "The alert itself has not been sent" in send_test(portal, made)
    portal.run()

    (mail,) = relay.mails
    assert mail.to == sender.email and mail.subject.startswith("TEST - ") and made.title in mail.subject
    assert "not a real event" in mail.text and "<li>Isolate</li>" in mail.html and "\x01" not in mail.text + mail.html
    stored = Alert.objects.get()
    assert (stored.released_at, stored.status, stored.revision) == (None, "Actual", made.revision)
    assert not Recipient.objects.exists()


def test_a_test_of_a_sensitive_alert_is_only_a_notice_on_every_device(portal, relay, phone, draft):
    author = portal.person(at="48", rights=["send"], devices=["email", "sms", "voice"])
    page = send_test(portal, draft(by=author, sensitive=True))
    assert "(email)" in page and "(text)" in page and "(call)" in page
    assert b"easles" not in relay.last_to(author).raw
    assert "TEST" in phone.expect_text(author, containing="SENSITIVE").body


def test_a_test_cannot_be_aimed_at_someone_elses_device(portal, relay, nurse, draft):
    assert "at least one of your own devices" in send_test(portal, draft(), nurse.devices.all())
    assert relay.mails == []


@pytest.mark.slow
def test_a_test_that_fails_says_so_and_too_many_are_refused(portal, relay, draft):
    made = draft()
    relay.answer("RCPT", "550 5.1.1 No such user")
    page = send_test(portal, made)
    assert "The test did not go to" in page and "on its way" not in page
    pages = [send_test(portal, made) for _ in range(10)]
    assert len(relay.mails) == 9 and "Wait a little" in pages[-1]
