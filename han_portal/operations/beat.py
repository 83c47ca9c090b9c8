"""A Celery beat scheduler that sets a Redis key on each tick, so that it can be checked while no worker runs."""

import socket
from contextlib import suppress
from typing import Any

from celery import beat

TICK_KEY_PREFIX = "han:beat:"
TICK_KEY_SECONDS = 10


class Scheduler(beat.Scheduler):
    def apply_async(self, *args: Any, **options: Any) -> Any:
        sent = super().apply_async(*args, **options)
        connection: Any = self.connection
        with suppress(Exception):  # The task is already sent, and a missing key shows in `han doctor`.
            connection.default_channel.client.set(TICK_KEY_PREFIX + socket.gethostname(), 1, ex=TICK_KEY_SECONDS)
        return sent
