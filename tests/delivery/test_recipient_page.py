import logging

import pytest
from django.test import Client

from audit.trail import history

MARKED = {
    key: f"zqx{key}"
    for key in [
        "title",
        "message",
        "dissemination",
        "agencyEmergencyContact",
        "sourceName",
        "sourceTitle",
        "followUpTime",
        "programType",
    ]
} | {"sensitive": True, "responseOptions": ["zqxyes", "zqxno"]}


def test_opening_the_link_acknowledges_nothing_and_the_button_does(portal):
    nurse = portal.person()
    alert = portal.release(to=nurse)
    link, browser = portal.link(alert, nurse), Client(enforce_csrf_checks=True)
    page = browser.get(link, {"acknowledge": "yes"})
    browser.head(link)
    assert portal.status(alert).acknowledged == 0
    assert "<script" not in page.text
    assert "no-store" in page["Cache-Control"]

    assert "Acknowledged" in browser.post(link, follow=True).text
    first = portal.recipient(alert, nurse).acknowledged_at
    browser.post(link)
    assert portal.recipient(alert, nurse).acknowledged_at == first
    assert [entry.actor_id for entry in history(alert).filter(action="alert.acknowledged")] == [nurse.pk]


def test_a_token_cannot_be_made_from_another(portal):
    one, other = portal.person(), portal.person()
    alert = portal.release(to=[one, other])
    link, others = portal.link(alert, one), portal.link(alert, other)
    for forged in [
        others[:10] + link[10:],
        link[:-1],
        link.swapcase().replace("/A/", "/a/"),
        link[:9] + "-1" + link[9:],
        "/a/x",
    ]:
        assert portal.client().post(forged).status_code == 404
    assert portal.status(alert).acknowledged == 0


def test_a_deactivated_persons_link_stops_working(portal):
    nurse = portal.person()
    link = portal.link(portal.release(to=nurse), nurse)
    nurse.is_active = False
    nurse.save()
    assert portal.client().get(link).status_code == 404


def test_an_answer_is_recorded_and_can_be_changed(portal):
    nurse = portal.person()
    alert = portal.release(to=nurse, responseOptions=["Can deploy", "Cannot"])
    link = portal.link(alert, nurse)
    for bad in [{}, {"answer": "2"}, {"answer": "-1"}, {"answer": "²"}]:
        assert portal.client().post(link, bad).status_code == 400
    assert portal.status(alert).acknowledged == 0
    portal.client().post(link, {"answer": "0"})
    assert "The answer was <b>Cannot</b>" in portal.client().post(link, {"answer": "1"}, follow=True).text


def test_my_alerts_lists_only_my_own(portal):
    nurse, other = portal.person(), portal.person()
    mine = portal.release(to=nurse, title="For the nurse")
    portal.release(to=other, title="For another")
    page = portal.client(nurse).get("/my-alerts/").text
    assert "For the nurse" in page
    assert portal.link(mine, nurse) in page
    assert "For another" not in page


def test_a_sensitive_alerts_words_are_in_no_email_log_or_audit_entry(portal, relay, clock, caplog):
    caplog.set_level(logging.DEBUG, "delivery")
    nurse = portal.person()
    alert = portal.send(to=nurse, **MARKED)
    clock.advance(minutes=16)
    update = portal.send(msgType="Update", reference=alert.identifier, **MARKED | {"sensitive": False})

    assert update.sensitive
    assert len(relay.mails) == 3
    for mail in relay.mails:
        assert "zqx" not in (mail.subject + mail.text + mail.html).lower()
        assert "SENSITIVE" in mail.text
    assert "zqx" not in caplog.text + str(list(history(alert).values())) + str(list(alert.renderings.values()))


def test_a_sensitive_alert_is_read_only_by_its_recipient_signed_in(portal):
    nurse, colleague = portal.person(), portal.person()
    alert = portal.release(to=[nurse, colleague], **MARKED)
    link = portal.link(alert, nurse)

    for response in [portal.client().get(link), portal.client().post(link, {"answer": "0"})]:
        assert response.url.startswith("/accounts/login/?next=/a/")
    for stranger in [colleague, portal.admin]:
        response = portal.client(stranger).post(link, {"answer": "0"})
        assert (response.status_code, "zqx" in response.text) == (403, False)
    assert portal.status(alert).acknowledged == 0

    page = portal.client(nurse).post(link, {"answer": "0"}, follow=True).text
    assert all(value in page for value in ["zqxtitle", "zqxmessage", "Sensitive.", "Acknowledged"])
    portal.client(nurse).get(link)
    assert [entry.actor_id for entry in history(alert).filter(action="alert.read")] == [nurse.pk]


@pytest.mark.parametrize("path", ["link", "/my-alerts/"])
def test_email_alone_does_not_unlock_a_sensitive_alert(portal, path):
    nurse = portal.person()
    alert = portal.release(to=nurse, **MARKED)
    browser = portal.client(nurse)
    type(nurse).objects.filter(pk=nurse.pk).update(identity_verified_at=None)
    page = browser.get(portal.link(alert, nurse) if path == "link" else path).text
    assert "Sensitive alert" in page
    assert "zqx" not in page


def test_operators_who_were_not_sent_a_sensitive_alert_follow_it_without_its_words(portal):
    author, nurse = portal.person(rights=["send"]), portal.person()
    alert = portal.release(to=nurse, by=author, **MARKED)
    portal.client(nurse).post(portal.link(alert, nurse), {"answer": "0"})
    row = portal.recipient(alert, nurse)
    paths = [
        "/alerts/",
        f"/alerts/{alert.pk}/",
        f"/alerts/{alert.pk}/live/",
        f"/alerts/{alert.pk}/recipients/{row.pk}/",
    ]
    for viewer, may_read in [(portal.admin, False), (author, True)]:
        browser = portal.client(viewer)
        for path in paths:
            response = browser.get(path)
            assert (response.status_code, "zqx" in response.text) == (200, may_read), path


def test_an_alternate_confirms_for_someone_but_never_sees_their_sensitive_alert(portal, relay, clock):
    deputy = portal.person(given_name="Dee", family_name="Deputy")
    nurse = portal.person(alternates=[deputy])
    alert = portal.send(to=nurse, delivery_time=15, **MARKED)
    clock.advance(minutes=3)
    mail = relay.last_to(deputy)
    assert f"alternate contact for {nurse.name}" in mail.text

    page = portal.client(deputy).post(mail.link, follow=True).text
    assert "zqx" not in page + portal.client(deputy).get("/my-alerts/").text
    assert portal.recipient(alert, nurse).acknowledged_by == "Dee Deputy"
    assert history(alert).last().actor_id == deputy.pk
