"""Sends a batch of attempts under one lease. This is the only part of the engine that runs in threads."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

from django.utils import timezone

from delivery.channels.base import Channel, Parcel, Result
from delivery.engine.escalation import DeviceOption, RecipientState
from delivery.models import Outcome

logger = logging.getLogger(__name__)
MAX_BATCH_SECONDS = 1.5
"""Items unsent by then are requeued, so that an urgent alert or a cancellation need not wait for a slow relay."""
SEND_ERROR = "An error in the portal while sending"


@dataclass(slots=True)
class BatchItem:
    recipient: RecipientState
    option: DeviceOption
    attempt_id: int
    parcel: Parcel | None
    """None if it could not be rendered, in which case it has its result from the start."""
    result: Result | None = None
    """None if it was never sent."""
    raised: bool = False
    """Whether the channel's `send` raised an exception."""


@dataclass(eq=False)
class Batch:
    channel: Channel
    lease: int
    until: datetime
    items: list[BatchItem] = field(default_factory=list)
    recalled: bool = False
    """Whether to start no more of its items."""

    def send(self) -> None:
        """Sends the items in turn. An exception in the channel becomes a fault on our side."""
        started = time.monotonic()
        try:
            with self.channel.session() as send:
                self._send_items(send, started)
        except Exception as error:
            logger.exception("The session of %s failed", self.channel.label)
            if unsent := next((item for item in self.items if item.result is None), None):
                unsent.result = Result(Outcome.FAULT, f"The portal could not start sending ({type(error).__name__})")

    def _send_items(self, send: Callable[[Parcel], Result], started: float) -> None:
        previous_raised = False
        for item in self.items:
            # A worker that was frozen past its lease wakes here, and leaves the rest to whoever has them now.
            if self.recalled or timezone.now() >= self.until:
                return
            if item.parcel is None:
                continue
            try:
                item.result = send(item.parcel)
                is_broken = item.result.outcome == Outcome.FAULT
            except Exception as error:
                logger.exception("Attempt %s failed unexpectedly", item.attempt_id)
                detail = f"{SEND_ERROR} ({type(error).__name__}). The message may have left"
                item.result, item.raised = Result(Outcome.FAULT, detail), True
                is_broken = previous_raised  # The next item shows whether it was only this one.
            if is_broken or time.monotonic() - started > MAX_BATCH_SECONDS:
                return
            previous_raised = item.raised
