import re

import pytest
from django.db import IntegrityError, transaction

from alerts.drafts import save_draft
from alerts.models import Alert
from audit.trail import history
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.database import at_once
from tests.support.portal import ALERT
from workflow.send import send_draft


def test_simultaneous_clicks_send_once(committed, portal):
    sender = portal.person(rights=["send"])
    draft = save_draft(sender, ALERT | {"recipients": [sender.email]})
    assert len(set(at_once(4, lambda _: send_draft(sender, draft.pk).identifier))) == 1
    assert draft.recipients.count() == history(draft).filter(action="alert.sent").count() == 1


def test_simultaneous_alerts_get_distinct_identifiers(committed, portal):
    nurse = portal.person()
    identifiers = at_once(6, lambda _: portal.release(to=nurse).identifier)
    assert len(set(identifiers)) == 6
    assert all(re.fullmatch(r"TX-20\d\d-\d{4}", identifier) for identifier in identifiers)


def test_a_sent_alert_never_changes(portal):
    sender = portal.person(rights=["send"])
    alert = portal.release(to=sender, by=sender)
    with pytest.raises(Refusal, match="cannot change"):
        save_draft(sender, ALERT, key=alert.draft_key)
    with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
        Alert.objects.update(title="Something else")


def test_only_the_draft_that_was_previewed_is_sent(portal):
    sender = portal.person(rights=["send"])
    previewed = save_draft(sender, ALERT | {"recipients": [sender.email]})
    save_draft(sender, ALERT | {"recipients": [sender.email], "title": "Changed"}, key=previewed.draft_key)
    with pytest.raises(Refusal, match="changed since"):
        send_draft(sender, previewed.pk, revision=previewed.revision)


def test_rights_are_checked_by_the_use_case_at_the_moment_of_sending(portal):
    sender, nurse, outsider = portal.person(rights=["send"]), portal.person(), portal.person(at="48201")
    with pytest.raises(NotAllowed):
        portal.release(to=nurse, by=portal.person(rights=["admin"]))
    with pytest.raises(Invalid, match="recipients: You do not have the right"):
        portal.release(to=outsider, by=sender)
    draft = save_draft(sender, ALERT | {"recipients": [nurse.email]})
    with pytest.raises(NotAllowed):
        send_draft(portal.person(rights=["send"]), draft.pk)

    sender.grants.all().delete()
    with pytest.raises(NotAllowed):
        send_draft(type(sender).objects.get(pk=sender.pk), draft.pk)
    assert not Alert.objects.filter(released_at__isnull=False).exists()


def test_a_county_sends_in_its_own_name_and_the_states_coordinator_is_copied(portal):
    sender, state = portal.person(rights=["send"]), portal.person(roles=["HAN Coordinator"], at="48")
    alert = portal.release(to=portal.person(), by=sender)
    assert (alert.agency_abbreviation, portal.recipient(alert, state).reason) == ("TX-TRAVIS-COUNTY", "coordinator")
    assert portal.client(portal.person(rights=["send"], at="48201")).get(f"/alerts/{alert.pk}/").status_code == 404


def test_a_broadcast_needs_a_deliberate_confirmation(portal):
    sender = portal.person(rights=["send"])
    draft = save_draft(sender, ALERT | {"broadcast": True})
    browser, page = portal.client(sender), f"/drafts/{draft.pk}/preview/"
    assert "Confirm that this alert is meant for everyone" in browser.post(page, {"revision": draft.revision}).text
    assert not draft.recipients.exists()
    assert browser.post(page, {"revision": draft.revision, "confirm_broadcast": "on"}).url == f"/alerts/{draft.pk}/"
    assert draft.recipients.count() == 1


def test_the_preview_warns_of_an_empty_audience(portal):
    draft = save_draft(portal.admin, ALERT | {"role": ["Health Officer"]})
    page = portal.client(portal.admin).get(f"/drafts/{draft.pk}/preview/").text
    assert "Nobody matches" in page
    assert "Send to" not in page


def test_the_preview_is_the_email_that_arrives(portal, relay, clock):
    nurse = portal.person()
    draft = save_draft(portal.admin, ALERT | {"recipients": [nurse.email]})
    previewed = portal.client(portal.admin).get(f"/drafts/{draft.pk}/preview/email/").text
    send_draft(portal.admin, draft.pk)
    portal.run()
    mail = relay.last_to(nurse)
    arrived = mail.html.replace(f' href="{mail.link}"', "").replace("\r\n", "\n")
    assert previewed.replace('<base target="_top">', "") == arrived


def test_the_composer_names_what_is_wrong_and_keeps_what_was_typed(portal):
    typed = {
        "key": "7b0c3f0e-5a0e-4a53-9c59-0d5b0f1f2a11",
        "title": "<b>Typed</b>",
        "message": "Kept",
        "role": "Wizard",
    }
    page = portal.client(portal.admin).post("/alerts/new/", typed).text
    for expected in [
        "&lt;b&gt;Typed&lt;/b&gt;",
        "Kept</textarea>",
        "no role named &quot;Wizard",
        "Severity: This is required",
    ]:
        assert expected in page
    assert not Alert.objects.exists()


def test_release_takes_the_same_queries_for_any_audience_size(portal, django_assert_num_queries):
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    portal.person(roles=["Health Officer"])
    with CaptureQueriesContext(connection) as small:
        portal.release(role=["Health Officer"])
    for _ in range(30):
        portal.person(roles=["Health Officer"])
    with django_assert_num_queries(len(small), exact=False):
        assert portal.release(role=["Health Officer"]).pk
