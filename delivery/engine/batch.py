"""Sends a batch of attempts under one lease. This is the only part of the engine that runs in threads."""

import logging
import time
from dataclasses import dataclass, field
from datetime import datetime

from django.utils import timezone

from delivery.channels.base import Channel, Parcel, Result
from delivery.engine.escalation import DeviceOption, RecipientState
from delivery.models import Outcome

logger = logging.getLogger(__name__)
MAX_BATCH_SECONDS = 1.5
"""Items unsent by then are requeued, so that an urgent alert or a cancellation need not wait for a slow relay."""


@dataclass(slots=True)
class BatchItem:
    recipient: RecipientState
    option: DeviceOption
    attempt_id: int
    parcel: Parcel | None
    result: Result | None = None
    """None if it was never sent."""


@dataclass(eq=False)
class Batch:
    channel: Channel
    lease: int
    until: datetime
    items: list[BatchItem] = field(default_factory=list)
    recalled: bool = False

    def send(self) -> None:
        started = time.monotonic()
        with self.channel.session() as send:
            for item in self.items:
                # A worker that was frozen past its lease wakes here, and leaves the rest to whoever has them now.
                if self.recalled or timezone.now() >= self.until:
                    return
                try:
                    item.result = send(item.parcel) if item.parcel else _RENDER_FAILED
                except Exception as error:
                    logger.exception("Attempt %s failed unexpectedly", item.attempt_id)
                    item.result = Result(Outcome.UNKNOWN, f"An error in the portal ({type(error).__name__})")
                if item.result.outcome == Outcome.FAULT or time.monotonic() - started > MAX_BATCH_SECONDS:
                    return


_RENDER_FAILED = Result(Outcome.PERMANENT, "The portal could not write this alert for this kind of device")
