"""Exports an alert's recipients and attempts as CSV. Rows are read in batches, so an export of any size streams."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Any

from django.db import transaction
from django.db.models import Count
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import DeliveryTime
from audit.trail import record
from delivery import permissions
from delivery.chain.answers import Answers
from delivery.faults import without_addresses
from delivery.models import Attempt, Ending, Outcome, Recipient
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release
from delivery.next_attempt import status_and_tone
from directory.access import Actor
from directory.audience_resolution import explain
from directory.models import DeviceKind
from foundation.errors import NotAllowed
from foundation.safe_csv import csv_lines
from reports.attempts import annotate_at_home

BATCH = 2000
HOME_DEVICE = "(home device)"
RECIPIENT_COLUMNS = (
    *("Name", "Email", "Organization", "Role", "Jurisdiction", "Why included", "Critical", "Delivery time"),
    *("Must acknowledge", "Deadline", "Standing", "Attempts", "Reached at", "Acknowledged at", "Acknowledged via"),
    *("Acknowledged by", "Last problem", "Why it stopped"),
)
ANSWER_COLUMNS = ("Answer", "Note")
ATTEMPT_COLUMNS = (
    *("Name", "Email", "Round", "Started at", "Channel", "Address", "To their alternate", "Outcome", "Settled at"),
    *("Detail", "Provider's reference"),
)
_FIELDS = (
    *("person", "name", "email", "organization", "role", "jurisdiction", "reason", "is_critical", "delivery_time"),
    *("must_acknowledge", "deadline", "position", "called_at", "reached_at", "unreachable", "problem", "ended"),
    *("acknowledged_at", "acknowledged_via", "acknowledged_by", "note", "alert"),
)

Row = tuple[object, ...]


@transaction.atomic
def begin_export(actor: Actor, alert: Alert, what: str) -> bool:
    """Checks permission and audits the export before it starts. Returns whether it may include the alert's text."""
    if not permissions.watched_alerts(actor).filter(pk=alert.pk).exists():
        raise NotAllowed("You may not follow this alert's delivery.")
    may_read = permissions.may_read(actor, alert)
    record(actor, "alert.exported", alert, what=what, with_words=may_read)
    return may_read


def export_recipients(actor: Actor, alert: Alert) -> Iterator[str]:
    may_read = begin_export(actor, alert, "recipients")
    return csv_lines(_recipient_rows(alert, may_read, timezone.get_current_timezone()))


def export_attempts(actor: Actor, alert: Alert) -> Iterator[str]:
    begin_export(actor, alert, "attempts")
    return csv_lines(_attempt_rows(alert, timezone.get_current_timezone()))


def format_timestamp(at: datetime | None, zone: tzinfo) -> str:
    """Formats a time with its offset, such as "2027-03-02 10:00:05-06:00"."""
    return at.astimezone(zone).isoformat(" ", "seconds") if at else ""


def _batches(alert: Alert, *fields: str) -> Iterator[list[Recipient]]:
    """Yields recipients in batches, in (alert, person) index order. No cursor stays open during a slow download."""
    rows, last = Recipient.objects.filter(alert=alert).only("person", *fields).order_by("person_id"), 0
    while batch := list(rows.filter(person__gt=last)[:BATCH]):
        yield batch
        last = batch[-1].person_id


def _recipient_rows(alert: Alert, may_read: bool, zone: tzinfo) -> Iterator[Row]:
    yield RECIPIENT_COLUMNS + (ANSWER_COLUMNS if may_read else ())
    times, endings, answers = dict(DeliveryTime.choices), dict(Ending.choices), Answers(alert)
    for batch in _batches(alert, *_FIELDS):
        organizations = names_at_release(alert.pk, Named.ORGANIZATION, {row.organization_id for row in batch})
        roles = names_at_release(alert.pk, Named.ROLE, {row.role_id for row in batch})
        places = names_at_release(alert.pk, Named.JURISDICTION, {row.jurisdiction_id for row in batch})
        tried = Attempt.objects.filter(recipient__in=[row.pk for row in batch]).values_list("recipient")
        attempts = Counter(dict(tried.annotate(Count("pk"))))
        standing = answers.of_each(batch) if may_read else {}
        for row in batch:
            role, place = roles.get(row.role_id), places.get(row.jurisdiction_id)
            words = (_answer(alert, standing.get(row.pk)), row.note)
            yield (
                *(row.name, row.email, organizations.get(row.organization_id), role, place),
                *(explain(row.reason, role, place), _yes_or_no(row.is_critical), times[row.delivery_time]),
                *(
                    _yes_or_no(row.must_acknowledge),
                    format_timestamp(row.deadline, zone),
                    status_and_tone(row)[0],
                    attempts[row.pk],
                ),
                *(
                    format_timestamp(row.reached_at, zone),
                    format_timestamp(row.acknowledged_at, zone),
                    row.acknowledged_via,
                ),
                *(row.acknowledged_by, without_addresses(row.problem), endings.get(row.ended)),
                *(words if may_read else ()),
            )


def _answer(alert: Alert, standing: Recipient | None) -> str:
    """Returns the answer that stands, in this alert's words. An option of another version alone may be sensitive."""
    if standing is None:
        return ""
    ours = {option.casefold(): option for option in alert.response_options}
    return str(ours.get(standing.chosen_option.casefold(), f"Another answer, on {standing.alert.identifier}"))


def _attempt_rows(alert: Alert, zone: tzinfo) -> Iterator[Row]:
    yield ATTEMPT_COLUMNS
    channels, outcomes = dict(DeviceKind.choices), dict(Outcome.choices)
    for batch in _batches(alert, "name", "email"):
        people = {row.pk: (row.name, row.email) for row in batch}
        found = annotate_at_home(Attempt.objects.filter(recipient__in=people)).order_by("recipient", "pk")
        attempts: list[Any] = list(found.values_list(named=True))
        alternates = names_at_release(alert.pk, Named.PERSON, {attempt.alternate_id for attempt in attempts})
        for attempt in attempts:
            # Files get passed on, so a home number is left out even for the owner's admins.
            address, detail = (HOME_DEVICE, "") if attempt.at_home else (attempt.address, attempt.detail)
            yield (
                *people[attempt.recipient_id],
                *(attempt.round, format_timestamp(attempt.started_at, zone), channels[attempt.channel], address),
                *(
                    alternates.get(attempt.alternate_id),
                    outcomes[attempt.outcome],
                    format_timestamp(attempt.settled_at, zone),
                ),
                *(detail, attempt.provider_id),
            )


def _yes_or_no(value: bool) -> str:
    return "Yes" if value else "No"
