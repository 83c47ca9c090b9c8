"""Sends a partner delivery reports on its alerts (FR 2.5.2.3, 2.5.2.5)."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from alerts.vocabulary import DeliveryTime
from cascade import outbox
from cascade.conversion import our_envelope
from cascade.formats import Counts, DeliveryReport, DistributionReference, write_message
from cascade.models import Arrival, Kind, Outgoing, Partner
from delivery.status import tally
from directory.agency import the_agency
from directory.audience_resolution import person_ids
from foundation.jobs import run_all_then_raise
from workflow.inbound.release import recipient_group_of

SUBSTANTIALLY_COMPLETE = 0.95
NON_URGENT_INTERVAL = timedelta(hours=1)


def check_interval() -> timedelta:
    """Returns the time between checks. The first report and the final one go at the first check that finds them due."""
    return timedelta(seconds=min(settings.HAN_CASCADE_REPORT_SECONDS, 30))


def report_due() -> None:
    due = Arrival.objects.filter(look_at__lte=timezone.now())
    run_all_then_raise(due.order_by("look_at").values_list("pk", flat=True)[:300], _check_and_report)


def report_for(partner: Partner, identifier: str) -> bytes | None:
    """Returns the current report on the latest alert with this identifier, for a partner that polls for it."""
    arrival = partner.arrivals.filter(alert__identifier=identifier).order_by("pk").last()
    if arrival is None:
        return None
    counts, _, is_final = _progress(arrival)
    return _report_xml(arrival, counts, is_final, f"T{timezone.now():%Y%m%d%H%M%S}")


@transaction.atomic
def _check_and_report(pk: int) -> None:
    now = timezone.now()
    arrival = Arrival.objects.filter(pk=pk, look_at__lte=now).select_for_update().first()
    if arrival is None:
        return
    counts, is_complete, is_final = _progress(arrival)
    is_urgent = arrival.alert.targets[0].delivery_time <= DeliveryTime.HOUR
    every = timedelta(seconds=settings.HAN_CASCADE_REPORT_SECONDS) if is_urgent else NON_URGENT_INTERVAL
    is_time = arrival.reported_at is None or _interval_number(arrival, now, every) > _interval_number(
        arrival, arrival.reported_at, every
    )
    stored = [counts.targeted, counts.reached, counts.confirmed]
    # Once substantially complete, or if not urgent, a report is sent only if its counts have changed.
    is_wanted = (is_urgent and not is_complete) or stored != arrival.reported
    if (is_final or (is_time and is_wanted)) and arrival.partner.on_exchange:
        arrival.reports, arrival.reported_at, arrival.reported = arrival.reports + 1, now, stored
        outbox.drop(Outgoing.objects.filter(answers=arrival.incoming_id, kind=Kind.REPORT))
        content = _report_xml(arrival, counts, is_final, str(arrival.reports))
        outbox.queue(arrival.partner, Kind.REPORT, answers=arrival.incoming, content=content)
    step = check_interval() if is_urgent else max(check_interval(), min(now - arrival.received_at, every / 12))
    arrival.look_at = None if is_final else arrival.received_at + step * (_interval_number(arrival, now, step) + 1)
    arrival.save(update_fields=["reports", "reported_at", "reported", "look_at"])


def _interval_number(arrival: Arrival, at: datetime, every: timedelta) -> int:
    """Returns which interval `at` falls in. Intervals count from the time of receipt, so that they do not drift."""
    return (at - arrival.received_at) // every


def _progress(arrival: Arrival) -> tuple[Counts, bool, bool]:
    """Returns the counts, whether delivery is substantially complete, and whether the portal has stopped trying."""
    if arrival.alert.released_at is None:
        targeted = person_ids(recipient_group_of(arrival).parts).count()
        return Counts(targeted=targeted, reached=0, confirmed=0), False, False
    figures = tally(arrival.alert)
    counts = Counts(targeted=figures.targeted, reached=figures.reached, confirmed=figures.acknowledged)
    return counts, figures.finished >= SUBSTANTIALLY_COMPLETE * figures.targeted, not figures.active


def _report_xml(arrival: Arrival, counts: Counts, is_final: bool, serial: str) -> bytes:
    alert = arrival.alert
    distribution_id, sender_id, sent = arrival.envelope
    report = DeliveryReport(
        envelope=our_envelope(f"{the_agency().state.postal}-REPORT-{arrival.incoming_id}-{serial}", timezone.now()),
        status=alert.status,
        sensitive=alert.sensitive,
        refers_to=DistributionReference(distribution_id=distribution_id, sender_id=sender_id, sent=sent),
        alert_identifier=alert.identifier,
        counts=counts,
        final=is_final,
    )
    return write_message(report)
