"""Claim, send, record: what happens when a worker dies, freezes or is overtaken between the three."""

from collections import Counter

import pytest
from django.utils import timezone

from delivery.channels import CHANNELS
from delivery.channels.base import Result
from delivery.engine import store
from delivery.engine.claim import claim, renew
from delivery.engine.record import record_batches, report
from delivery.engine.render_cache import RenderCache
from delivery.models import Attempt, Outcome
from directory.agency import the_agency

BOUNCE = Result(Outcome.PERMANENT, "550 Gone", device_problem="bounced")


def claim_batch(size=25):
    [batch] = claim(CHANNELS["email"], 1, size, store.current_config(), RenderCache(), the_agency())
    return batch


def record(batch):
    record_batches([batch], store.current_config())


def test_a_dead_workers_lease_runs_out_and_only_its_batch_is_repeated(portal, relay, clock):
    staff = [portal.person() for _ in range(30)]
    alert = portal.release(to=staff, acknowledge=False)
    claim_batch().send()
    clock.advance(seconds=29)
    assert len(relay.mails) == 30

    clock.advance(seconds=1)
    assert Counter(Counter(mail.to for mail in relay.mails).values()) == {2: 25, 1: 5}
    assert portal.outcomes(alert, staff[0]) == [("email", "unknown"), ("email", "accepted")]
    assert portal.status(alert).reached == 30


def test_a_worker_frozen_past_its_lease_sends_nothing_more_and_undoes_nothing(portal, relay, clock):
    staff = [portal.person() for _ in range(3)]
    alert = portal.release(to=staff)
    frozen = claim_batch()
    clock.advance(seconds=31)
    before = list(alert.recipients.values())

    frozen.send()
    record(frozen)
    assert len(relay.mails) == 3
    assert list(alert.recipients.order_by("pk").values()) == sorted(before, key=lambda row: row["id"])


def test_a_slow_worker_that_is_alive_keeps_its_lease(portal, relay, clock):
    portal.release(to=portal.person())
    slow = claim_batch()
    for _ in range(4):
        clock.advance(seconds=15)
        renew(slow)
    assert (relay.mails, slow.recalled, slow.until > timezone.now()) == ([], False, True)


@pytest.mark.parametrize("worker", ["records", "dies"])
def test_an_acknowledgement_during_a_lease_stands(portal, relay, clock, worker):
    nurse = portal.person()
    alert = portal.release(to=nurse)
    batch = claim_batch()
    batch.send()
    portal.client().post(relay.last_to(nurse).link)
    if worker == "records":
        record(batch)
    clock.advance(hours=2)
    assert len(relay.mails) == portal.status(alert).acknowledged == portal.status(alert).reached == 1
    assert portal.outcomes(alert, nurse) == [("email", "accepted" if worker == "records" else "unknown")]


def test_what_a_batch_did_not_send_is_given_back_without_a_trace(portal, relay):
    alert = portal.release(to=[portal.person(), portal.person()], acknowledge=False)
    batch = claim_batch()
    batch.recalled = True
    batch.send()
    record(batch)
    assert not Attempt.objects.exists()
    portal.run()
    assert len(relay.mails) == portal.status(alert).reached == 2


@pytest.mark.parametrize("early", [True, False])
def test_a_later_failure_takes_back_reached_and_the_next_device_is_used(portal, relay, early):
    nurse = portal.person(devices=["email", {"kind": "email", "address": "other@example.org"}])
    alert = portal.release(to=nurse, acknowledge=False)
    batch = claim_batch()
    batch.send()
    if not early:
        record(batch)
        assert portal.status(alert).reached == 1
    assert report(batch.items[0].attempt_id, BOUNCE)
    if early:
        record(batch)
    assert portal.status(alert).reached == 0

    assert not report(batch.items[0].attempt_id, Result(Outcome.DELIVERED))
    portal.run()
    assert portal.outcomes(alert, nurse) == [("email", "permanent"), ("email", "accepted")]
    assert [device.problem for device in nurse.devices.all()] == ["bounced", ""]
    assert portal.status(alert).reached == 1


def test_a_bounce_of_the_only_device_makes_someone_unreachable(portal, relay):
    alert = portal.send(to=portal.person(), acknowledge=False)
    report(Attempt.objects.get().pk, BOUNCE)
    assert (portal.status(alert).reached, portal.status(alert).unreachable) == (0, 1)


def test_the_line_is_actual_first_then_the_earliest_deadline_then_critical_roles(portal, relay, settings):
    settings.HAN_EMAIL_CONNECTIONS = 1
    clerk, officer = portal.person(), portal.person(roles=["Health Officer"])
    portal.release(to=clerk, title="drill", status="Exercise", delivery_time=15)
    portal.release(to=clerk, title="routine", delivery_time=4320)
    portal.send(to=[clerk, officer], title="urgent", delivery_time=60)
    order = [(mail.subject.split(": ")[1].split()[0], mail.to) for mail in relay.mails]
    assert order == [
        ("urgent", officer.email),
        ("urgent", clerk.email),
        ("routine", clerk.email),
        ("drill", clerk.email),
    ]


def test_an_urgent_alert_overtakes_a_72_hour_blast(portal, relay, clock, settings):
    settings.HAN_EMAIL_RATE = 1
    staff = [portal.person() for _ in range(40)]
    portal.send(to=staff, delivery_time=4320, acknowledge=False)
    clock.advance(seconds=5)
    portal.send(to=staff[-1], title="Urgent", delivery_time=15)
    clock.advance(seconds=1)
    assert len(relay.mails) == 7
    assert "Urgent" in relay.mails[-1].subject


def test_a_batch_takes_the_same_few_queries_whatever_its_size(portal, relay, django_assert_num_queries):
    portal.release(to=[portal.person() for _ in range(27)])
    conditions, wordings, agency = store.current_config(), RenderCache(), the_agency()
    claim(CHANNELS["email"], 1, 1, conditions, wordings, agency)
    for size in (1, 25):
        with django_assert_num_queries(7):
            [batch] = claim(CHANNELS["email"], 1, size, conditions, wordings, agency)
        batch.send()
        with django_assert_num_queries(7):
            record_batches([batch], conditions)
