"""Starting an alert's delivery: its audience becomes one recipient row a person, in set-based SQL."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, Concat
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import Status
from delivery.engine.priority import priority
from delivery.engine.wake import wake_workers
from delivery.models import Delivery, Recipient, State
from delivery.names.snapshots import snapshot_names
from delivery.usable_devices import usable_devices_at
from directory.audience_resolution import AudienceQuery, Reason
from directory.models import Assignment, DeviceKind, Person, Role
from foundation.bulk import insert_selected


class RecipientGroup(NamedTuple):
    """People who get an alert with the same delivery time and acknowledgement requirement."""

    parts: Sequence[AudienceQuery]
    delivery_time: int
    acknowledge: bool

    def excluding(self, condition: Q) -> "RecipientGroup":
        parts = [AudienceQuery(part.reason, part.people.exclude(condition), part.by_assignment) for part in self.parts]
        return self._replace(parts=parts)


def start_delivery(alert: Alert, groups: Sequence[RecipientGroup], started_at: datetime | None = None) -> int:
    """Returns the number of recipients. `started_at` is for a partner's alert that was held before its release."""
    Delivery.objects.create(alert=alert, link_key=secrets.token_hex(32), started_at=started_at or timezone.now())
    return add_recipients(alert, groups)


def add_recipients(alert: Alert, groups: Sequence[RecipientGroup]) -> int:
    """Returns how many were new. Someone in several groups gets the shortest time, and acknowledges if any asks it."""
    added, someone_need_not_acknowledge = 0, False
    for group in sorted(groups, key=lambda group: (group.delivery_time, not group.acknowledge)):
        for part in group.parts:
            if group.acknowledge and someone_need_not_acknowledge:
                alert.recipients.filter(person__in=part.ids).update(must_acknowledge=True)
            added += _insert(alert, part, group)
        someone_need_not_acknowledge |= not group.acknowledge
    snapshot_names(alert)
    wake_workers()
    return added


def add_to_update(update: Alert, rows: QuerySet[Recipient]) -> None:
    """Sends an update, on its own terms, to the people of these rows of an earlier version."""
    people = Person.objects.filter(received__in=rows)
    part = AudienceQuery(
        Reason.EARLIER, people.annotate(why_role=F("received__role"), why_jurisdiction=F("received__jurisdiction"))
    )
    terms = update.targets[0]
    add_recipients(update, [RecipientGroup([part], terms.delivery_time, terms.acknowledge)])


def _insert(alert: Alert, part: AudienceQuery, group: RecipientGroup) -> int:
    """Inserts critical roles first, since someone with several rows in the query keeps the first that is inserted."""
    roles = list(Role.objects.filter(critical=True).values_list("pk", flat=True))
    holds_one = Exists(Assignment.objects.filter(person=OuterRef("pk"), role__in=roles))
    condition = Q(why_role__in=roles) if part.by_assignment else Q(holds_one)
    critical = _insert_people(alert, part.reason, part.people.filter(condition), group, is_critical=True)
    others = part.people.filter(~condition | Q(why_role=None))
    return critical + _insert_people(alert, part.reason, others, group, is_critical=False)


def _insert_people(
    alert: Alert, reason: Reason, people: QuerySet[Person], group: RecipientGroup, *, is_critical: bool
) -> int:
    now = timezone.now()
    deadline = alert.delivery.started_at + timedelta(minutes=group.delivery_time)
    is_actual = alert.status == Status.ACTUAL
    # This only picks the queue. The worker chooses the device, and requeues the row if the directory has changed.
    first_device = usable_devices_at(now).filter(person=OuterRef("pk")).order_by("rank").values("kind")[:1]
    values = {
        "alert": Value(alert.pk),
        "person": F("pk"),
        "name": Concat("given_name", Value(" "), "family_name"),
        "email": F("email"),
        "organization": F("organization"),
        "reason": Value(reason.value),
        "role": F("why_role"),
        "jurisdiction": F("why_jurisdiction"),
        "is_critical": Value(is_critical),
        "is_actual": Value(is_actual),
        "delivery_time": Value(int(group.delivery_time)),
        "must_acknowledge": Value(group.acknowledge),
        "deadline": Value(deadline),
        "state": Value(State.READY.value),
        "channel": Coalesce(Subquery(first_device), Value(DeviceKind.EMAIL.value)),
        "priority": Value(priority(is_actual=is_actual, deadline=deadline, is_critical=is_critical)),
        "ready_at": Value(now),
        "window_from": Value(now),
    }
    return insert_selected(Recipient, people.order_by("pk"), values)
