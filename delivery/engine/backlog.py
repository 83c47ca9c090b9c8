"""Estimates how long each channel's queue will take. Failover and forecasts share this arithmetic."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Count

from alerts.models import Alert
from alerts.renderings.content import Occasion, content_of
from delivery.channels.base import Channel
from delivery.engine.escalation import PLANNED_FRACTION
from delivery.engine.priority import deadline_of
from delivery.models import Recipient, State
from directory.agency import the_agency

MIN_BUDGET_SECONDS = 60


class QueueSegment(NamedTuple):
    """Recipients who are adjacent in a queue: those with the same alert and priority."""

    alert_id: int
    priority: int
    deadline: datetime
    people: int
    seconds_each: float


def wait_budget_seconds(deadline: datetime, now: datetime) -> float:
    """Returns how many seconds someone may wait in a queue. Past the deadline, a short wait is still allowed."""
    return max((deadline - now).total_seconds() * PLANNED_FRACTION, MIN_BUDGET_SECONDS)


def first_occasion(alert: Alert, now: datetime, *, secure: bool) -> Occasion:
    """Returns the `Occasion` for rendering an alert's first message to its main audience."""
    target = alert.targets[0]
    deadline = (alert.released_at or now) + timedelta(minutes=target.delivery_time)
    return Occasion(
        content_of(alert, secure=secure), target.delivery_time, deadline, target.acknowledge, the_agency().zone
    )


def seconds_per_message(channel: Channel, alert: Alert, now: datetime) -> float:
    if not channel.rate():
        return 1 / channel.unpaced_rate
    try:
        return channel.word(first_occasion(alert, now, secure=channel.secure)).cost / channel.rate()
    except Exception:  # The claim logs it and records it; an estimate must not stop the engine first.
        return 1 / channel.rate()


def queue_segments(channel: Channel, now: datetime) -> Iterator[QueueSegment]:
    """Yields the segments of the channel's queue, from the front."""
    queue = Recipient.objects.filter(state=State.READY, channel=channel.name)
    groups = queue.values_list("alert", "priority").annotate(Count("pk")).order_by("priority", "alert")
    seconds_by_alert: dict[int, float] = {}
    for alert_id, priority, people in groups:
        if alert_id not in seconds_by_alert:
            seconds_by_alert[alert_id] = seconds_per_message(channel, Alert.objects.get(pk=alert_id), now)
        yield QueueSegment(
            alert_id=alert_id,
            priority=priority,
            deadline=deadline_of(priority),
            people=people,
            seconds_each=seconds_by_alert[alert_id],
        )
