"""Call-down (FR 2.4.1): working through a list in order until enough people have said yes."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import takewhile

from django.db import transaction
from django.db.models import Exists, Max, OrderBy, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat, NullIf, StrIndex
from django.utils import timezone

from alerts.models import Alert, NoticeOnly
from alerts.vocabulary import MessageType
from delivery import cancellation
from delivery.chain import Chain
from delivery.chain.answers import Answers, same_people
from delivery.engine.wake import wake_workers
from delivery.models import ASKED, Ending, Policy, Recipient, State
from delivery.policies import current_policies
from delivery.start import add_to_update
from delivery.under_way import DEACTIVATED
from directory.audience_resolution import Reason
from foundation.bulk import update_rows
from foundation.jobs import run_all_then_raise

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


def excuse_coordinators(update: Alert, chain: Chain) -> None:
    """An update does not put a call-down's question to the coordinators who were only notified of it."""
    call_downs = [version for version in chain.earlier_than(update) if version.call_down]
    if call_downs and update.response_options and not update.call_down:
        notified = Recipient.objects.filter(alert=call_downs[-1], reason=Reason.COORDINATOR).values("person")
        copied = update.recipients.filter(person__in=notified, reason__in=[Reason.EARLIER, Reason.COORDINATOR])
        copied.update(must_acknowledge=False)


def yeses(alert: Alert) -> int:
    """Returns how many people's standing answer is yes, whichever version they gave it on."""
    return _saying_yes(Answers(alert)).count()


def _saying_yes(answers: Answers) -> QuerySet[Recipient]:
    return answers.choosing(answers.alert.response_options[YES])


@contextmanager
def counting_answer(recipient: Recipient) -> Iterator[None]:
    """Surrounds the recording of an answer, in its transaction, and then advances the call-downs of its chain."""
    call_downs = [alert for alert in Chain.of(recipient.alert).versions if alert.call_down]
    if call_downs:
        _lock(recipient.alert, Q(pk=recipient.pk))
    unfilled = [alert for alert in call_downs if yeses(alert) < (alert.call_down or 0)]
    yield
    for alert in call_downs:
        _advance(alert, was_unfilled=alert in unfilled)


@transaction.atomic
def advance(alert: Alert) -> None:
    """Asks as many people as could still be needed. Each is waited for one round; a later answer still counts."""
    _lock(alert, ASKED)
    _advance(alert)


def _lock(alert: Alert, also: Q) -> None:
    """Locks the chain, and then in one pass, in id order, every row that a worker could be holding too."""
    rows = Recipient.objects.filter(ASKED | also, alert__in=Chain.locked(alert).versions)
    list(rows.order_by("pk").select_for_update().values_list("pk"))


def _advance(alert: Alert, *, was_unfilled: bool = False) -> None:
    assert alert.call_down and alert.delivery_time
    answers = Answers(alert)
    now, listed, chain = timezone.now(), alert.recipients.filter(position__isnull=False), answers.chain
    # Someone whose answer an operator took before their turn is now part of it, and must hear of any cancellation.
    listed.filter(called_at=None, acknowledged_at__isnull=False).update(called_at=now)
    updates = _updates_of(alert, chain)
    answered = same_people(answers.standing())
    if updates:
        on_update = same_people(answers.standing().filter(alert__in=updates))
        # Someone asked after an update is sent both. Once the alert has reached them, only the update is repeated.
        asking = [update for update in updates if update in answers.versions]
        chased = same_people(Recipient.objects.filter(alert__in=asking, must_acknowledge=True, ended=""))
        cancellation.stop_recipients(listed.filter(on_update | (chased & Q(reached_at__isnull=False))), Ending.UPDATED)
    wanted = alert.call_down - _saying_yes(answers).count()
    if wanted <= 0:
        cancellation.stop_recipients(listed, Ending.NOT_NEEDED)
        # An update that is sent after it was filled is meant for everyone that it goes to.
        if was_unfilled:
            _stop_updates(answers, updates)
        return
    if chain.stopped_by(alert):
        return
    policy = current_policies()[alert.delivery_time]
    _reopen(chain, listed, updates, policy, now)
    listed = listed.exclude(answered).exclude(DEACTIVATED)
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


def _updates_of(alert: Alert, chain: Chain) -> list[Alert]:
    """Returns the call-down's updates, up to any that is a call-down itself."""
    later = takewhile(lambda other: not other.call_down, chain.later_than(alert))
    return [other for other in later if other.msg_type == MessageType.UPDATE]


def _stop_updates(answers: Answers, updates: list[Alert]) -> None:
    """Stops a filled call-down's updates, except for those who said yes and will act on them.

    Someone added by an update that asks something else is no part of the call-down.
    """
    listed = answers.alert.recipients.filter(position__isnull=False)
    part_of_it = Q(alert__in=answers.versions) | same_people(listed)
    rows = Recipient.objects.filter(part_of_it, alert__in=updates, ended="").exclude(same_people(_saying_yes(answers)))
    # Whoever has only the earlier words is still sent the update, but once.
    uncorrected = Q(reached_at=None) & same_people(listed.filter(reached_at__isnull=False))
    rows.filter(uncorrected).update(must_acknowledge=False)
    cancellation.stop_recipients(rows.exclude(uncorrected), Ending.NOT_NEEDED)


def _reopen(chain: Chain, listed: QuerySet[Recipient], updates: list[Alert], policy: Policy, now: datetime) -> None:
    """Puts those who were not needed back on the list after a yes is retracted, unless the retry window has passed."""
    not_needed = Q(ended=Ending.NOT_NEEDED, state=State.DONE)
    stopped = Recipient.objects.filter(not_needed, alert__in=updates)
    if not (listed.filter(not_needed).exists() or stopped.exists()):
        return
    last_call = listed.aggregate(last=Max("called_at"))["last"]
    if last_call and now - last_call < timedelta(hours=policy.window_hours):
        listed.filter(not_needed).update(ended="", state=State.HELD, progress="")
        for update in updates:
            current = stopped.filter(alert=update).exclude(pk__in=chain.superseded(update).values("pk"))
            current.update(ended="", state=State.READY, ready_at=now, progress="")
        wake_workers()


def _send_latest_update(alert: Alert, chain: Chain, people: list[int], now: datetime) -> None:
    """Also sends newly asked people the latest update that went to everyone asked, so none acts on outdated text."""
    if update := chain.latest_update_for_all(alert):
        terms = update.targets[0]
        # Someone may have had it already as an alternate. They are now sent it for themself.
        rows = update.recipients.filter(person__in=people)
        NoticeOnly.objects.filter(alert=update, person__in=people).delete()
        rows.filter(ended=Ending.DELIVERED, state=State.DONE).update(
            ended="", state=State.READY, ready_at=now, window_from=now, progress=""
        )
        if terms.acknowledge:
            rows.update(must_acknowledge=True)
        add_to_update(update, alert.recipients.filter(person__in=people))
        rows.filter(window_from__gte=now).update(deadline=now + timedelta(minutes=terms.delivery_time))


def advance_all() -> None:
    held = Recipient.objects.filter(state=State.HELD)
    updated = Alert.objects.filter(call_down__isnull=False, follow_ups__released_at__isnull=False)
    under_way = updated.filter(Exists(Recipient.objects.filter(alert=OuterRef("pk"), ended="")))
    run_all_then_raise(Alert.objects.filter(Q(pk__in=held.values("alert")) | Q(pk__in=under_way)), advance)
