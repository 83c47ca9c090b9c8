"""A Celery beat scheduler that sets a Redis key on each tick, so that it can be checked while no worker runs."""

import socket
from contextlib import suppress
from typing import Any

from celery import beat

MARK = "han:beat:"
MARK_SECONDS = 10


class Scheduler(beat.Scheduler):
    def apply_async(self, *args: Any, **options: Any) -> Any:
        sent = super().apply_async(*args, **options)
        connection: Any = self.connection
        with suppress(Exception):  # The task is already sent, and a missing key shows in `han doctor`.
            connection.default_channel.client.set(MARK + socket.gethostname(), 1, ex=MARK_SECONDS)
        return sent
