"""Checks the broker, the workers, beat, the delivery queues and the periodic jobs."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from celery import Celery
from django.conf import settings
from django.utils import timezone

from delivery import faults
from delivery.channels import channels_set_up
from foundation.jobs import all_jobs
from foundation.models import JobRun
from foundation.text import one_line
from foundation.times import span
from han_portal.operations import queue_health
from han_portal.operations.beat import TICK_KEY_PREFIX, TICK_KEY_SECONDS
from han_portal.operations.checks import Finding, combine_findings

PING_SECONDS = 2
LONG_WAIT = timedelta(minutes=15)
_EMBEDDED = Finding("off", "HAN_BROKER_URL is not set, so the engine runs without Celery.")
_READ_THE_LOG = "Look for the error in the workers' log."


class _BrokerDown(Exception):
    pass


@contextmanager
def _celery() -> Iterator[tuple[Celery, Any]]:
    """Yields a separate Celery app, and its Redis client."""
    with Celery("han_portal", set_as_current=False, fixups=[], broker=settings.HAN_BROKER_URL) as app:
        app.conf.broker_transport_options = settings.CELERY_BROKER_TRANSPORT_OPTIONS
        connection: Any
        with app.connection_for_write() as connection:
            try:
                connection.ensure_connection(max_retries=0)
                client = connection.default_channel.client
            except Exception as error:
                raise _BrokerDown(one_line(str(error))) from None
            yield app, client


def broker() -> Finding:
    if not settings.HAN_BROKER_URL:
        return _EMBEDDED
    try:
        with _celery() as (_, redis):
            facts = redis.info()
    except _BrokerDown as error:
        advice = "Start Redis, and check HAN_BROKER_URL. Nothing is lost: delivery goes on when it is back."
        return Finding("failed", f"Redis cannot be used: {error}", advice)
    if (policy := facts.get("maxmemory_policy", "noeviction")) != "noeviction":
        advice = "Set its maxmemory-policy to noeviction."
        return Finding("warning", f"Redis may drop Celery's keys when it is full: its policy is {policy}.", advice)
    return Finding("ok", f"Redis {facts.get('redis_version', '')} answers.")


def workers(here: bool = False) -> Finding:
    if not settings.HAN_BROKER_URL:
        if faults.engine_is_stalled():
            return Finding("failed", "No engine is running.", "Start `han serve` or `han worker`.")
        return Finding("ok", "The engine is running.")
    try:
        with _celery() as (app, _):
            only = [f"celery@{socket.gethostname()}"] if here else None
            replies = app.control.ping(only, timeout=PING_SECONDS) or app.control.ping(only, timeout=2 * PING_SECONDS)
    except _BrokerDown:
        return Finding("failed", "No worker can be woken while the broker is down.", "Mend the broker first.")
    if not replies:
        return Finding("failed", "No Celery worker answers.", "Start `han worker`, with the same HAN_BROKER_URL.")
    names = ", ".join(sorted(name for reply in replies for name in reply))
    if faults.engine_is_stalled():
        advice = "Check beat, and then look in the workers' log for an error, such as a wrong HAN_DATABASE_URL."
        return Finding("failed", f"Workers answer ({names}), but none is running the engine.", advice)
    return Finding("ok", f"The engine is running, on {names}.")


def beat(here: bool = False) -> Finding:
    if not settings.HAN_BROKER_URL:
        return _EMBEDDED
    try:
        with _celery() as (_, redis):
            hosts = sorted(
                key.decode().removeprefix(TICK_KEY_PREFIX) for key in redis.scan_iter(f"{TICK_KEY_PREFIX}*", 1000)
            )
    except _BrokerDown:
        return Finding("failed", "Beat cannot tick while the broker is down.", "Mend the broker first.")
    if not hosts or (here and socket.gethostname() not in hosts):
        return Finding(
            "failed",
            f"Beat has not ticked for {TICK_KEY_SECONDS} seconds. Without it, retries, escalation and schedules stop.",
            "Start `han beat`, or a worker without --no-beat.",
        )
    return Finding("ok", f"Beat is ticking, on {', '.join(hosts)}.")


def delivery() -> Finding:
    channels, queues = channels_set_up(), queue_health.queue_stats()
    if not channels:
        return Finding("failed", "No channel is set up, so nothing can be sent.", "Set HAN_EMAIL_URL.")
    findings = [
        Finding("failed", f"{channels[name].label} is paused: {fault.rstrip('.')}.", "Mend that; it resumes by itself.")
        for name, fault in queue_health.paused_channels().items()
    ]
    if queue_health.is_stuck():
        summary = f"People are waiting, and nothing has been tried for {span(queue_health.STUCK_AFTER)}."
        findings.append(Finding("failed", summary, f"{_READ_THE_LOG} Then restart them."))
    for name, channel in channels.items():
        if queues[name].longest_wait > LONG_WAIT:
            summary = f"{channel.label}: {queues[name].people:,} waiting, for up to {span(queues[name].longest_wait)}."
            findings.append(Finding("warning", summary, "If the provider allows it, raise the channel's rate."))
    labels, waiting = ", ".join(c.label for c in channels.values()), sum(queue.people for queue in queues.values())
    return combine_findings(
        [*findings, Finding("ok", f"No channel is paused ({labels}). Waiting to be sent: {waiting:,}.")]
    )


def jobs() -> Finding:
    now, findings = timezone.now(), []
    runs = JobRun.objects.filter(name__in=[job.name for job in all_jobs()], started_at__isnull=False).order_by("name")
    for run in runs:
        if run.error:
            since = f"last worked {span(now - run.succeeded_at)} ago" if run.succeeded_at else "has never worked"
            findings.append(Finding("failed", f"“{run.name}” fails with {run.error}, and {since}.", _READ_THE_LOG))
    if not runs:
        return Finding("warning", "None has run yet.", "Start a worker: it runs them.")
    return combine_findings([*findings, Finding("ok", f"None of the {len(runs)} failed when it last ran.")])
