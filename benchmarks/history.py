"""Years of past alerts. Their outcomes are written straight into the tables, since the engine is not being timed."""

import random
import uuid
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Model, Value

from benchmarks.rig import ALERT, Rig, insert_from

DISEASES = ["Measles", "Pertussis", "Cyclospora", "Hepatitis A", "Mumps", "Legionella", "Dengue", "Salmonella"]
CHANNELS = ["email", "sms"]
STEPS = 50


@transaction.atomic
def add_drill(portal: Rig, days_ago: int) -> Any:
    """Adds a drill to everyone, with an attempt on each channel. 96% acknowledge, over 72 minutes, so some late."""
    from delivery.models import Attempt, Recipient

    alert = portal.release(title="Drill", status="Exercise", deliveryTime=60)
    start, ids = alert.delivery.started_at, list(alert.recipients.order_by("pk").values_list("pk", flat=True))
    for step in range(STEPS):
        part = ids[len(ids) * step // STEPS : len(ids) * (step + 1) // STEPS]
        answered = {"acknowledged_at": start + timedelta(seconds=90 * step), "acknowledged_via": "link"}
        outcome = answered | {"ended": "acknowledged"} if step < STEPS - 2 else {"ended": "expired"}
        Recipient.objects.filter(pk__range=(part[0], part[-1])).update(state="done", reached_at=start, **outcome)
    for channel in CHANNELS:
        fixed = {"channel": channel, "is_home": False, "round": 1, "outcome": "accepted"}
        fixed["started_at"] = start - timedelta(days=days_ago)
        values = {name: Value(value) for name, value in fixed.items()}
        insert_from(Attempt, alert.recipients.all(), recipient=F("pk"), address=F("email"), **values)
    return alert


@transaction.atomic
def add_audit_entries(alert: Any) -> None:
    """Adds an audit entry for each of an alert's recipients."""
    from audit.models import Entry

    fixed = {"action": "alert.acknowledged", "subject_type": "alerts.alert", "subject_id": str(alert.pk)}
    insert_from(Entry, alert.recipients.all(), actor=F("name"), **{name: Value(value) for name, value in fixed.items()})


@transaction.atomic
def add_archive(portal: Rig, count: int, to: list[str]) -> None:
    """Adds alerts of 4 KB, eight hours apart, one in ten of them sensitive. Each names its number as "case 123"."""
    from alerts.models import Alert
    from archive.search_index import BATCH, index_new_alerts
    from delivery.models import Delivery, Recipient

    first, rng = portal.release(recipients=to), random.Random(1)
    first.recipients.update(state="done", ended="expired", reached_at=first.released_at)
    alerts = Alert.objects.bulk_create(
        (
            _clone(
                first,
                draft_key=uuid.uuid4(),
                identifier=f"TX-OLD-{n}",
                title=f"{rng.choice(DISEASES)} cluster",
                message=f"{ALERT['message'][:4000]} This concerns case {n}.",
                sensitive=n % 10 == 0,
                released_at=first.released_at - timedelta(hours=8 * n),
            )
            for n in range(1, count)
        ),
        batch_size=200,
    )
    Delivery.objects.bulk_create(_clone(first.delivery, alert_id=alert.pk) for alert in alerts)
    rows = list(first.recipients.all())
    Recipient.objects.bulk_create((_clone(row, alert_id=alert.pk) for alert in alerts for row in rows), batch_size=500)
    for _ in range(Alert.objects.count() // BATCH + 1):
        index_new_alerts()


def _clone(original: Model, **changes: object) -> Any:
    fields = (field.attname for field in original._meta.concrete_fields if not field.primary_key)
    return type(original)(**{name: getattr(original, name) for name in fields} | changes)
