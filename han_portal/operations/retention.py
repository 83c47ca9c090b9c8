"""Removing records that the agency's schedule no longer requires. Nothing goes unless a HAN_KEEP_ setting says so.

An alert goes together with its updates, cancellations and forwards, or not at all: one left without its cancellation
would look as if it still stood. The audit trail is never touched, and names whatever was removed.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import PROTECT, RESTRICT, Q, QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import Status
from audit.trail import history, record
from cascade.models import Arrival, Dispatch, Incoming, Outgoing
from delivery.models import Recipient, State
from delivery.status import tally
from directory.access import PORTAL, System
from public_alerts.models import Publication

BATCH_SIZE = 500
MAX_RUN_SECONDS = 30
EXPIRED = "alert.expired"


@dataclass
class Removed:
    alerts: list[str] = field(default_factory=list)
    drafts: int = 0
    partners_messages: int = 0


def is_on() -> bool:
    return bool(settings.HAN_KEEP_ALERTS_DAYS or settings.HAN_KEEP_DRILLS_DAYS or settings.HAN_KEEP_DRAFTS_DAYS)


def apply_while_idle() -> None:
    """Applies retention for a limited time, and stops when delivery, which shares the database, has work queued."""
    end = time.monotonic() + MAX_RUN_SECONDS
    if is_on():
        apply(PORTAL, lambda: time.monotonic() < end and not Recipient.objects.filter(state=State.READY).exists())


def apply(actor: System, may_begin: Callable[[], bool] = lambda: True, *, dry_run: bool = False) -> Removed:
    removed = Removed()
    for draft in _stale_drafts().values_list("pk", flat=True):
        if may_begin() and (dry_run or _remove_draft(actor, draft)):
            removed.drafts += 1
    for family in _expired_families():
        if not may_begin():
            return removed
        removed.alerts += map(str, family)
        if not dry_run:
            _remove_family(actor, family)
    for message in _old_messages().values_list("pk", flat=True):
        if may_begin():
            removed.partners_messages += 1
            if not dry_run:
                _remove_messages([message])
    return removed


def _before(days: int, column: str) -> Q:
    return Q(**{f"{column}__lt": timezone.now() - timedelta(days=days)}) if days else Q(pk__in=[])


def _stale_drafts() -> QuerySet[Alert]:
    ours = Alert.objects.filter(_before(settings.HAN_KEEP_DRAFTS_DAYS, "edited_at"), released_at=None, source="")
    return _unprotected(ours.filter(schedule__isnull=True))


@transaction.atomic
def _remove_draft(actor: System, pk: int) -> bool:
    """Deletes a stale draft. It is checked again under its lock, since its author may just have come back to it."""
    draft = Alert.objects.select_for_update().filter(pk=pk).first()
    if draft is None or not _stale_drafts().filter(pk=pk).exists():
        return False
    record(actor, "alert.draft_expired", draft)
    draft.delete()
    return True


def _expired() -> QuerySet[Alert]:
    """Returns the alerts past retention, ignoring related alerts. An unreleased partner's alert counts from arrival."""

    def older_than(days: int) -> Q:
        return _before(days, "released_at") | (Q(released_at=None) & _before(days, "arrival__received_at"))

    actual = Q(status=Status.ACTUAL)
    old = (actual & older_than(settings.HAN_KEEP_ALERTS_DAYS)) | (~actual & older_than(settings.HAN_KEEP_DRILLS_DAYS))
    return _unprotected(Alert.objects.filter(old))


def _unprotected(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    """Excludes the alerts to which another app has a PROTECT or RESTRICT foreign key."""
    relations: Iterable[Any] = Alert._meta.get_fields(include_hidden=True)
    for relation in relations:
        model, on_delete = relation.related_model, getattr(relation, "on_delete", None)
        if on_delete in (PROTECT, RESTRICT) and model not in (Alert, Arrival):
            name = relation.field.name
            alerts = alerts.exclude(pk__in=model._base_manager.exclude(**{name: None}).values(name))
    return alerts


def _expired_families() -> Iterator[list[Alert]]:
    seen: set[int] = set()
    for pk in _expired().order_by("pk").values_list("pk", flat=True):
        if pk not in seen:
            seen |= (family := _family_of(pk))
            expired = list(_expired().filter(pk__in=family).order_by("-pk"))
            if len(expired) == len(family) and not _is_under_way(family):
                yield expired


def _family_of(pk: int) -> set[int]:
    """Returns the ids of every alert linked to this one by follow-ups, forwards or a partner's chain."""
    family = {pk}
    while True:
        chains = Arrival.objects.filter(alert__in=family).values("line")
        related = Q(pk__in=family) | Q(original__in=family) | Q(forwarded_from__in=family) | Q(arrival__line__in=chains)
        rows = Alert.objects.filter(related).values_list("pk", "original", "forwarded_from")
        if (found := {member for row in rows for member in row if member}) <= family:
            return family
        family |= found


def _is_under_way(family: set[int]) -> bool:
    unsent = Outgoing.objects.filter(state=Outgoing.State.WAITING)
    pending = [
        Recipient.objects.filter(alert__in=family).exclude(state=State.DONE),
        Dispatch.objects.filter(alert__in=family, answer_by__isnull=False),
        Arrival.objects.filter(alert__in=family).exclude(release_at=None, look_at=None),
        Publication.objects.filter(line__in=family, listed_until__gt=timezone.now()),
        unsent.filter(Q(dispatch__alert__in=family) | Q(answers__arrival__alert__in=family)),
    ]
    return any(rows.exists() for rows in pending)


def _remove_family(actor: System, family: list[Alert]) -> None:
    """Deletes related alerts, with recipients in batches so that nothing waits long. A later run can finish it."""
    with transaction.atomic():
        for alert in family:
            if not history(alert).filter(action=EXPIRED).exists():
                last = tally(alert)
                figures = {"targeted": last.targeted, "reached": last.reached, "acknowledged": last.acknowledged}
                record(actor, EXPIRED, alert, identifier=alert.identifier, released_at=alert.released_at, **figures)
    recipients = Recipient.objects.filter(alert__in=family).values_list("pk", flat=True)
    while some := list(recipients.all()[:BATCH_SIZE]):
        Recipient.objects.filter(pk__in=some).only("pk").delete()
    with transaction.atomic():
        arrivals = Arrival.objects.filter(alert__in=family)
        messages = list(arrivals.values_list("incoming", flat=True))
        arrivals.delete()
        _remove_messages(messages)
        left = Alert.objects.filter(pk__in=[alert.pk for alert in family])
        while left.filter(follow_ups=None, forwards=None).delete()[0]:
            pass


def _old_messages() -> QuerySet[Incoming]:
    """Returns partners' old acknowledgements, reports, directories and duplicates, except what awaits an admin."""
    unsettled = [Incoming.State.UNFETCHED, Incoming.State.WAITING, Incoming.State.QUARANTINED]
    old = Incoming.objects.filter(_before(settings.HAN_KEEP_ALERTS_DAYS, "received_at"), arrival__isnull=True)
    return old.exclude(state__in=unsettled).exclude(answers__state=Outgoing.State.WAITING)


@transaction.atomic
def _remove_messages(ids: list[int]) -> None:
    Outgoing.objects.filter(answers__in=ids).delete()
    Incoming.objects.filter(pk__in=ids).delete()
