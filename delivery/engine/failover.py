"""Failover: moves people to their next device when a channel is not set up, is paused, or is too slow for them."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import reduce
from operator import or_

from django.db import transaction
from django.db.models import Q, QuerySet

from alerts.vocabulary import DeliveryTime
from delivery.channels import CHANNELS
from delivery.channels.base import Channel
from delivery.engine import backlog, rate_limits, store
from delivery.engine.escalation import EngineConfig, RecipientState, failover_wait
from delivery.models import Recipient, State
from directory.models import DeviceKind

MAX_PER_PASS = 1000


def fail_over(config: EngineConfig, now: datetime) -> bool:
    """Reviews a bounded number of recipients. Returns whether there were any, and so whether to call again soon."""
    paused = rate_limits.paused_channels()
    reviewed = 0
    for name in DeviceKind.values:
        if name not in config.channels:
            reviewed += _review(_queue(name).filter(ready_at__lte=now), config, lambda r: r.schedule(now, now))
        elif name in paused:
            waited = (Q(delivery_time=m, ready_at__lte=now - failover_wait(m)) for m in DeliveryTime.values)
            reviewed += _review(
                _queue(name).filter(reduce(or_, waited)), config, lambda r: _leave_paused_channel(r, paused, now)
            )
        elif CHANNELS[name].rate():
            reviewed += _shorten_queue(CHANNELS[name], config, paused, now)
    return reviewed > 0


def _queue(channel_name: str) -> QuerySet[Recipient]:
    return Recipient.objects.filter(state=State.READY, channel=channel_name).order_by("priority", "pk")


def _review(
    rows: QuerySet[Recipient], config: EngineConfig, move: Callable[[RecipientState], None], limit: int = MAX_PER_PASS
) -> int:
    if not rows.exists():
        return 0
    with transaction.atomic():
        found = store.load(rows.select_for_update(skip_locked=True)[:limit], config)
        for recipient in found:
            try:
                move(recipient)
            except Exception as error:
                recipient.end_in_error(error)
        store.save(found)
    return len(found)


def _leave_paused_channel(recipient: RecipientState, paused: set[str], now: datetime) -> None:
    if recipient.choose_device(now) and not recipient.fail_over(paused, now, only_onward=False):
        recipient.ready_at = now


def _shorten_queue(channel: Channel, config: EngineConfig, paused: set[str], now: datetime) -> int:
    """Fails over from the back of any segment that would finish too late, so those with no other device move up."""

    def leave(recipient: RecipientState) -> None:
        if recipient.choose_device(now) and not recipient.fail_over(paused | {channel.name}, now, only_onward=True):
            recipient.ready_at = now + failover_wait(recipient.delivery_time)

    ahead = 0.0
    for segment in backlog.queue_segments(channel, now):
        ahead += segment.people * segment.seconds_each
        # The first message goes immediately, so the last goes one message's time before the queue's end.
        excess = math.ceil((ahead - backlog.wait_budget_seconds(segment.deadline, now)) / segment.seconds_each) - 1
        if excess > 0:
            members = Recipient.objects.filter(
                state=State.READY, channel=channel.name, priority=segment.priority, alert=segment.alert_id
            )
            back = members.filter(ready_at__lte=now).order_by("-pk")
            if reviewed := _review(back, config, leave, min(excess, MAX_PER_PASS)):
                return reviewed
    return 0
