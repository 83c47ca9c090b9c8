"""Prometheus metrics. All are read from the database, so any web process gives the same answer for the whole portal."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from django.db.models import Count
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from cascade import exchange_health as exchange
from cascade.models import Contact, Outgoing
from cascade.quarantine import quarantined
from delivery.channels import channels_set_up
from delivery.models import Outcome
from foundation.jobs import all_jobs
from foundation.models import JobRun
from han_portal.operations import queue_health
from han_portal.operations.backup.create import last_backup_at

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
RECENT = timedelta(hours=1)


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(_PortalCollector())
    return generate_latest(registry)


class _PortalCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from _delivery()
        yield _outcomes()
        yield from _jobs()
        if exchange.is_set_up():
            yield from _cascades()
        yield _gauge("last_backup_timestamp_seconds", "When `han backup` last finished", _seconds(last_backup_at()))


def _delivery() -> Iterator[GaugeMetricFamily]:
    queues = {name: queue_health.QueueStats() for name in channels_set_up()} | queue_health.queue_stats()
    paused = queue_health.paused_channels()
    waits = {name: queue.longest_wait.total_seconds() for name, queue in queues.items()}
    due = {name: queue.people for name, queue in queues.items()}
    yield _gauge("engine_stalled", "1 while operators see the banner", bool(queue_health.stall_reason()))
    yield _labeled_gauge(
        "oldest_due_attempt_age_seconds", "How long the oldest due attempt has waited", "channel", waits
    )
    yield _labeled_gauge("due_attempts", "People for whom an attempt is due", "channel", due)
    faults = {name: name in paused for name in channels_set_up()}
    yield _labeled_gauge("channel_paused", "1 while a fault on our side pauses the channel", "channel", faults)


def _outcomes() -> GaugeMetricFamily:
    """A gauge, because an outcome can change: a text that was accepted may later be reported undelivered."""
    counts = {(channel, outcome): 0 for channel in channels_set_up() for outcome in Outcome.values}
    recent = (
        queue_health.attempts_since(timezone.now() - RECENT).values_list("channel", "outcome").annotate(Count("pk"))
    )
    counts |= {(channel, outcome): count for channel, outcome, count in recent}
    family = GaugeMetricFamily("han_recent_attempts", "Attempts begun in the last hour", labels=["channel", "outcome"])
    for labels, count in counts.items():
        family.add_metric(labels, count)
    return family


def _jobs() -> Iterator[GaugeMetricFamily]:
    runs = JobRun.objects.filter(name__in=[job.name for job in all_jobs()])
    yield _labeled_gauge(
        "job_failing", "1 if a periodic job's last run failed", "task", {r.name: bool(r.error) for r in runs}
    )
    successes = {run.name: _seconds(run.succeeded_at) for run in runs}
    yield _labeled_gauge("job_last_success_timestamp_seconds", "When a periodic job last succeeded", "task", successes)


def _cascades() -> Iterator[GaugeMetricFamily]:
    polled = Contact.objects.filter(name=exchange.POLL).values_list("succeeded_at", flat=True).first()
    yield _gauge("exchange_last_poll_timestamp_seconds", "When the Exchange last answered a poll", _seconds(polled))
    yield _gauge("cascade_outbox", "Messages waiting to go", Outgoing.objects.filter(due_at__isnull=False).count())
    yield _gauge("cascade_quarantined", "Partners' messages that wait for an admin", quarantined().count())


def _gauge(name: str, description: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"han_{name}", description, value=value)


def _labeled_gauge(name: str, description: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"han_{name}", description, labels=[label])
    for key, value in sorted(values.items()):
        family.add_metric([key], value)
    return family


def _seconds(moment: datetime | None) -> float:
    return moment.timestamp() if moment else 0
