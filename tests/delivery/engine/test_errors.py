"""An exception in one row fails that row; one in a channel pauses that channel; neither stops anything else."""

import threading
from contextlib import suppress

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from delivery.channels import CHANNELS
from delivery.channels.base import Result
from delivery.channels.email import EmailChannel
from delivery.channels.sms import SmsChannel
from delivery.engine import failover, store
from delivery.engine.claim import claim
from delivery.engine.escalation import RecipientState
from delivery.engine.loop import Engine
from delivery.engine.rate_limits import paused_channels
from delivery.engine.record import record_batches
from delivery.engine.render_cache import RenderCache
from delivery.models import Attempt, Outcome, Recipient, State
from directory.agency import the_agency
from directory.models import Person


def break_method(monkeypatch, owner, name, when=lambda *args: True):
    working = getattr(owner, name)

    def broken(*args, **kwargs):
        if when(*args):
            raise RuntimeError("Secret words")
        return working(*args, **kwargs)

    monkeypatch.setattr(owner, name, broken)


@pytest.mark.parametrize("zone", ["Mars/Olympus", "America", "../etc"])
def test_someone_in_an_unknown_time_zone_is_reached_in_the_agencys(portal, relay, zone):
    around_the_clock = [{"kind": "email", "coverage": hours} for hours in ("business", "after_hours")]
    around_the_clock[1]["address"] = "night@example.org"
    traveler, nurse = portal.person(devices=around_the_clock), portal.person()
    Person.objects.filter(pk=traveler.pk).update(time_zone=zone)
    alert = portal.send(to=[traveler, nurse])
    assert len(relay.mails) == portal.status(alert).reached == 2
    assert Attempt.objects.values("rendering").distinct().count() == 1

    traveler.refresh_from_db()
    assert alert.title in portal.client(traveler).get(portal.link(alert, traveler)).text
    portal.client().post(portal.link(alert, traveler))
    assert portal.status(alert).acknowledged == 1


def test_a_message_that_cannot_be_rendered_fails_alone_and_the_next_device_is_used(portal, relay, phone, monkeypatch):
    odd, nurse = portal.person(devices=["email", "sms"]), portal.person()
    Person.objects.filter(pk=odd.pk).update(time_zone="Asia/Tokyo")
    break_method(monkeypatch, EmailChannel, "word", lambda _, occasion: occasion.zone.key == "Asia/Tokyo")
    alert = portal.send(to=[odd, nurse])
    assert relay.to(nurse) and not paused_channels()
    assert portal.outcomes(alert, odd) == [("email", "permanent"), ("sms", "accepted")]


@pytest.mark.parametrize("step", ["choose_device", "after_attempt"])
def test_a_recipient_who_cannot_be_scheduled_ends_alone_and_shows_why(portal, relay, monkeypatch, step):
    odd, nurse = portal.person(), portal.person()
    break_method(monkeypatch, RecipientState, step, lambda recipient, *_: recipient.person_id == odd.pk)
    alert = portal.send(to=[odd, nurse])
    assert len(relay.to(nurse)) == 1
    assert "An error in the portal" in portal.recipient(alert, odd).problem
    assert portal.status(alert).unreachable == (step == "choose_device")


def test_someone_whose_progress_cannot_be_read_starts_again(portal, relay):
    alert = portal.release(to=portal.person())
    alert.recipients.update(progress="nonsense")
    portal.run()
    assert len(relay.mails) == 1


@pytest.mark.parametrize("method", ["session", "word", "send"])
def test_a_channel_that_raises_pauses_tells_the_admins_and_people_move_on(
    portal, relay, phone, clock, monkeypatch, method
):
    admin = portal.person(at="48", rights=["admin"])
    both = [portal.person(devices=["sms", "email"]) for _ in range(3)]
    only_texts = portal.person(devices=["sms"])
    with monkeypatch.context() as patch:
        break_method(patch, SmsChannel, method)
        alert = portal.send(to=[*both, only_texts], delivery_time=15, acknowledge=False)
        assert paused_channels() == {"sms"}
        clock.advance(seconds=90)
        portal.run_jobs("notices")
        assert [len(relay.to(person)) for person in both] == [1, 1, 1]
        [notice] = relay.to(admin)
        assert "cannot send: Texting" in notice.subject and "Secret" not in notice.text
        assert Attempt.objects.filter(channel="sms").count() < 15

    clock.advance(seconds=31)
    assert (paused_channels(), portal.status(alert).reached) == (set(), 4)


def test_one_address_whose_sending_raises_does_not_pause_the_channel(portal, relay, clock, settings, monkeypatch):
    settings.HAN_EMAIL_CONNECTIONS = 1
    odd, nurse = portal.person(), portal.person()
    break_method(monkeypatch, EmailChannel, "_send_over", lambda _, __, parcel: parcel.address == odd.email)
    alert = portal.send(to=[odd, nurse])
    clock.advance(seconds=6)
    assert relay.to(nurse) and not paused_channels()
    assert portal.outcomes(alert, odd) == [("email", "unknown")] * 2


def test_one_alert_whose_sending_raises_does_not_hold_up_the_next(portal, relay, clock, monkeypatch):
    staff = [portal.person() for _ in range(60)]
    break_method(monkeypatch, EmailChannel, "_send_over", lambda _, __, parcel: "Odd" in parcel.wording.subject)
    portal.send(to=staff, title="Odd", delivery_time=15)
    routine = portal.send(to=staff, title="Routine", delivery_time=1440)
    clock.advance(seconds=6)
    assert (portal.status(routine).reached, paused_channels()) == (60, set())


@pytest.mark.parametrize("owner_and_name", [(EmailChannel, "threads"), (failover, "fail_over")])
def test_a_step_that_keeps_failing_still_sends_and_records_the_rest(portal, relay, phone, monkeypatch, owner_and_name):
    alert = portal.release(to=portal.person(devices=["sms"]))
    break_method(monkeypatch, *owner_and_name)
    engine = Engine(runs_jobs=False)
    for _ in range(200):
        engine._maintained_at = None
        with suppress(RuntimeError):
            engine.step()
        if portal.status(alert).reached:
            break
    assert portal.status(alert).reached == 1
    engine.close()


@pytest.fixture
def slow_send(monkeypatch):
    """An email's send that waits to be let go."""
    started, let_go = threading.Event(), threading.Event()

    def send(*_):
        started.set()
        let_go.wait(60)
        return Result(Outcome.ACCEPTED)

    monkeypatch.setattr(EmailChannel, "_send_over", send)
    yield started, let_go
    let_go.set()


@pytest.mark.parametrize("ending", ["is asked to stop", "closes after an error"])
def test_a_worker_that_is_ending_keeps_the_lease_of_a_slow_send(portal, relay, clock, slow_send, monkeypatch, ending):
    started, let_go = slow_send
    nurse = portal.person()
    alert = portal.release(to=nurse)
    engine, leases = Engine(runs_jobs=False), []
    engine.step()
    started.wait(60)
    collect = engine._collect

    def let_time_pass(seconds):
        if len(leases) < 4:
            clock.jump(seconds=20)
            leases.append(Recipient.objects.filter(state=State.LEASED, due_at__gt=timezone.now()).exists())
        else:
            let_go.set()
            collect(seconds)

    monkeypatch.setattr(engine, "_collect", let_time_pass)
    if ending == "is asked to stop":
        engine.stopping.set()
        engine.run()
    else:
        engine.close()
    assert leases == [True] * 4
    assert portal.outcomes(alert, nurse) == [("email", "accepted")]


def test_failed_devices_are_marked_in_the_order_of_their_ids(portal, relay):
    staff = [portal.person() for _ in range(3)]
    portal.release(to=staff)
    [batch] = claim(CHANNELS["email"], 1, 25, store.current_config(), RenderCache(), the_agency())
    batch.items.reverse()
    for item in batch.items:
        item.result = Result(Outcome.PERMANENT, "550 Gone", device_problem="bounced")
    with CaptureQueriesContext(connection) as queries:
        record_batches([batch], store.current_config())
    updates = [query["sql"] for query in queries if query["sql"].startswith('UPDATE "directory_device"')]
    assert [person.email in sql for person, sql in zip(staff, updates, strict=True)] == [True] * 3
