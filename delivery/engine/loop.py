"""The engine: one loop that claims and records, with threads that only talk to providers.

`han serve`, `han worker` and the Celery task all run this. Any number may run at once, on any machines.
"""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from django import db
from django.utils import timezone

from delivery.channels import channels_set_up
from delivery.channels.base import Channel
from delivery.engine import claim, failover, rate_limits, record, store, timers
from delivery.engine.batch import Batch
from delivery.engine.render_cache import RenderCache
from delivery.models import ChannelState, Recipient, State
from directory.agency import the_agency
from foundation import jobs, smtp
from foundation.bulk import select_rows

logger = logging.getLogger(__name__)
POLL_SECONDS = 0.2
MAINTENANCE_INTERVAL = timedelta(seconds=1)
MAX_THREADS = 1000


class Engine:
    def __init__(self, *, runs_jobs: bool = True) -> None:
        self.stopping = threading.Event()
        self._runs_jobs = runs_jobs
        self._threads = ThreadPoolExecutor(MAX_THREADS, "sender")
        self._in_flight: set[Batch] = set()
        self._finished_queue: queue.SimpleQueue[Batch] = queue.SimpleQueue()
        self._finished: list[Batch] = []
        self._render_cache = RenderCache()
        self._maintained_at: datetime | None = None
        self._next_free_at: datetime | None = None
        self._refresh()

    def run(
        self, is_finished: Callable[["Engine"], bool] = lambda engine: False, *, survives_errors: bool = True
    ) -> None:
        """Runs until `stopping` is set, or `is_finished` returns true while no batch is in flight.

        It survives a database outage. On stopping it finishes and records the messages in flight.
        """
        stop_by = None
        try:
            while True:
                try:
                    is_busy = self.step()
                    if not is_busy and (self.stopping.is_set() or is_finished(self)):
                        return
                except Exception:
                    if not survives_errors:
                        raise
                    logger.exception("The engine's step failed, and will be tried again")
                    is_busy = False
                    db.connection.close()
                    stop_by = stop_by or (time.monotonic() + 20 if self.stopping.is_set() else None)
                    if stop_by and time.monotonic() > stop_by:
                        return
                    time.sleep(1)
                if not is_busy:
                    self.stopping.wait(self._seconds_to_wait())
        finally:
            self.close()

    def close(self) -> None:
        """Waits for the messages in flight, keeping their leases, and shuts down the sender threads.

        It does not wait for jobs, which run on and are safe to interrupt.
        """
        for batch in self._in_flight:
            batch.recalled = True
        while self._in_flight:
            is_sending = len(self._finished) < len(self._in_flight)
            try:
                self._renew_and_record()
            except Exception:
                logger.exception("The engine could not renew or record its last batches")
                db.connection.close()
                if not is_sending:
                    break
                time.sleep(1)
            if self._in_flight:
                self._collect(POLL_SECONDS)
        self._threads.shutdown()
        smtp.pool.close_idle(0)

    def step(self) -> bool:
        """Runs one pass of the loop. Returns whether it did anything, or has a batch in flight."""
        try:
            is_busy = self._renew_and_record()
            if not self.stopping.is_set():
                try:
                    is_busy |= self._run_maintenance()
                finally:  # Maintenance that keeps failing must not block sending.
                    is_busy |= self._dispatch()
        finally:
            if self._in_flight:
                self._collect(self._seconds_to_wait())
        return is_busy or bool(self._in_flight)

    def is_idle(self) -> bool:
        """Whether nobody is in the queue of a working channel, or due to join one."""
        working = set(self._config.channels) - rate_limits.paused_channels()
        return not (any(map(store.queue_has_work, working)) or self._release_timers_and_fail_over(timezone.now()))

    def is_done(self) -> bool:
        """Whether it is idle, no job is due or running, and no other engine holds a lease."""
        leased = Recipient.objects.filter(due_at__isnull=False, state=State.LEASED)
        return not self._start_jobs() and not leased.exists() and self.is_idle()

    def _start_jobs(self) -> bool:
        """Starts the jobs that are due. Returns whether any is running."""
        return self._runs_jobs and jobs.runner.start_due()

    def _release_timers_and_fail_over(self, now: datetime) -> bool:
        """Returns whether any recipient was moved or reviewed."""
        return timers.release_due(now) | failover.fail_over(self._config, now)

    def _refresh(self) -> None:
        self._agency = the_agency()
        self._config = store.current_config()

    def _run_maintenance(self) -> bool:
        now = timezone.now()
        if self._maintained_at and timedelta() <= now - self._maintained_at < MAINTENANCE_INTERVAL:
            return False
        self._refresh()
        smtp.pool.close_idle()
        self._maintained_at = now
        self._start_jobs()
        if moved := self._release_timers_and_fail_over(now):
            self._maintained_at = None
        return moved

    def _dispatch(self) -> bool:
        """Claims for each channel in turn. An error in one is raised only after the others have had their turn."""
        now = timezone.now()
        states = {name: state for name, *state in select_rows(ChannelState, ("name", "fault", "free_at"), "", [])}
        self._next_free_at, claimed = None, []

        def dispatch(channel: Channel) -> None:
            fault, free_at = states.get(channel.name, ("", None))
            in_use = sum(batch.channel is channel for batch in self._in_flight)
            threads, size = (1, 1) if fault else (channel.threads(), channel.batch_size)
            if in_use >= threads:
                return
            if free_at and free_at > now:
                self._next_free_at = min(free_at, self._next_free_at or free_at)
            elif store.queue_has_work(channel.name):
                claimed.append(self._claim(channel, threads - in_use, size))

        jobs.run_all_then_raise(channels_set_up().values(), dispatch)
        return any(claimed)

    def _claim(self, channel: Channel, threads: int, size: int) -> bool:
        try:
            batches = claim.claim(channel, threads, size, self._config, self._render_cache, self._agency)
        except Exception:
            self._render_cache = RenderCache()
            raise
        for batch in batches or ():
            self._threads.submit(self._send, batch)
            self._in_flight.add(batch)
        if batches and channel.rate():
            self._next_free_at = timezone.now() + timedelta(seconds=1 / channel.rate())
        return batches is not None

    def _send(self, batch: Batch) -> None:
        try:
            batch.send()
        finally:
            self._finished_queue.put(batch)

    def _collect(self, seconds: float) -> None:
        try:
            self._finished.append(self._finished_queue.get(timeout=seconds))
            while True:
                self._finished.append(self._finished_queue.get_nowait())
        except queue.Empty:
            return

    def _renew_and_record(self) -> bool:
        """Returns whether anything was recorded. Leases come first, so that a failure to record costs none."""
        for batch in self._in_flight:
            if self.stopping.is_set():
                batch.recalled = True
            claim.renew(batch)
        return self._record()

    def _record(self) -> bool:
        """Records finished batches. They are kept until that succeeds, so a database restart causes no repeats."""
        if not self._finished:
            return False
        record.record_batches(self._finished, self._config)
        self._in_flight -= set(self._finished)
        self._finished.clear()
        return True

    def _seconds_to_wait(self) -> float:
        if self._next_free_at is None:
            return POLL_SECONDS
        return min(max((self._next_free_at - timezone.now()).total_seconds(), 0.02), POLL_SECONDS)
