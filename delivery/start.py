"""Starting an alert's delivery: its audience becomes one recipient row a person, in set-based SQL."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, Subquery, Value, When
from django.db.models.functions import Coalesce, Concat
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import Status
from delivery import priority
from delivery.models import Delivery, Recipient, State
from delivery.reachable import devices_in_use
from delivery.wake import wake_workers
from directory.models import Assignment, DeviceKind, Role
from directory.resolution import Part
from foundation.bulk import insert_selected


class Share(NamedTuple):
    """People who get an alert on the same terms."""

    parts: Sequence[Part]
    delivery_time: int
    acknowledge: bool


def start_delivery(alert: Alert, shares: Sequence[Share], started_at: datetime | None = None) -> int:
    """Returns the number of recipients. `started_at` is for a partner's alert that was held before its release."""
    Delivery.objects.create(alert=alert, link_key=secrets.token_hex(32), started_at=started_at or timezone.now())
    return add_recipients(alert, shares)


def add_recipients(alert: Alert, shares: Sequence[Share]) -> int:
    """Returns how many were new. Someone in several shares gets the shortest time, and acknowledges if any asks it."""
    added, someone_need_not_acknowledge = 0, False
    for share in sorted(shares, key=lambda share: (share.delivery_time, not share.acknowledge)):
        for part in share.parts:
            if share.acknowledge and someone_need_not_acknowledge:
                alert.recipients.filter(person__in=part.people.values("pk")).update(must_acknowledge=True)
            added += _insert(alert, part, share)
        someone_need_not_acknowledge |= not share.acknowledge
    wake_workers()
    return added


def _insert(alert: Alert, part: Part, share: Share) -> int:
    now = timezone.now()
    deadline = alert.delivery.started_at + timedelta(minutes=share.delivery_time)
    is_actual = alert.status == Status.ACTUAL
    critical_roles = list(Role.objects.filter(critical=True).values_list("pk", flat=True))
    is_critical = Exists(Assignment.objects.filter(person=OuterRef("pk"), role__in=critical_roles))
    first = priority.priority(is_actual=is_actual, deadline=deadline, is_critical=True)
    # Only the line to join: the worker that takes it chooses the device, and moves it if the directory has changed.
    first_device = devices_in_use(now).filter(person=OuterRef("pk")).values("kind")[:1]
    values = {
        "alert": Value(alert.pk),
        "person": F("pk"),
        "name": Concat("given_name", Value(" "), "family_name"),
        "email": F("email"),
        "organization": F("organization"),
        "reason": Value(part.reason.value),
        "role": F("why_role"),
        "jurisdiction": F("why_jurisdiction"),
        "is_critical": is_critical,
        "is_actual": Value(is_actual),
        "delivery_time": Value(int(share.delivery_time)),
        "must_acknowledge": Value(share.acknowledge),
        "deadline": Value(deadline),
        "state": Value(State.READY.value),
        "channel": Coalesce(Subquery(first_device), Value(DeviceKind.EMAIL.value)),
        "priority": Case(
            When(is_critical, then=first), default=first + priority.NOT_CRITICAL, output_field=BigIntegerField()
        ),
        "ready_at": Value(now),
        "window_from": Value(now),
    }
    return insert_selected(Recipient, part.people.order_by(), values)
