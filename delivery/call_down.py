"""Call-down (FR 2.4.1): working through a list in order until enough people have said yes."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from alerts.models import Alert
from delivery import stopping
from delivery.models import Delivery, Ending, Recipient, State
from delivery.policies import current_policies
from directory.resolution import Reason
from foundation.bulk import update_rows

YES = 0
"""The first response option."""


def hold(alert: Alert) -> None:
    """Lines up a new call-down: named people in the order given, then the rest by name. Coordinators are only told."""
    order = {email: n for n, email in enumerate(alert.targets[0].audience.recipients)}
    asked = alert.recipients.exclude(reason=Reason.COORDINATOR).order_by("name", "pk").values_list("pk", "email")
    rows = [
        (pk, n, State.HELD.value) for n, (pk, _) in enumerate(sorted(asked, key=lambda r: order.get(r[1], len(order))))
    ]
    for start in range(0, len(rows), 1000):
        update_rows(Recipient, ["position", "state"], rows[start : start + 1000])
    alert.recipients.filter(position=None).update(must_acknowledge=False)
    advance(alert)


@transaction.atomic
def advance(alert: Alert) -> None:
    """Asks as many people as could still be needed. A turn passes after a round's wait; a later answer counts."""
    assert alert.call_down and alert.delivery_time
    Delivery.objects.select_for_update().get(alert=alert)
    now, listed = timezone.now(), alert.recipients.filter(position__isnull=False)
    wanted = alert.call_down - listed.filter(answer=YES).count()
    if wanted <= 0:
        stopping.stop(listed, Ending.NOT_NEEDED)
        return
    turn = timedelta(minutes=current_policies()[alert.delivery_time].round_minutes)
    thinking = listed.filter(Q(unreachable=False) & Q(ended=""), called_at__gt=now - turn).count()
    following = listed.filter(state=State.HELD).order_by("position")[: max(wanted - thinking, 0)]
    listed.filter(pk__in=list(following.values_list("pk", flat=True)), state=State.HELD).update(
        state=State.READY,
        called_at=now,
        ready_at=now,
        window_from=now,
        deadline=now + timedelta(minutes=alert.delivery_time),
    )


def advance_all() -> None:
    for alert in Alert.objects.filter(pk__in=Recipient.objects.filter(state=State.HELD).values("alert")):
        advance(alert)
