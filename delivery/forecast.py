"""Forecasts when recipients will be reached, given the configured rates and the current backlog."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import Status
from delivery.channels import channels_set_up
from delivery.engine import backlog, priority, rate_limits
from delivery.start import RecipientGroup
from delivery.usable_devices import usable_devices_at
from directory.audience_resolution import people_for_pagination, person_ids
from directory.models import Device, DeviceKind, Person

SAMPLE = 5000
"""Past this many people, the mix of devices is taken from a sample."""
ChannelOrder = tuple[str, ...]


@dataclass(frozen=True)
class Forecast:
    last_at: datetime
    """When the last person who can be reached should get a first attempt."""
    late: int
    """How many first attempts would come after their deadline."""
    first_attempts: list[tuple[str, int]]
    """Each channel's label, and how many people it would take first."""
    diverted: int
    """How many would skip their first device, because its channel would be too slow."""
    out_of_reach: QuerySet[Person]
    """Those with no device that can be used at this hour."""


def forecast(alert: Alert, groups: Sequence[RecipientGroup]) -> Forecast:
    """Forecasts a stamped alert that has not been released, by applying the arithmetic of failover to counts."""
    now, channels = timezone.now(), channels_set_up()
    devices = usable_devices_at(now).filter(kind__in=channels)
    pace = {name: backlog.seconds_per_message(channel, alert, now) for name, channel in channels.items()}
    queues = {name: list(backlog.queue_segments(channel, now)) for name, channel in channels.items()}
    totals: dict[str, float] = defaultdict(float)
    last, late, diverted = 0.0, 0.0, 0.0
    everyone: set[int] = set()
    for group in sorted(groups, key=lambda group: group.delivery_time):
        people = {pk for row in person_ids(group.parts) for pk in row.values()} - everyone
        everyone |= people
        deadline = now + timedelta(minutes=group.delivery_time)
        rank = priority.priority(is_actual=alert.status == Status.ACTUAL, deadline=deadline, is_critical=False)
        ahead = {
            name: totals[name] * pace[name] + sum(s.people * s.seconds_each for s in queue if s.priority <= rank)
            for name, queue in queues.items()
        }
        room = {
            name: max(backlog.wait_budget_seconds(deadline, now) - ahead[name], 0) / pace[name] + 1
            if channel.rate()
            else float("inf")
            for name, channel in channels.items()
        }
        orders = _channel_orders(people, devices)
        preferred = _loads(orders)
        for name, load in _loads(_overflow(orders, room)).items():
            totals[name] += load
            diverted += max(preferred[name] - load, 0)
            finish = ahead[name] + max(load - 1, 0) * pace[name]
            last = max(last, finish)
            late += min(load, max(finish - group.delivery_time * 60, 0) / pace[name])
    parts = [part for group in groups for part in group.parts]
    return Forecast(
        last_at=now + timedelta(seconds=last),
        late=round(late),
        first_attempts=[(DeviceKind(name).label, round(count)) for name, count in totals.items() if round(count)],
        diverted=round(diverted),
        out_of_reach=people_for_pagination(parts, len(everyone))
        .exclude(Exists(devices.filter(person=OuterRef("pk"))))
        .order_by("family_name", "pk"),
    )


def queued_first_attempts(alert: Alert) -> list[tuple[datetime, datetime]]:
    """Returns the expected finish and the deadline of each of the alert's first-attempt segments in working queues."""
    now, finishes = timezone.now(), []
    paused = rate_limits.paused_channels()
    for name, channel in channels_set_up().items():
        ahead = 0.0
        for segment in backlog.queue_segments(channel, now) if name not in paused else ():
            ahead += segment.people * segment.seconds_each
            if segment.alert_id == alert.pk and not segment.priority & priority.REPEAT:
                finishes.append((now + timedelta(seconds=ahead), segment.deadline))
    return finishes


def _channel_orders(people: set[int], devices: QuerySet[Device]) -> dict[ChannelOrder, float]:
    """How many people have each sequence of channels."""
    count = len(people)
    ids = random.Random(0).sample(sorted(people), min(count, SAMPLE))
    kinds: dict[int, dict[str, None]] = defaultdict(dict)
    for person, kind in devices.filter(person__in=ids).values_list("person", "kind"):
        kinds[person][kind] = None
    return {order: n * count / len(ids) for order, n in Counter(map(tuple, kinds.values())).items()}


def _loads(orders: dict[ChannelOrder, float]) -> dict[str, float]:
    loads: dict[str, float] = defaultdict(float)
    for order, people in orders.items():
        loads[order[0]] += people
    return loads


def _overflow(orders: dict[ChannelOrder, float], room: dict[str, float]) -> dict[ChannelOrder, float]:
    """Moves each channel's excess to the next channel, among the people who have one."""
    orders = defaultdict(float, orders)
    for name in [*room] * len(room):
        movable = {order: people for order, people in orders.items() if order[0] == name and len(order) > 1}
        excess = _loads(orders)[name] - room[name]
        if excess > 0 and (total := sum(movable.values())):
            for order, people in movable.items():
                moved = people * min(excess / total, 1)
                orders[order] -= moved
                orders[order[1:]] += moved
    return orders
