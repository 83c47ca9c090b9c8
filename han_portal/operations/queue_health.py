"""Queue lengths and stalled delivery. Each query uses an index, and costs the same however long the history is."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Min, QuerySet
from django.utils import timezone

from delivery import faults
from delivery.channels import channels_set_up
from delivery.models import Attempt, ChannelState, Recipient, State

STUCK_AFTER = timedelta(minutes=5)


@dataclass
class QueueStats:
    """The people for whom an attempt is due on one channel."""

    people: int = 0
    longest_wait: timedelta = timedelta()


def queue_stats() -> dict[str, QueueStats]:
    """Returns each channel's queue. It includes expired waits and leases, which only a running engine requeues."""
    now, found = timezone.now(), defaultdict[str, QueueStats](QueueStats)
    ready = Recipient.objects.filter(state=State.READY).values_list("channel").annotate(Count("pk"), Min("ready_at"))
    timers = Recipient.objects.filter(due_at__lte=now).values_list("channel", "due_at")
    for channel, people, since in [*ready, *((channel, 1, since) for channel, since in timers)]:
        found[channel].people += people
        found[channel].longest_wait = max(found[channel].longest_wait, now - since)
    return found


def paused_channels() -> dict[str, str]:
    """Returns the fault of each channel that is set up and paused."""
    return dict(ChannelState.objects.filter(name__in=channels_set_up()).exclude(fault="").values_list("name", "fault"))


def is_stuck() -> bool:
    """Whether people have long been waiting for a working channel, and nothing at all has been tried meanwhile."""
    long_ago = timezone.now() - STUCK_AFTER
    latest = Attempt.objects.order_by("-pk").values_list("started_at", flat=True).first()
    if latest and latest > long_ago:
        return False
    waiting = Recipient.objects.filter(state=State.READY, channel__in=channels_set_up(), ready_at__lt=long_ago)
    return waiting.exclude(channel__in=paused_channels()).exists()


def stall_reason() -> str:
    """Returns why nothing is being sent, in words for an operator; empty while the engine works."""
    if faults.engine_is_stalled():
        return "No worker is running, so nothing is being sent."
    return "Alerts are waiting, and nothing has been sent for five minutes." if is_stuck() else ""


def attempts_since(moment: datetime) -> QuerySet[Attempt]:
    """Returns the attempts started since `moment`.

    Ids rise with time, so a binary search finds the first, and a blast need not maintain an index on the time.
    """
    low, high = 0, (Attempt.objects.order_by("-pk").values_list("pk", flat=True).first() or 0) + 1
    while low < high:
        middle = (low + high) // 2
        started = Attempt.objects.filter(pk__gte=middle).order_by("pk").values_list("started_at", flat=True).first()
        low, high = (middle + 1, high) if started and started < moment else (low, middle)
    return Attempt.objects.filter(pk__gte=low)
