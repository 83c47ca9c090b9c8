"""Simulates a past delivery for the demo, with the engine's own steps. No provider is called, so nothing is sent."""

import math
import random
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from unittest import mock

from django.utils import timezone

from alerts.models import Alert
from delivery import call_down
from delivery.acknowledgements import acknowledge
from delivery.channels import CHANNELS
from delivery.channels.base import Result
from delivery.engine import claim, record, store, timers
from delivery.engine.batch import BatchItem
from delivery.engine.render_cache import RenderCache
from delivery.models import Outcome, Recipient, Via
from directory.agency import the_agency
from directory.models import DeviceKind, DeviceProblem

BOUNCING_DOMAIN = "old.example.org"
"""Mail to it bounces."""
_VIA: dict[str, Via] = {DeviceKind.EMAIL: Via.LINK, DeviceKind.SMS: Via.SMS, DeviceKind.VOICE: Via.VOICE}
_STEP, _SIMULATED_FOR = timedelta(minutes=10), timedelta(minutes=80)
_NO_ANSWER_RATE = 0.02


class Clock:
    """A fake clock. It only moves forward, since audit verification reports an entry older than the one before."""

    def __init__(self, now: datetime) -> None:
        self.now = now

    def move_to(self, moment: datetime) -> None:
        self.now = max(self.now, moment)


@contextmanager
def fake_clock(start: datetime) -> Iterator[Clock]:
    """Fakes the clock for the whole process, which must not be serving yet. Rate limits are off, as no time passes."""
    clock = Clock(start)
    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(timezone, "now", lambda: clock.now))
        for kind in _VIA:
            patches.enter_context(mock.patch.object(CHANNELS[kind], "rate", lambda: 0))
        yield clock


class SimulatedDelivery:
    """Simulates one 60-minute alert, from its release until the portal has stopped trying."""

    def __init__(self, alert: Alert, clock: Clock, median_minutes: float) -> None:
        self.alert, self.clock, self.median_minutes = alert, clock, median_minutes
        self.rng = random.Random(f"{alert.title} {median_minutes}")
        self.conditions = replace(store.current_config(), channels=frozenset(_VIA))
        self.agency, self.wordings = the_agency(), RenderCache()
        self.last_via: dict[int, Via] = {}
        self.answers: deque[tuple[datetime, int]] = deque()

    def run(self) -> None:
        assert self.alert.delivery_time
        start, window = self.clock.now, self.conditions.policies[self.alert.delivery_time].window_hours
        steps = [start + timedelta(seconds=2) + n * _STEP for n in range(_SIMULATED_FOR // _STEP)]
        for moment in [*steps, start + timedelta(hours=window, minutes=1)]:
            self._acknowledge_until(moment)
            self.clock.move_to(moment)
            if self.alert.call_down:
                call_down.advance(self.alert)
            timers.release_due(moment)
            while any([self._send(kind) for kind in _VIA]):  # noqa: C419 (a list, so that every channel runs)
                pass

    def _send(self, kind: str) -> bool:
        if not store.queue_has_work(kind):
            return False
        batches = claim.claim(CHANNELS[kind], 1, 500, self.conditions, self.wordings, self.agency) or []
        for batch in batches:
            for item in batch.items:
                item.result = self._fake_result(item)
            record.record_batches([batch], self.conditions)
        self.answers = deque(sorted(self.answers))
        return True

    def _fake_result(self, item: BatchItem) -> Result:
        stop, journey = item.option, item.recipient
        if stop.address.endswith(f"@{BOUNCING_DOMAIN}"):
            return Result(Outcome.PERMANENT, "550 5.1.1 No such user", device_problem=DeviceProblem.BOUNCED)
        if stop.alternate_id is None:
            if journey.must_acknowledge and journey.id not in self.last_via and self.rng.random() > _NO_ANSWER_RATE:
                minutes = self.rng.lognormvariate(math.log(self.median_minutes), 0.9)
                self.answers.append((self.clock.now + timedelta(minutes=minutes), journey.id))
            self.last_via[journey.id] = _VIA[stop.channel]
        return Result(Outcome.ACCEPTED if stop.channel == DeviceKind.EMAIL else Outcome.DELIVERED)

    def _acknowledge_until(self, moment: datetime) -> None:
        due = []
        while self.answers and self.answers[0][0] <= moment:
            due.append(self.answers.popleft())
        rows: dict[int, Recipient] = self.alert.recipients.select_related("person").in_bulk([pk for _, pk in due])
        options = range(len(self.alert.response_options))
        for at, pk in due:
            self.clock.move_to(at)
            acknowledge(rows[pk], self.last_via[pk], answer=self.rng.choice(options) if options else None)
