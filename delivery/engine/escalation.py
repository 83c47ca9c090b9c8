"""Decides which device to try next for one recipient, and when. It does not use the database.

A round is the person's devices by rank, then their alternates'. Transport retry (the same device again, seconds
later) happens within one device option of a round.
"""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from delivery.engine import priority
from delivery.models import SUCCESSES, Ending, Outcome, Policy, State
from directory.coverage import BusinessHours
from directory.models import DeviceKind

logger = logging.getLogger(__name__)
PLANNED_FRACTION = 0.8
"""The fraction of the delivery time that is planned for; the rest is left for the last person to answer."""
MIN_WINDOW_IF_UNREACHED = timedelta(hours=24)
SLOWER_AFTER_DEADLINE = 3


def failover_wait(delivery_time: int) -> timedelta:
    """Returns how long to wait on a failing device or a paused channel before moving to the next device."""
    return timedelta(minutes=delivery_time / 15)


def retry_wait(failures: int) -> timedelta:
    """5, 10 and 20 seconds; then 40, to resume within a minute of an outage; after 15 tries, 5 minutes."""
    return timedelta(seconds=min(5 * 2 ** (failures - 1), 40) if failures <= 15 else 300)


class DeviceOption(NamedTuple):
    """A device that may be tried."""

    device_id: int
    channel: str
    address: str
    extension: str
    coverage: str
    is_home: bool
    problem: str
    zone: str
    language: str
    alternate_id: int | None = None


@dataclass(slots=True)
class Progress:
    round: int = 1
    failures: int = 0
    """Consecutive failures on the device now being tried."""
    tried: set[int] = field(default_factory=set)
    """Devices finished with in this round."""
    deferred: set[int] = field(default_factory=set)
    """Devices passed over in this round because their channel was paused or too slow."""
    dead: set[int] = field(default_factory=set)
    """Devices that failed permanently."""

    @classmethod
    def parse(cls, text: str) -> "Progress":
        if not text:
            return cls()
        try:
            round_, failures, *lists = text.split("|")
            tried, deferred, dead = [set(map(int, ids.split())) for ids in lists]
            return cls(round=int(round_), failures=int(failures), tried=tried, deferred=deferred, dead=dead)
        except ValueError:
            logger.exception("A recipient's progress could not be read, so they start from their first device")
            return cls()

    def __str__(self) -> str:
        lists = [" ".join(map(str, sorted(ids))) if ids else "" for ids in (self.tried, self.deferred, self.dead)]
        return f"{self.round}|{self.failures}|{'|'.join(lists)}"

    def next_round(self) -> "Progress":
        return Progress(round=self.round + 1, dead=self.dead)


@dataclass(frozen=True)
class EngineConfig:
    hours: BusinessHours
    policies: dict[int, Policy]
    channels: Collection[str]
    """The names of the channels that are set up."""


@dataclass(slots=True, kw_only=True)
class RecipientState:
    """A recipient's row in memory, with its state transitions."""

    id: int
    alert_id: int
    person_id: int
    name: str
    is_critical: bool
    is_actual: bool
    delivery_time: int
    must_acknowledge: bool
    deadline: datetime
    window_from: datetime

    state: str
    channel: str
    priority: int
    ready_at: datetime
    due_at: datetime | None
    lease: int | None
    ended: str
    reached_at: datetime | None
    unreachable: bool
    problem: str
    progress: Progress

    config: EngineConfig
    options: list[DeviceOption] = field(default_factory=list)
    is_active: bool = True

    @property
    def policy(self) -> Policy:
        return self.config.policies[self.delivery_time]

    @property
    def uses_alternates(self) -> bool:
        policy = self.config.policies.get(self.delivery_time)
        return self.must_acknowledge and policy is not None and policy.uses_alternates

    @property
    def gives_up_at(self) -> datetime:
        window = timedelta(hours=self.policy.window_hours)
        return self.window_from + (window if self.reached_at else max(window, MIN_WINDOW_IF_UNREACHED))

    def usable(self, at: datetime) -> list[DeviceOption]:
        channels, hours = self.config.channels, self.config.hours
        return [
            option
            for option in self.options
            if option.channel in channels
            and option.device_id not in self.progress.dead
            and hours.covers(option.coverage, at, option.zone)
        ]

    def untried(self, at: datetime) -> list[DeviceOption]:
        """Returns the options that are left in this round, in order."""
        progress = self.progress
        left = [option for option in self.usable(at) if option.device_id not in progress.tried]
        if not progress.deferred:
            return left
        return sorted(left, key=lambda option: (option.alternate_id is not None, option.device_id in progress.deferred))

    def choose_device(self, now: datetime) -> DeviceOption | None:
        """Returns the device to try now. If there is none, reschedules or ends the recipient and returns None."""
        if self._is_over(now):
            return None
        if not self.untried(now) and self.usable(now):
            self.progress = self.progress.next_round()
        if left := self.untried(now):
            return left[0]
        self.schedule(now, now)
        return None

    def after_attempt(self, device_id: int, outcome: str, now: datetime) -> None:
        """Schedules what follows an attempt at a device. The caller has already set `reached_at` and `problem`."""
        progress = self.progress
        if outcome == Outcome.FAULT:
            # Not the device's fault. It goes to the back of the queue, in case only this message causes the fault.
            self.release_lease(now)
            if self.priority < priority.FAULT_PENALTY:
                progress.failures += 1
                self.priority += priority.FAULT_PENALTY * min(progress.failures, 2)
            self.priority += priority.SECOND
        elif outcome in (Outcome.TEMPORARY, Outcome.UNKNOWN) and self._should_retry(device_id, now):
            progress.failures += 1
            progress.tried.discard(device_id)
            self.schedule(now, now + retry_wait(progress.failures))
        else:
            progress.failures = 0
            (progress.dead if outcome == Outcome.PERMANENT else progress.tried).add(device_id)
            self.schedule(now, now + self._wait_between_devices(now) if outcome in SUCCESSES else now)

    def release_lease(self, now: datetime) -> None:
        """Returns a leased but untried recipient to its place in the queue. The time it has waited still counts."""
        if not self._is_over(now):
            self.state, self.due_at, self.lease = State.READY, None, None

    def schedule(self, now: datetime, at: datetime) -> None:
        """Queues the recipient on its next device's channel for `at`, or for later if a round is over."""
        if self._is_over(now):
            return
        left = self.untried(at)
        if not left and self.usable(at):
            at = now + timedelta(minutes=self.policy.round_minutes) * (
                SLOWER_AFTER_DEADLINE if now > self.deadline else 1
            )
            left = self.untried(at) or self.usable(at)
        has_own_device = any(option.alternate_id is None for option in self.usable(now))
        self.unreachable = not has_own_device and not self.reached_at
        if not left:
            self._wait_for_a_device(now, at)
        else:
            self._enqueue(left[0].channel, now, at)
            if self.unreachable:
                self.problem = self.problem or "None of their own devices can be used now"

    def fail_over(self, blocked: Collection[str], now: datetime, *, only_onward: bool) -> bool:
        """Skips devices on blocked channels, if that leads to another device. Returns whether it did.

        With `only_onward` (a slow channel), that must be one of their own devices, and not one already skipped.
        """
        progress, left = self.progress, self.untried(now)
        open_options = [option for option in left if option.channel not in blocked]
        if only_onward:
            open_options = [o for o in open_options if o.alternate_id is None and o.device_id not in progress.deferred]
        if not open_options and (only_onward or all(option.channel in blocked for option in self.usable(now))):
            return False
        progress.failures = 0
        progress.deferred |= {option.device_id for option in left if option.channel in blocked}
        for option in self.untried(now):
            if option in open_options:
                break
            progress.tried.add(option.device_id)
        self.schedule(now, now)
        return True

    def restart(self, now: datetime) -> None:
        """Starts a new round from the first device. Failed devices are tried again: they may have been corrected."""
        self.ended, self.unreachable, self.window_from = "", False, now
        self.progress = Progress(round=self.progress.round + 1)
        self._enqueue(self.channel, now, now)

    def end(self, why: str) -> None:
        self.ended = self.ended or why
        self.state, self.due_at, self.lease = State.DONE, None, None
        self.unreachable = not self.reached_at and (self.unreachable or self.ended in _FAILED)

    def end_in_error(self, error: Exception) -> None:
        """Ends a recipient whose next step cannot be worked out, so that they hold up nobody and show as a problem."""
        logger.error("Recipient %s could not be scheduled", self.id, exc_info=error)
        self.problem = f"An error in the portal stopped the attempts for this person ({type(error).__name__})"
        self.end(Ending.EXHAUSTED)

    def _is_over(self, now: datetime) -> bool:
        if self.ended:
            self.end(self.ended)
        elif self.reached_at and not self.must_acknowledge:
            self.end(Ending.DELIVERED)
        elif not self.is_active:
            self.end(Ending.INACTIVE)
        elif now >= self.gives_up_at:
            self.end(Ending.EXPIRED)
        return bool(self.ended)

    def _wait_between_devices(self, now: datetime) -> timedelta:
        """The wait between devices, short enough for a whole round to fit in the delivery time."""
        options = max(len(self.usable(now)), 1)
        return timedelta(minutes=min(self.policy.step_minutes, self.delivery_time * PLANNED_FRACTION / options))

    def _should_retry(self, device_id: int, now: datetime) -> bool:
        if all(option.device_id == device_id for option in self.usable(now)):
            return True
        waited = sum((retry_wait(n) for n in range(1, self.progress.failures + 2)), timedelta())
        return waited <= min(failover_wait(self.delivery_time), self._wait_between_devices(now))

    def _enqueue(self, channel: str, now: datetime, at: datetime) -> None:
        at = min(at, self.gives_up_at)
        self.channel, self.lease, self.ready_at = channel, None, at
        self.state, self.due_at = (State.READY, None) if at <= now else (State.WAITING, at)
        # Repeats of an overdue alert must not outrank a new alert's first attempts for ever.
        is_again = self.reached_at or self.progress.round > 1 or self.progress.failures
        deadline = self.gives_up_at if is_again and at > self.deadline else self.deadline
        is_repeat = bool(self.reached_at or self.progress.tried or self.progress.round > 1)
        self.priority = priority.priority(
            is_actual=self.is_actual, deadline=deadline, is_critical=self.is_critical, is_repeat=is_repeat
        )

    def _wait_for_a_device(self, now: datetime, at: datetime) -> None:
        alive = [option for option in self.options if option.device_id not in self.progress.dead]
        if off_hours := [option for option in alive if option.channel in self.config.channels]:
            self.problem = "None of their devices is for use at this hour"
            self._enqueue(off_hours[0].channel, now, min(self.config.hours.next_change(at, o.zone) for o in off_hours))
        elif alive:
            # It stays in that channel's queue, and so is sent as soon as a worker has the channel set up.
            self.problem = f"The {DeviceKind(alive[0].channel).label.lower()} channel is not set up"
            self._enqueue(alive[0].channel, now, now)
            self.ready_at = now + failover_wait(self.delivery_time)
        else:
            self.problem = self.problem or "They have no device that can be used"
            self.end(Ending.EXHAUSTED)


_FAILED = (Ending.EXPIRED, Ending.EXHAUSTED, Ending.INACTIVE)
