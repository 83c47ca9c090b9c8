"""How long each channel's line will take. Diversion and forecasts share this arithmetic."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Count

from alerts.models import Alert
from alerts.renderings.content import Occasion, content_of
from delivery.channels.base import Channel
from delivery.escalation import USABLE_SHARE
from delivery.models import Recipient, State
from delivery.priority import deadline_of
from directory.agency import the_agency

LEAST_BUDGET_SECONDS = 60


class Stretch(NamedTuple):
    """People who stand together in a line."""

    alert_id: int
    priority: int
    deadline: datetime
    people: int
    seconds_each: float


def budget(deadline: datetime, now: datetime) -> float:
    """How many seconds someone may stand in a line. Past the deadline, a short line is still worth waiting in."""
    return max((deadline - now).total_seconds() * USABLE_SHARE, LEAST_BUDGET_SECONDS)


def first_occasion(alert: Alert, now: datetime, *, secure: bool) -> Occasion:
    """The occasion of an alert's first message to its main audience."""
    target = alert.targets[0]
    deadline = (alert.released_at or now) + timedelta(minutes=target.delivery_time)
    return Occasion(
        content_of(alert, secure=secure), target.delivery_time, deadline, target.acknowledge, the_agency().zone
    )


def seconds_each(channel: Channel, alert: Alert, now: datetime) -> float:
    if not channel.rate():
        return 1 / channel.unpaced_rate
    try:
        return channel.word(first_occasion(alert, now, secure=channel.secure)).cost / channel.rate()
    except Exception:  # The claim logs it and fails those attempts; an estimate must not stop the engine first.
        return 1 / channel.rate()


def stretches(channel: Channel, now: datetime) -> Iterator[Stretch]:
    """The channel's line, from the front."""
    line = Recipient.objects.filter(state=State.READY, channel=channel.name)
    groups = line.values_list("alert", "priority").annotate(Count("pk")).order_by("priority", "alert")
    pace: dict[int, float] = {}
    for alert_id, priority, people in groups:
        if alert_id not in pace:
            pace[alert_id] = seconds_each(channel, Alert.objects.get(pk=alert_id), now)
        yield Stretch(
            alert_id=alert_id,
            priority=priority,
            deadline=deadline_of(priority),
            people=people,
            seconds_each=pace[alert_id],
        )
