"""Periodic work. An app lists its jobs as `JOBS` in its `jobs` module or package, and whichever engine is running
(embedded or Celery) runs each in turn, in a thread apart from delivery.

A job keeps its own queue in the database, does a bounded amount in one run, and must be safe to run again after a
crash, or twice at once if it overruns `longest`.
"""

import logging
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from importlib import import_module
from typing import TypeVar

from django import db
from django.apps import apps
from django.utils import timezone
from django.utils.module_loading import module_has_submodule

from foundation.models import JobRun

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    name: str
    run: Callable[[], object]
    every: timedelta
    longest: timedelta = timedelta(seconds=50)
    """The length of a run's lease. If its engine dies, another takes over after this."""


@cache
def all_jobs() -> list[Job]:
    """Returns every app's jobs, in the order of INSTALLED_APPS."""
    names = [f"{app.name}.jobs" for app in apps.get_app_configs() if module_has_submodule(app.module, "jobs")]
    return [job for name in names for job in getattr(import_module(name), "JOBS", [])]


def claim_due_jobs() -> list[Job]:
    """Claims and returns the jobs that are due. The caller must pass each to `run_job`."""
    now = timezone.now()
    due_times = dict(JobRun.objects.values_list("name", "next_at"))
    if new := [JobRun(name=job.name, next_at=now) for job in all_jobs() if job.name not in due_times]:
        JobRun.objects.bulk_create(new, ignore_conflicts=True)
    return [
        job
        for job in all_jobs()
        if due_times.get(job.name, now) <= now
        and JobRun.objects.filter(name=job.name, next_at__lte=now).update(next_at=now + job.longest, started_at=now)
    ]


def run_job(job: Job) -> None:
    """Runs a job and schedules its next run. A failure is logged and recorded, and affects no other job."""
    next_at = timezone.now() + job.every
    job_run = JobRun.objects.filter(name=job.name)
    try:
        job.run()
    except Exception as error:
        logger.exception("The job %s failed", job.name)
        job_run.update(next_at=next_at, error=type(error).__name__)
    else:
        job_run.update(next_at=next_at, succeeded_at=timezone.now(), error="")


def run_soon(name: str) -> None:
    """Makes a job due now, unless it is running."""
    now = timezone.now()
    job = next(job for job in all_jobs() if job.name == name)
    for run in JobRun.objects.filter(name=name, next_at__gt=now):
        if run.started_at is None or run.next_at != run.started_at + job.longest:
            JobRun.objects.filter(name=name, next_at=run.next_at).update(next_at=now)


class Runner:
    """Runs jobs in as few threads as will keep up, since each thread keeps a database connection of its own.

    Most jobs find nothing to do, so one thread usually serves all. Those that a slow job has kept waiting get another.
    """

    IDLE_SECONDS = 15

    def __init__(self) -> None:
        self._waiting: queue.Queue[Job] = queue.Queue()
        self._threads: list[threading.Thread] = []

    def start_due(self) -> bool:
        """Call every second or so. Returns whether any job is waiting or running."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        backlog = self._waiting.qsize()
        for job in claim_due_jobs():
            self._waiting.put(job)
        for _ in range(min(backlog, 4) or int(not self._threads)):
            self._threads.append(threading.Thread(target=self._work, name="jobs", daemon=True))
            self._threads[-1].start()
        return self._waiting.unfinished_tasks > 0

    def _work(self) -> None:
        with suppress(queue.Empty):
            while job := self._waiting.get(timeout=self.IDLE_SECONDS):
                try:
                    db.close_old_connections()
                    run_job(job)
                except db.Error:
                    logger.exception("The job %s could not record its run", job.name)
                finally:
                    self._waiting.task_done()
        db.connections.close_all()


runner = Runner()


Item = TypeVar("Item")


def run_all_then_raise(items: Iterable[Item], work: Callable[[Item], object]) -> None:
    """Runs `work` on every item and logs each error, then raises the first, so that the job is shown as failing."""
    first: Exception | None = None
    for item in items:
        try:
            work(item)
        except Exception as error:
            # Only its id: a row's own description may be an alert's title.
            row_id = item if isinstance(item, int) else getattr(item, "pk", "")
            logger.exception("%s failed on %s %s", getattr(work, "__name__", "A job"), type(item).__name__, row_id)
            first = first or error
    if first:
        raise first


@contextmanager
def skipping_on_error(kind: str, row_id: int) -> Iterator[None]:
    """Logs an error and goes on, for a job that moves past each row in order and so would never get beyond a bad one.

    An outage of the database or the network is not the row's fault. It is raised, so that the row is tried again.
    """
    try:
        yield
    except (db.OperationalError, db.InterfaceError, ConnectionError):
        raise
    except Exception:
        logger.exception("%s %s was skipped", kind, row_id)
