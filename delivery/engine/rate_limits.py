"""Limits each channel's rate, and pauses a channel that has a fault on our side. Both apply across all workers."""

import logging
from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import F, Q

from audit.trail import record
from delivery.channels.base import Channel
from delivery.engine.priority import FAULT_PENALTY
from delivery.models import ChannelState, Recipient, State
from directory.access import PORTAL
from directory.system_email import notify_admins
from foundation.bulk import select_rows

logger = logging.getLogger(__name__)
CATCH_UP = timedelta(seconds=0.25)
MIN_PAUSE, MAX_PAUSE = timedelta(seconds=5), timedelta(seconds=30)
NOTIFY_ADMINS_EVERY = timedelta(hours=1)


def locked_state(channel: Channel) -> ChannelState:
    return ChannelState.objects.select_for_update().get_or_create(name=channel.name)[0]


class RateBudget:
    """How much a channel's rate allows it to send now. Created and saved within the claim's transaction."""

    def __init__(self, channel: Channel, now: datetime) -> None:
        self._rate, self._now = channel.rate(), now
        if self._rate:
            self._state = locked_state(channel)
            free_at = self._state.free_at
            # A worker that is a moment late may catch up; an idle channel does not build up a burst.
            self._free_at = max(free_at, now - CATCH_UP) if free_at and now - free_at < 8 * CATCH_UP else now

    def limit(self, wanted: int) -> int:
        if not self._rate:
            return wanted
        return min(wanted, int((self._now - self._free_at).total_seconds() * self._rate) + 1) if self.has_room else 0

    @property
    def has_room(self) -> bool:
        return not self._rate or self._free_at <= self._now

    def spend(self, cost: int) -> None:
        if self._rate:
            self._free_at += timedelta(seconds=cost / self._rate)

    def save(self) -> None:
        if self._rate:
            ChannelState.objects.filter(pk=self._state.pk).update(free_at=self._free_at)


def paused_channels() -> set[str]:
    return set(ChannelState.objects.exclude(fault="").values_list("name", flat=True))


def hold_until(channel: Channel, until: datetime) -> None:
    locked_state(channel)
    ChannelState.objects.filter(Q(free_at=None) | Q(free_at__lt=until), name=channel.name).update(free_at=until)


def pause(channel: Channel, fault: str, now: datetime) -> None:
    """Pauses the channel. When the pause ends, it is probed with one message at a time."""
    state = locked_state(channel)
    if not state.fault:
        logger.warning("%s is paused: %s", channel.label, fault)
        state.fault_since = now
    state.fault = fault[:300] or "No cause was given"
    state.free_at = now + min(max(now - (state.fault_since or now), MIN_PAUSE), MAX_PAUSE)
    if state.admins_told_at is None or now - state.admins_told_at >= NOTIFY_ADMINS_EVERY:
        state.admins_told_at = now
        record(PORTAL, "channel.paused", state, fault=state.fault)
        notify_admins(
            f"HAN Portal cannot send: {channel.label}",
            f"{channel.label} was paused because of a fault on our side:\n\n{state.fault}\n\n"
            "Nothing is lost. The portal keeps trying the channel, and meanwhile uses people's other devices.",
        )
    state.save()


def probe_with_others_first(channel: Channel, alert_ids: Collection[int]) -> None:
    """Moves these alerts to the back of a paused channel's queue until it resumes, as they may be the cause."""
    if alert_ids:
        queue = Recipient.objects.filter(state=State.READY, channel=channel.name, alert__in=alert_ids)
        ahead = queue.filter(priority__lt=FAULT_PENALTY).select_for_update(skip_locked=True)
        Recipient.objects.filter(pk__in=ahead.values("pk")).update(priority=F("priority") + FAULT_PENALTY)


def resume(channel: Channel, now: datetime) -> None:
    if select_rows(ChannelState, ("name",), "WHERE name = %s AND fault <> ''", [channel.name]):
        ChannelState.objects.filter(name=channel.name).update(fault="", fault_since=None, free_at=now)
        queue = Recipient.objects.filter(state=State.READY, channel=channel.name)
        penalized = queue.filter(priority__gte=FAULT_PENALTY, priority__lt=2 * FAULT_PENALTY).select_for_update(
            skip_locked=True
        )
        Recipient.objects.filter(pk__in=penalized.values("pk")).update(priority=F("priority") - FAULT_PENALTY)


def retry_paused_now() -> None:
    """Ends the wait of paused channels, since a worker that has just started may have new settings."""
    ChannelState.objects.exclude(fault="").update(free_at=None)
