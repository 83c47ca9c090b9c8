"""Ends and resumes deliveries when the directory changes: a person is deactivated or reactivated, or texts START.

The directory cannot call this package. So the figures and the engine apply `under_way.DEACTIVATED` to the directory
as it is now, and a job then stores the ending.
"""

from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from alerts.models import Alert
from delivery import cancellation
from delivery.chain import Chain
from delivery.chain.reach import with_words
from delivery.engine import store
from delivery.engine.escalation import MIN_WINDOW_IF_UNREACHED
from delivery.engine.wake import wake_workers
from delivery.models import Delivery, Ending, Recipient, State
from delivery.policies import current_policies
from delivery.start import add_to_update
from delivery.under_way import DEACTIVATED, unfinished
from directory.models import Device


def follow_deactivations() -> None:
    """Ends the deliveries of people who have been deactivated, and resumes those of the reactivated."""
    gone = unfinished(DEACTIVATED)
    for alert in set(gone.values_list("alert", flat=True)):
        with transaction.atomic():
            _lock_deliveries([alert])
            cancellation.stop_recipients(Recipient.objects.filter(DEACTIVATED, alert=alert), Ending.INACTIVE)
    with transaction.atomic():
        _resume(Recipient.objects.filter(ended=Ending.INACTIVE, person__is_active=True))


def resume_with(devices: Collection[Device]) -> None:
    """Resumes the open alerts of these devices' owners. Call it in the transaction that makes them usable, first."""
    people = {device.person_id for device in devices}
    theirs = Recipient.objects.filter(Q(person__in=people) | Q(person__merged_into__in=people))
    _resume(theirs.filter(ended__in=["", Ending.EXHAUSTED]), {device.pk for device in devices})


def _resume(rows: QuerySet[Recipient], devices: Collection[int] = ()) -> None:
    """Queues these rows again, unless their time for retries is over or a follow-up has superseded them."""
    now = timezone.now()
    longest = max(MIN_WINDOW_IF_UNREACHED, *(timedelta(hours=p.window_hours) for p in current_policies().values()))
    rows = rows.filter(window_from__gt=now - longest)
    if not (alerts := set(rows.values_list("alert", flat=True))):
        return
    _lock_deliveries(alerts)
    for alert in Alert.objects.filter(pk__in=alerts):
        chain = Chain.of(alert)
        _send_missed_update(chain, alert, rows.filter(alert=alert, ended=Ending.INACTIVE, position=None))
        rows = rows.exclude(pk__in=chain.superseded(alert).values("pk"))
        if chain.later_than(alert):
            # No update is sent to someone who is deactivated, so having none does not show that theirs is current.
            rows = rows.exclude(alert=alert, ended=Ending.INACTIVE)
    positions = dict(rows.filter(alert__in=alerts).values_list("pk", "position"))
    recipients = store.lock(positions, store.current_config())
    for recipient in recipients:
        recipient.progress.dead -= set(devices)
        if recipient.ended not in ("", Ending.EXHAUSTED, Ending.INACTIVE) or now >= recipient.gives_up_at:
            continue
        if recipient.state == State.LEASED:
            recipient.ended = ""
        elif recipient.ended or (recipient.state != State.HELD and not recipient.reached_at):
            # In a call-down, whoever lost their turn waits for another.
            waits = recipient.ended and positions[recipient.id] is not None
            recipient.restart(now)
            recipient.state, recipient.problem = State.HELD if waits else State.READY, ""
    store.save(recipients)
    wake_workers()


def _send_missed_update(chain: Chain, alert: Alert, rows: QuerySet[Recipient]) -> None:
    """Sends reactivated people the update that left them out, in place of the words that it corrected."""
    update = None if chain.stopped_by(alert) else chain.latest_update_for_all(alert)
    if update and (missed := list(with_words(rows).values_list("pk", flat=True))):
        rows = Recipient.objects.filter(pk__in=missed)
        add_to_update(update, rows)
        cancellation.in_lock_order(rows).update(ended=Ending.UPDATED)


def _lock_deliveries(alerts: Collection[int]) -> None:
    """Waits for any follow-up or call-down answer that is being recorded for these alerts."""
    list(Delivery.objects.filter(alert__in=alerts).order_by("pk").select_for_update())
