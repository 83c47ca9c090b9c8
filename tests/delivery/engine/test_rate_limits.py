"""Slow and paused channels: rates, moving on to the next device, and the forecast."""

from datetime import timedelta

import pytest
from django.db.models import Min

from alerts.drafts import save_draft
from alerts.freeze import stamp
from delivery.engine.loop import Engine
from delivery.forecast import forecast, queued_first_attempts
from directory.access import COMMAND_LINE
from directory.models import Assignment, Device, DeviceKind, Person
from tests.support.people import fictional_number
from tests.support.portal import ALERT
from tests.support.servers import eventually
from workflow.audiences import recipient_groups_of
from workflow.send import send_draft


def crowd(count, devices_of):
    people = [
        Person(email=f"p{n}@example.org", given_name="Pat", family_name="Sample", jurisdiction_id="48453")
        for n in range(count)
    ]
    Person.objects.bulk_create(people)
    Assignment.objects.bulk_create(Assignment(person=person, jurisdiction_id="48453") for person in people)
    Device.objects.bulk_create(
        Device(person=person, kind=kind, rank=rank, address=person.email if kind == "email" else fictional_number(n))
        for n, person in enumerate(people)
        for rank, kind in enumerate(devices_of(n))
    )
    return people


def forecast_and_send(**attributes):
    draft = save_draft(COMMAND_LINE, ALERT | {"jurisdiction": ["48453"], "deliveryTime": 15} | attributes)
    stamp(draft)
    expected = forecast(draft, recipient_groups_of(COMMAND_LINE, draft))
    return expected, send_draft(COMMAND_LINE, draft.pk)


def first_attempts(alert):
    return list(alert.recipients.annotate(first=Min("attempts__started_at")).values_list("first", flat=True))


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_3000_people_whose_first_device_is_a_call_are_all_tried_in_time_as_forecast(
    portal, phone, relay, clock, settings
):
    settings.HAN_VOICE_RATE, phone.sends_callbacks = 1, False
    crowd(3000, lambda n: ["voice"] if n % 10 == 0 else ["voice", "email"])
    started = clock.now
    expected, alert = forecast_and_send()

    engine = Engine(runs_jobs=False)
    for second in range(15 * 60):
        while engine.step():
            pass
        if second == 60:
            estimate, _ = max(queued_first_attempts(alert))
        if not alert.recipients.filter(reached_at=None).exists():
            break
        clock.jump(seconds=1)
    engine.close()

    took = max(first_attempts(alert)) - started
    assert took < timedelta(minutes=15)
    assert (expected.last_at - started) / took == pytest.approx(1, abs=0.1)
    assert (estimate - started) / took == pytest.approx(1, abs=0.1)
    assert (expected.late, expected.diverted) == (0, pytest.approx(3000 - len(phone.calls), rel=0.1))
    assert len(phone.calls) <= took.total_seconds() + 1
    assert {fictional_number(n) for n in range(0, 3000, 10)} <= {call.number for call in phone.calls}


def test_overflow_passes_along_several_slow_channels_and_the_forecast_follows_it(portal, phone, relay, clock, settings):
    settings.HAN_VOICE_RATE, settings.HAN_SMS_RATE, phone.sends_callbacks = 1 / 60, 1 / 30, False
    crowd(60, lambda n: ["voice", "sms", "email"])
    expected, alert = forecast_and_send(acknowledge=False)
    clock.advance(minutes=13)

    actual = {
        DeviceKind(name).label: len(sent)
        for name, sent in [("voice", phone.calls), ("sms", phone.texts), ("email", relay.mails)]
    }
    assert sum(actual.values()) == portal.status(alert).reached == 60
    assert dict(expected.first_attempts) == pytest.approx(actual, abs=2)
    assert min(actual.values()) > 10


def test_the_forecast_says_when_the_deadline_will_be_missed_and_who_is_out_of_reach(portal, phone, clock, settings):
    settings.HAN_VOICE_RATE = 1 / 60
    crowd(20, lambda n: ["voice"])
    asleep = portal.person(devices=[{"kind": "voice", "coverage": "after_hours"}])
    draft = save_draft(portal.admin, ALERT | {"jurisdiction": ["48453"], "deliveryTime": 15})
    page = portal.client(portal.admin).get(f"/drafts/{draft.pk}/preview/forecast/").text
    for words in [
        "The deadline will be missed</b> for about 4 people",
        "19 minutes",
        "1 cannot be reached",
        asleep.name,
    ]:
        assert words in page


def test_the_forecast_counts_only_the_backlog_that_would_go_first(portal, phone, clock, settings):
    settings.HAN_VOICE_RATE = 1
    crowd(100, lambda n: ["voice"])
    portal.release(jurisdiction=["48453"], delivery_time=60)
    urgent, _ = forecast_and_send()
    routine, _ = forecast_and_send(deliveryTime=1440)
    assert [(f.last_at - clock.now).total_seconds() for f in (urgent, routine)] == [99, 299]


def test_a_paused_channel_gives_way_to_the_next_device_and_is_not_forgotten(portal, phone, relay, clock):
    nurse = portal.person(devices=["email", "sms"])
    relay.stop()
    alert = portal.send(to=nurse, delivery_time=15)
    clock.advance(seconds=50)
    phone.expect_silence()
    clock.advance(seconds=75)
    phone.expect_text(nurse)

    relay.start()
    clock.advance(minutes=4)
    assert len(relay.to(nurse)) == 1
    assert portal.status(alert).reached == 1


def test_two_workers_together_stay_within_a_rate(han, portal, phone):
    rate, count = 20, 120
    han.env |= {name: str(value) for name, value in phone.env.items()} | {"HAN_VOICE_RATE": str(rate)}
    workers = [han.start("worker") for _ in range(2)]
    crowd(count, lambda n: ["voice"])
    alert = portal.release(jurisdiction=["48453"], delivery_time=4320)
    eventually(lambda: len(phone.calls) >= count, 200, "the calls")

    assert len({call.number for call in phone.calls}) == len(phone.calls) == count
    times = sorted(first_attempts(alert))
    for first in range(count):
        for last in range(first, count):
            assert last - first <= rate * ((times[last] - times[first]).total_seconds() + 0.25) + 1
    assert [worker.poll() for worker in workers] == [None, None]
