"""Polls the feeds that are due, in parallel, so that a slow one holds up no other."""

import logging
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from cascade.feeds import fetching, intake
from cascade.feeds.filters import Filter
from cascade.feeds.info_blocks import shortened_line
from cascade.feeds.models import Item, Outcome, Replacement, Sighting, Subscription
from directory import system_email
from foundation.jobs import run_all_then_raise
from foundation.routes import absolute_url

logger = logging.getLogger(__name__)
MAX_PARALLEL_POLLS = 10
LEASE = timedelta(minutes=2)
NOTIFY_ADMINS_AFTER = timedelta(hours=1)
"""How long a feed may fail before the admins are notified."""
MAX_BACKOFF = timedelta(minutes=15)
RETENTION = timedelta(days=30)


def poll_due() -> None:
    now = timezone.now()
    due = Subscription.objects.filter(is_paused=False, due_at__lte=now)
    claimed = [
        each
        for each in due.order_by("due_at")[:MAX_PARALLEL_POLLS]
        if due.filter(pk=each.pk).update(due_at=now + LEASE)
    ]
    with ThreadPoolExecutor(MAX_PARALLEL_POLLS, "feed") as pool:
        futures = {}
        for subscription in claimed:
            sightings = list(subscription.sightings.values_list("key", "outcome", "at"))
            tried = {key: at for key, outcome, at in sightings if outcome == Outcome.UNREACHED}
            settled = {key for key, *_ in sightings} - set(tried)
            futures[pool.submit(fetching.fetch_feed, subscription, settled, tried)] = subscription
        run_all_then_raise(as_completed(futures), lambda future: _store(futures[future], future.result()))


def delete_old() -> None:
    before = timezone.now() - RETENTION
    Sighting.objects.filter(at__lt=before).delete()
    Replacement.objects.filter(at__lt=before - intake.MAX_LIFETIME).delete()
    Item.objects.filter(expires_at__lt=before, alerts=None, replaces=None).delete()


def _store(polled: Subscription, result: fetching.FetchResult) -> None:
    """Stores each message in its own short transaction, so that a large feed never blocks an alert's writes."""
    unchanged = Subscription.objects.select_for_update().filter(pk=polled.pk, revision=polled.revision)
    feed_filter, is_complete = Filter(polled), True
    for found in sorted(result.found, key=lambda found: found.message.sent.timestamp() if found.message else 0):
        if found.message:
            feed_filter.locate(found.message)
        with transaction.atomic():
            if unchanged.first() is None:
                return
            outcome, reason = _outcome(feed_filter, found)
            is_complete &= outcome != Outcome.UNREACHED
            values = {
                "at": timezone.now(),
                "title": found.title,
                "outcome": outcome,
                "reason": shortened_line(reason, 400),
            }
            Sighting.objects.update_or_create(subscription=polled, key=found.key, defaults=values)
    with transaction.atomic():
        if (subscription := unchanged.first()) and result.error:
            _record_failure(subscription, result.error)
        elif subscription:
            subscription.validators = dict(result.validators) if is_complete else {}
            _record_success(subscription, has_more=result.has_more)


def _outcome(feed_filter: Filter, found: fetching.FetchedEntry) -> tuple[Outcome, str]:
    if found.message is None:
        return Outcome.UNREACHED if found.is_temporary else Outcome.REFUSED, found.problem
    try:
        with transaction.atomic():
            return intake.process_message(feed_filter, found.message)
    except Exception:
        logger.exception("A message of feed %s could not be stored", feed_filter.subscription.pk)
        return Outcome.UNREACHED, "The portal could not store it. The server's log has the cause."


def _record_success(subscription: Subscription, *, has_more: bool) -> None:
    if subscription.admins_told:
        _notify_admins(subscription, "can be read again", "Its current messages are being fetched.")
    subscription.read_at = now = timezone.now()
    subscription.due_at = now if has_more else now + timedelta(minutes=subscription.minutes)
    subscription.failing_since, subscription.error, subscription.admins_told = None, "", False
    subscription.save()


def _record_failure(subscription: Subscription, error: str) -> None:
    now = timezone.now()
    subscription.failing_since, subscription.error = subscription.failing_since or now, shortened_line(error, 400)
    down = now - subscription.failing_since
    subscription.due_at = now + max(timedelta(minutes=subscription.minutes), min(down, MAX_BACKOFF))
    if down >= NOTIFY_ADMINS_AFTER and not subscription.admins_told:
        subscription.admins_told = True
        _notify_admins(subscription, "cannot be read", f"It has failed for an hour or more. {subscription.error}")
    subscription.save()


def _notify_admins(subscription: Subscription, news: str, detail: str) -> None:
    system_email.notify_admins(
        f"The feed {subscription.name} {news}", f"{detail}\n\n{absolute_url('subscription', subscription.pk)}\n"
    )
