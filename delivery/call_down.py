"""Call-down (FR 2.4.1): working through a list in order until enough people have said yes."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F, Max, OrderBy, QuerySet, Value
from django.db.models.functions import Concat, NullIf, StrIndex
from django.utils import timezone

from alerts import follow_ups
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, FollowUpTo, MessageType
from delivery import cancellation
from delivery.engine.wake import wake_workers
from delivery.models import Delivery, Ending, Policy, Recipient, State
from delivery.policies import current_policies
from delivery.start import RecipientGroup, add_recipients
from directory.audience_resolution import AudienceQuery, Reason
from directory.models import Person
from foundation.bulk import update_rows

YES = 0
"""The first response option."""


def list_order(alert: Alert) -> OrderBy:
    """Orders rows that have an `email`: those named in the alert first, as it names them."""
    named = Value(f" {' '.join(alert.targets[0].audience.recipients)} ")
    return NullIf(StrIndex(named, Concat(Value(" "), "email", Value(" "))), 0).asc(nulls_last=True)


def start_call_down(alert: Alert) -> None:
    """Orders a new call-down: named people as given, then the rest by name. Coordinators are only notified."""
    asked = alert.recipients.exclude(reason=Reason.COORDINATOR)
    in_order = asked.order_by(list_order(alert), "person__family_name", "person__given_name", "person_id")
    rows = [(pk, n, State.HELD.value) for n, pk in enumerate(in_order.values_list("pk", flat=True))]
    for start in range(0, len(rows), 1000):
        update_rows(Recipient, ["position", "state"], rows[start : start + 1000])
    alert.recipients.filter(position=None).update(must_acknowledge=False)
    advance(alert)


@transaction.atomic
def advance(alert: Alert) -> None:
    """Asks as many people as could still be needed. Each is waited for one round; a later answer still counts."""
    assert alert.call_down and alert.delivery_time
    Delivery.objects.select_for_update().get(alert=alert)
    now, listed = timezone.now(), alert.recipients.filter(position__isnull=False)
    # Someone whose answer an operator took before their turn is now part of it, and must hear of any cancellation.
    listed.filter(called_at=None, acknowledged_at__isnull=False).update(called_at=now)
    wanted = alert.call_down - listed.filter(answer=YES).count()
    if wanted <= 0:
        cancellation.stop_recipients(listed, Ending.NOT_NEEDED)
        return
    chain = list(follow_ups.chain_of(alert))
    if any(other.msg_type in WITHDRAWALS and other != alert for other in chain):
        return
    policy = current_policies()[alert.delivery_time]
    _reopen(listed, policy, now)
    wait = timedelta(minutes=policy.round_minutes)
    awaited = listed.filter(unreachable=False, ended__in=["", Ending.UPDATED], called_at__gt=now - wait)
    room = max(wanted - awaited.exclude(state=State.HELD).count(), 0)
    if people := list(listed.filter(state=State.HELD).order_by("position").values_list("person", flat=True)[:room]):
        listed.filter(person__in=people, state=State.HELD).update(
            state=State.READY,
            called_at=now,
            ready_at=now,
            window_from=now,
            deadline=now + timedelta(minutes=alert.delivery_time),
        )
        _send_latest_update(alert, chain, people, now)
        wake_workers()


def _reopen(listed: QuerySet[Recipient], policy: Policy, now: datetime) -> None:
    """Puts those who were not needed back on the list after a yes is retracted, unless the retry window has passed."""
    not_needed = listed.filter(ended=Ending.NOT_NEEDED, state=State.DONE)
    last_call = listed.aggregate(last=Max("called_at"))["last"] if not_needed.exists() else None
    if last_call and now - last_call < timedelta(hours=policy.window_hours):
        cancellation.in_lock_order(not_needed).update(ended="", state=State.HELD, progress="")


def _send_latest_update(alert: Alert, chain: list[Alert], people: list[int], now: datetime) -> None:
    """Also sends newly asked people the latest update that went to everyone asked, so none acts on outdated text."""
    updates = [
        other
        for other in chain[chain.index(alert) + 1 :]
        if other.msg_type == MessageType.UPDATE
        and other.follow_up_to != FollowUpTo.ANSWER
        and not (other.audience or other.call_down)
    ]
    for update in updates[-1:]:
        terms = update.targets[0]
        called = Person.objects.filter(received__alert=alert, pk__in=people)
        part = AudienceQuery(
            Reason.EARLIER, called.annotate(why_role=F("received__role"), why_jurisdiction=F("received__jurisdiction"))
        )
        add_recipients(update, [RecipientGroup([part], terms.delivery_time, terms.acknowledge)])
        update.recipients.filter(person__in=people, window_from__gte=now).update(
            deadline=now + timedelta(minutes=terms.delivery_time)
        )


def advance_all() -> None:
    for alert in Alert.objects.filter(pk__in=Recipient.objects.filter(state=State.HELD).values("alert")):
        advance(alert)
