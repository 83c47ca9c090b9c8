"""Where one row, one reply or one follow-up meets another part of the engine."""

import contextlib

import pytest

from delivery.cancellation import start_new_round
from delivery.channels import CHANNELS
from delivery.channels.base import Result
from delivery.engine import record
from delivery.engine.loop import Engine
from delivery.faults import faults
from delivery.models import Outcome
from directory.models import Device
from tests.support.commands import command
from tests.support.people import mailbox


def test_one_address_that_the_relay_will_not_carry_does_not_block_later_alerts(portal, relay, clock):
    odd, nurse = portal.person(), portal.person()
    relay.answer("RCPT", "554 5.7.1 Relay access denied", to=odd, times=10**6)
    portal.send(to=odd)
    clock.advance(minutes=1)
    portal.send(to=nurse, delivery_time=1440)
    clock.advance(minutes=10)
    assert relay.to(nurse)


def test_after_an_outage_the_urgent_alert_still_goes_first(portal, relay, clock, settings):
    settings.HAN_EMAIL_RATE = 1
    nurse, others = portal.person(), [portal.person() for _ in range(12)]
    relay.stop()
    portal.release(to=others, delivery_time=4320)
    portal.send(to=nurse, delivery_time=15)
    clock.advance(seconds=30)
    relay.start()
    clock.advance(minutes=1)
    assert nurse.email in [mail.to for mail in relay.mails[:2]]


@pytest.mark.slow
def test_retries_of_an_overdue_alert_do_not_starve_a_new_one(portal, relay, clock, settings):
    settings.HAN_EMAIL_RATE = 1 / 60  # stands for calls at one a second, and people who do not pick up
    silent, nurse = [portal.person() for _ in range(7)], portal.person()
    for person in silent:
        relay.answer("RCPT", "451 Busy", to=person, times=10**6)
    portal.send(to=silent, delivery_time=15)
    clock.advance(minutes=24)
    portal.send(to=nurse, delivery_time=15)
    clock.advance(minutes=15)
    assert relay.to(nurse)


@pytest.mark.parametrize("kind", ["Cancel", "Update"])
def test_a_late_bounce_does_not_revive_a_superseded_alert(portal, relay, clock, kind):
    nurse = portal.person(devices=[mailbox("first"), mailbox("second")])
    alert = portal.send(to=nurse, acknowledge=False)
    portal.send(msgType=kind, reference=alert.identifier, acknowledge=False)
    record.report(portal.recipient(alert, nurse).attempts.get().pk, Result(Outcome.PERMANENT, "Bounced"))
    clock.advance(minutes=1)
    assert portal.outcomes(alert, nurse) == [("email", "permanent")]


def test_a_new_round_does_not_send_old_words_to_someone_who_has_the_update(portal, relay, clock):
    nurse = portal.person()
    relay.answer("RCPT", "550 No such user")
    alert = portal.send(to=nurse)
    portal.send(msgType="Update", reference=alert.identifier)
    assert start_new_round(portal.admin, alert) == 0


@pytest.mark.parametrize("kind", ["Cancel", "Update"])
def test_a_follow_up_reaches_someone_whose_entry_was_merged(portal, relay, clock, kind):
    duplicate, kept, other = portal.person(), portal.person(), portal.person()
    alert = portal.send(to=[duplicate, other])
    duplicate.is_active, duplicate.merged_into = False, kept
    duplicate.save()
    follow_up = portal.send(msgType=kind, reference=alert.identifier)
    assert [follow_up.identifier in mail.text for mail in relay.to(kept)] == [True]
    assert portal.recipient(alert, duplicate).ended


def test_an_update_that_is_a_call_down_stops_the_original_only_for_those_it_asks(portal, relay, clock):
    people = [portal.person() for _ in range(3)]
    alert = portal.release(to=people)
    portal.send(msgType="Update", reference=alert.identifier, callDown=1, responseOptions=["Yes", "No"])
    assert [bool(relay.to(person)) for person in people] == [True] * 3


def test_an_alert_that_one_channel_cannot_word_does_not_stop_the_engine(
    portal, relay, phone, clock, settings, monkeypatch
):
    settings.HAN_SMS_RATE = 3
    texted, nurse = portal.person(devices=["sms"]), portal.person()
    monkeypatch.setattr(type(CHANNELS["sms"]), "word", lambda self, occasion: 1 / 0)
    portal.release(to=texted)
    portal.release(to=nurse)
    engine = Engine(runs_jobs=False)
    for _ in range(5):  # as Engine.run does: log, sleep a second, go on
        with contextlib.suppress(ZeroDivisionError):
            engine.step()
        clock.jump(seconds=1)
    engine.close()
    assert relay.to(nurse)


def test_a_nul_in_a_relays_reply_does_not_stop_the_engine(portal, relay, clock):
    """On PostgreSQL the engine fails for ever; on SQLite only the assertion does."""
    odd = portal.person()
    relay.answer("RCPT", "550 No such\x00user", to=odd)
    alert = portal.send(to=odd)
    assert "\x00" not in portal.recipient(alert, odd).problem


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("RCPT", "550 5.4.5 Daily user sending limit exceeded"),
        ("DATA", "554 Message rejected: Email address is not verified"),
        ("DATA", "554 5.2.252 SendAsDenied; han@example.org not allowed to send as alerts@example.org"),
    ],
)
def test_a_relay_that_refuses_our_account_is_our_fault(portal, relay, clock, stage, reply):
    nurse = portal.person()
    relay.answer(stage, reply)
    portal.send(to=nurse)
    assert not Device.objects.exclude(problem="").exists()
    clock.advance(minutes=1)
    assert relay.to(nurse)


def test_a_channels_fault_does_not_quote_a_home_address(portal, relay, clock):
    relay.answer("RCPT", "554 5.7.1 <hideaway@example.org>: Relay access denied")
    portal.send(to=portal.person(devices=[mailbox("hideaway", is_home=True)]))
    assert "paused" in str(faults()) and "hideaway" not in str(faults())


def test_the_status_page_warns_when_the_urgent_audience_will_be_late(portal, relay, clock, settings):
    settings.HAN_EMAIL_RATE = 1 / 600
    later = {"recipients": [portal.person().email], "deliveryTime": 4320, "acknowledge": False}
    alert = portal.release(to=[portal.person() for _ in range(5)], delivery_time=15, audiences=[later])
    assert "after the deadline" in portal.client(portal.admin).get(f"/alerts/{alert.pk}/").text


def test_a_call_down_that_everyone_declined_is_not_called_complete(portal, relay, clock):
    nurse = portal.person()
    alert = portal.send(to=nurse, callDown=1, responseOptions=["Yes", "No"])
    portal.client().post(portal.link(alert, nurse), {"answer": "1"})
    assert "Complete" not in portal.client(portal.admin).get("/alerts/").text


def test_status_of_an_identifier_that_is_not_text(portal):
    with pytest.raises(Exception, match="No alert has"):
        command("status", "TX\udcff")


def test_odd_addresses_give_no_server_error(portal, relay):
    nurse = portal.person()
    alert, big = portal.send(to=nurse), "9" * 30
    browser, link = portal.client(portal.admin), portal.link(alert, nurse)
    for path in [
        f"/alerts/{big}/", f"/alerts/{alert.pk}/recipients/{big}/", f"/alerts/{alert.pk}/files/{big}/",
        f"{link}/files/{big}", f"/alerts/{alert.pk}/live/?q=%00%ff&page={big}&show=%00", "/my-alerts/?page=-1e999",
        "/a/ffffffffffffff-ffffffffffffffx" + "a" * 16,
    ]:  # fmt: skip
        assert browser.get(path).status_code in (200, 404)
    assert browser.post(link, {"answer": "\x00"}).status_code == 400
