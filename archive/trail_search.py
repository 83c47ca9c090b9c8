"""Searches and exports the audit trail. Only admins of the whole agency may."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from alerts.models import Alert
from archive.exports import BATCH, format_timestamp
from audit.models import Entry
from audit.trail import record
from directory import access
from directory.access import Actor
from directory.models import Person
from foundation.errors import Invalid
from foundation.safe_csv import csv_lines

# Hops along the index from each action to the next, where DISTINCT would read millions of entries.
_DISTINCT_ACTIONS_SQL = """
    WITH RECURSIVE hop (action) AS (
        SELECT MIN(action) FROM audit_entry
        UNION ALL
        SELECT (SELECT MIN(e.action) FROM audit_entry e WHERE e.action > hop.action) FROM hop WHERE action IS NOT NULL
    )
    SELECT action FROM hop WHERE action IS NOT NULL
"""


@dataclass(frozen=True)
class TrailCriteria:
    who: str = ""
    action: str = ""
    """One action, or a prefix that ends with the dot, such as "alert."."""
    about: str = ""
    """An alert's identifier, or a person's email."""
    since: date | None = None
    until: date | None = None


def actions_recorded() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute(_DISTINCT_ACTIONS_SQL)
        return [action for (action,) in cursor.fetchall()]


def action_label(action: str) -> str:
    """Returns an action's label, such as "Alert: new round" for "alert.new_round"."""
    return action.replace("_", " ").replace(".", ": ", 1).capitalize()


def search_trail(actor: Actor, criteria: TrailCriteria) -> QuerySet[Entry]:
    """Returns the matching audit entries, newest first."""
    access.require_agency_admin(actor)
    if criteria.since and criteria.until and criteria.since > criteria.until:
        raise Invalid.field("until", "The last day cannot be before the first.")
    entries, zone = Entry.objects.order_by("-pk"), timezone.get_current_timezone()
    if criteria.who:
        entries = entries.filter(actor__icontains=criteria.who)
    if criteria.action.endswith("."):
        entries = entries.filter(action__startswith=criteria.action)
    elif criteria.action:
        entries = entries.filter(action=criteria.action)
    if criteria.about:
        entries = entries.filter(_subject_filter(criteria.about))
    if criteria.since:
        entries = entries.filter(at__gte=datetime.combine(criteria.since, time(), zone))
    if criteria.until:
        entries = entries.filter(at__lt=datetime.combine(criteria.until + timedelta(days=1), time(), zone))
    return entries


def _subject_filter(name: str) -> Q:
    for found in (Alert.objects.filter(identifier__iexact=name), Person.objects.filter(email=name.lower())):
        if keys := [str(pk) for pk in found.values_list("pk", flat=True)]:
            return Q(subject_type=found.model._meta.label_lower, subject_id__in=keys)
    raise Invalid.field("about", "No alert has that identifier, and nobody has that email.")


@transaction.atomic
def export_trail(actor: Actor, criteria: TrailCriteria) -> Iterator[str]:
    entries = search_trail(actor, criteria)
    record(actor, "audit.exported", None, **{name: value for name, value in asdict(criteria).items() if value})
    return csv_lines(_rows(entries, timezone.get_current_timezone()))


def _rows(entries: QuerySet[Entry], zone: tzinfo) -> Iterator[tuple[object, ...]]:
    yield "Entry", "When", "Who", "Action", "About", "Its id", "Details"
    rest = entries
    while batch := list(rest[:BATCH]):
        for entry in batch:
            when, details = format_timestamp(entry.at, zone), json.dumps(entry.details, ensure_ascii=False)
            yield entry.pk, when, entry.actor, entry.action, entry.subject_type, entry.subject_id, details
        rest = entries.filter(pk__lt=batch[-1].pk)
