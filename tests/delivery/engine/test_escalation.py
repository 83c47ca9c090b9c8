"""Escalation, with email addresses standing for devices. tests/channels has the stories with texts and calls."""

from datetime import UTC, date, datetime

import pytest

from delivery.acknowledgements import record_confirmation
from delivery.cancellation import start_new_round
from delivery.policies import set_policy
from directory.models import Holiday
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.people import mailbox


def arrivals(relay):
    return [mail.to.partition("@")[0] for mail in relay.mails]


def test_devices_are_tried_by_rank_then_alternates_then_round_again(portal, relay, clock):
    deputy = portal.person(devices=[mailbox("deputy")])
    nurse = portal.person(devices=[mailbox("second", rank=2), mailbox("first", rank=1)], alternates=[deputy])
    portal.send(to=nurse, delivery_time=15)
    for minutes, expected in [(3, "second"), (3, "deputy"), (5, "first")]:
        sent = len(relay.mails)
        clock.advance(minutes=minutes, seconds=-1)
        assert len(relay.mails) == sent
        clock.advance(seconds=1)
        assert arrivals(relay)[sent:] == [expected]


@pytest.mark.parametrize(("minutes", "sensitive", "is_told"), [(4, False, True), (1, False, False), (4, True, True)])
def test_an_alternate_who_was_sent_an_alert_hears_it_cancelled(portal, relay, clock, minutes, sensitive, is_told):
    deputy = portal.person(devices=[mailbox("deputy")])
    nurse = portal.person(devices=[mailbox("nurse")], alternates=[deputy])
    alert = portal.send(to=nurse, delivery_time=15, sensitive=sensitive)
    clock.advance(minutes=minutes)
    before = len(relay.mails)

    portal.send(msgType="Cancel", reference=alert.identifier, acknowledge=False)

    assert sorted(arrivals(relay)[before:]) == (["deputy", "nurse"] if is_told else ["nurse"])


def test_a_whole_round_fits_inside_the_delivery_time(portal, relay, clock):
    portal.send(to=portal.person(devices=[mailbox(f"d{n}") for n in range(9)]), delivery_time=15)
    clock.advance(minutes=12)
    assert arrivals(relay) == [f"d{n}" for n in range(9)]


def test_with_no_acknowledgement_asked_it_stops_at_the_first_device_that_takes_it(portal, relay, clock):
    relay.answer("RCPT", "550 No such user", to="first@example.org")
    nurse = portal.person(devices=map(mailbox, ["first", "second", "third"]), alternates=[portal.person()])
    portal.send(to=nurse, acknowledge=False)
    clock.advance(days=1)
    assert arrivals(relay) == ["second"]


def test_a_device_that_keeps_failing_gives_way_to_the_next_within_a_minute(portal, relay, clock):
    relay.answer("RCPT", "451 Busy", to="first@example.org", times=999)
    nurse = portal.person(devices=map(mailbox, ["first", "second"]))
    alert = portal.send(to=nurse, delivery_time=15)
    clock.advance(minutes=1)
    assert [outcome for _, outcome in portal.outcomes(alert, nurse)] == ["temporary"] * 4 + ["accepted"]


@pytest.mark.parametrize(
    ("at", "zone", "expected"),
    [
        ("2027-03-02T14:00", "", "work"),  # 8 a.m. Central
        ("2027-03-02T14:00", "America/Denver", "home"),
        ("2027-03-02T23:00", "", "home"),  # 5 p.m.
        ("2027-03-06T16:00", "", "home"),  # a Saturday
        ("2027-03-12T13:30", "", "home"),  # 7:30 on the Friday before the clocks go forward
        ("2027-03-15T13:30", "", "work"),  # 8:30 on the Monday after
        ("2027-07-05T16:00", "", "home"),  # Independence Day, observed on the Monday
        ("2027-03-03T16:00", "", "home"),  # the agency's own holiday
    ],
)
def test_coverage_follows_the_persons_clock_and_the_holidays(portal, relay, clock, at, zone, expected):
    Holiday.objects.create(day=date(2027, 3, 3), name="Staff day")
    clock.jump(datetime.fromisoformat(at).replace(tzinfo=UTC))
    devices = [mailbox("work", coverage="business"), mailbox("home", coverage="after_hours")]
    portal.send(to=portal.person(devices=devices, time_zone=zone), acknowledge=False)
    assert arrivals(relay) == [expected]


def test_someone_with_only_an_office_device_is_shown_as_unreachable_until_the_office_opens(portal, relay, clock):
    clock.jump(datetime(2027, 3, 13, 16, tzinfo=UTC))  # Saturday; the clocks change that night
    nurse = portal.person(devices=[mailbox("work", coverage="business")])
    alert = portal.send(to=nurse, delivery_time=4320, acknowledge=False)
    row = portal.recipient(alert, nurse)
    assert (row.unreachable, row.due_at) == (True, datetime(2027, 3, 15, 13, tzinfo=UTC))
    assert "at this hour" in row.problem
    clock.advance(days=2)
    assert (arrivals(relay), portal.status(alert).unreachable) == (["work"], 0)


def test_deactivating_someone_stops_their_reminders(portal, relay, clock):
    nurse = portal.person()
    alert = portal.send(to=nurse)
    nurse.is_active = False
    nurse.save()
    clock.advance(hours=1)
    assert (len(relay.mails), portal.recipient(alert, nurse).ended) == (1, "inactive")


def test_an_admin_changes_the_policy(portal, relay, clock):
    policy = {"step_minutes": 1, "round_minutes": 2, "window_hours": 1, "uses_alternates": False}
    with pytest.raises(NotAllowed):
        set_policy(portal.person(rights=["admin"]), 15, **policy)
    with pytest.raises(Invalid, match="round_minutes: Must be from 1 to 15"):
        set_policy(portal.admin, 15, **policy | {"round_minutes": 0})
    browser = portal.client(portal.admin)
    assert "2 minutes" in browser.post("/admin/escalation/15/", policy, follow=True).text

    portal.send(to=portal.person(devices=[mailbox("own")], alternates=[portal.person()]), delivery_time=15)
    clock.advance(minutes=4)
    assert arrivals(relay) == ["own"] * 3


def test_an_operator_records_a_confirmation_taken_by_phone(portal, relay, clock):
    sender, nurse = portal.person(rights=["send"]), portal.person()
    alert = portal.send(to=nurse, by=sender)
    row = portal.recipient(alert, nurse)
    with pytest.raises(NotAllowed):
        record_confirmation(portal.person(rights=["send"], at="48201"), row, "Called in")
    page = f"/alerts/{alert.pk}/recipients/{row.pk}/"
    assert "This field is required" in portal.client(sender).post(page, {"note": " "}).text

    portal.client(sender).post(page, {"note": "Called the duty line"})
    clock.advance(hours=1)
    row.refresh_from_db()
    assert (row.acknowledged_via, row.acknowledged_by, row.note) == ("operator", sender.name, "Called the duty line")
    assert len(relay.mails) == 1


def test_a_new_round_reaches_those_outstanding_even_after_retries_have_ended(portal, relay, clock):
    done, silent, mistyped = (portal.person(devices=[mailbox(name)]) for name in ["done", "silent", "typo"])
    relay.answer("RCPT", "550 No such user", to="typo@example.org")
    alert = portal.send(to=[done, silent, mistyped], delivery_time=15)
    portal.client().post(portal.link(alert, done))
    clock.advance(hours=3)
    mistyped.devices.update(address="corrected@example.org")
    relay.mails.clear()

    portal.client(portal.admin).post(f"/alerts/{alert.pk}/new-round/")
    portal.run()
    assert sorted(arrivals(relay)) == ["corrected", "silent"]
    assert portal.status(alert).unreachable == 0

    portal.send(msgType="Cancel", reference=alert.identifier)
    with pytest.raises(Refusal, match="withdrawn"):
        start_new_round(portal.admin, alert)


@pytest.mark.parametrize("sensitive", [False, True])
def test_delivery_follows_a_merge_unless_the_alert_is_sensitive(portal, relay, clock, sensitive):
    duplicate, kept = portal.person(), portal.person()
    alert = portal.send(to=duplicate, sensitive=sensitive)
    duplicate.is_active, duplicate.merged_into = False, kept
    duplicate.save()
    clock.advance(minutes=15)
    link, browser = portal.link(alert, duplicate), portal.client(kept)
    follows = (bool(relay.to(kept)), link in browser.get("/my-alerts/").text, browser.get(link).status_code == 200)
    assert follows == (not sensitive,) * 3
