"""Old records go only when the agency says so, whole, and never while they matter."""

import json
from datetime import timedelta

import pytest
from django.core.management import CommandError

from alerts.drafts import save_draft
from alerts.models import Alert
from audit import sealing, verification
from audit.models import Entry
from cascade.models import Arrival, Incoming, Outgoing
from delivery.models import Attempt, Recipient, Rendering
from han_portal.operations import retention
from public_alerts.models import Publication
from tests.support.cascades import follow_up, from_oklahoma, post
from tests.support.commands import command
from tests.support.portal import ALERT
from workflow.schedules.models import Schedule


@pytest.fixture
def nurse(portal, relay, clock):
    return portal.person(roles=["Health Officer"])


def kept():
    return set(Alert.objects.all())


def test_nothing_goes_by_default(portal, nurse, clock):
    alert, draft = portal.send(nurse, acknowledge=False), save_draft(portal.admin, ALERT)
    clock.jump(days=10_000)
    portal.run_jobs("retention")
    assert kept() == {alert, draft}
    with pytest.raises(CommandError, match="Everything is kept"):
        command("apply_retention")


def test_an_old_alert_goes_whole_and_the_trail_remembers_it(portal, nurse, clock, settings, monkeypatch):
    settings.HAN_KEEP_ALERTS_DAYS, settings.HAN_KEEP_DRILLS_DAYS = 365, 30
    monkeypatch.setattr(retention, "BATCH_SIZE", 2)
    alert = portal.send([nurse, portal.person(), portal.person()], acknowledge=False)
    drill = portal.send(nurse, acknowledge=False, status="Test")
    link, entries = portal.link(alert, nurse), set(Entry.objects.all())
    sealing.seal()

    clock.jump(days=364)
    assert json.loads(command("apply_retention", "--dry-run", "--json"))["alerts"] == [drill.identifier]
    assert kept() == {alert, drill}
    portal.run_jobs("retention")
    assert kept() == {alert}
    clock.jump(days=2)
    assert alert.identifier in command("apply_retention")

    assert [model.objects.count() for model in (Alert, Recipient, Attempt, Rendering)] == [0, 0, 0, 0]
    assert portal.client().get(link).status_code == 404
    noted = Entry.objects.get(action="alert.expired", subject_id=alert.pk).details
    assert {"identifier": alert.identifier, "targeted": 3, "reached": 3}.items() <= noted.items()
    sealing.seal()
    assert entries < set(Entry.objects.all()) and verification.verify().problems == []


def test_an_alert_under_way_stays_however_old(portal, nurse, clock, settings):
    settings.HAN_KEEP_ALERTS_DAYS = 30
    alert = portal.send(nurse)
    clock.jump(days=31)
    command("apply_retention")
    assert kept() == {alert}
    portal.run()
    command("apply_retention")
    assert kept() == set()


def test_an_alert_and_its_follow_ups_go_together(portal, nurse, clock, settings):
    settings.HAN_KEEP_ALERTS_DAYS = 30
    alert = portal.send(nurse, acknowledge=False)
    update = portal.send(msgType="Update", reference=alert.identifier, acknowledge=False)
    clock.jump(days=20)
    cancellation = portal.send(msgType="Cancel", reference=alert.identifier, acknowledge=False)
    clock.jump(days=20)
    portal.run_jobs("retention")
    assert kept() == {alert, update, cancellation}
    clock.jump(days=20)
    portal.run_jobs("retention")
    assert kept() == set()


def test_a_public_alert_stays_while_its_feed_lists_it(portal, nurse, clock, settings):
    settings.HAN_KEEP_ALERTS_DAYS = 30
    alert = portal.send(nurse, acknowledge=False, public=True)
    Publication.objects.update(listed_until=clock.now + timedelta(days=40))
    clock.jump(days=31)
    command("apply_retention")
    assert kept() == {alert}
    clock.jump(days=10)
    command("apply_retention")
    assert (kept(), Publication.objects.count()) == (set(), 0)


def test_the_job_gives_way_to_delivery(portal, nurse, clock, settings):
    settings.HAN_KEEP_ALERTS_DAYS = 30
    old = portal.send(nurse, acknowledge=False)
    clock.jump(days=31)
    new = portal.release(nurse, acknowledge=False)
    portal.run_jobs("retention")
    assert kept() == {old, new}
    portal.run_jobs("retention")
    assert kept() == {new}


def test_a_partners_alert_takes_its_raw_messages_with_it(portal, nurse, oklahoma, clock, settings):
    settings.HAN_KEEP_ALERTS_DAYS = settings.HAN_KEEP_DRILLS_DAYS = 30
    message = from_oklahoma()
    for sent in (message, message, follow_up(message, "Cancel", "OK-2")):
        post(oklahoma, sent)
    quarantined = Incoming.objects.create(received_at=clock.now, content=b"?", state="quarantined")
    portal.run()
    clock.jump(days=31)
    portal.run()
    command("apply_retention")
    assert len(kept()) == 2, "its final report has not been made"

    Arrival.objects.update(look_at=None)
    Outgoing.objects.update(state="sent")
    command("apply_retention")
    assert (kept(), list(Incoming.objects.all()), Outgoing.objects.count()) == (set(), [quarantined], 0)


def test_forgotten_drafts_go_but_not_scheduled_ones(portal, clock, settings):
    settings.HAN_KEEP_DRAFTS_DAYS = 90
    _, scheduled = (save_draft(portal.admin, ALERT) for _ in range(2))
    plan = {"first_day": clock.now.date(), "time_of_day": "09:00", "time_zone": "UTC", "repeat": "once"}
    Schedule.objects.create(draft=scheduled, revision=0, next_at=clock.now, **plan)
    sent = portal.release(portal.person())
    clock.jump(days=89)
    recent = save_draft(portal.admin, ALERT)
    clock.jump(days=2)
    assert "drafts: 1" in command("apply_retention")
    assert kept() == {scheduled, sent, recent}
