"""Finds webhook events in what is already stored, so that sending and acknowledging do no work for webhooks.

The audit trail is read in the order of its ids. On PostgreSQL a lower id can commit after a higher one, so each id that
is skipped is remembered as a `Gap`, and looked for again.
"""

from collections.abc import Iterator
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from alerts.models import Alert
from api.webhooks import payloads
from api.webhooks.models import Bookmark, Event, Gap, Message, Watch, Webhook
from audit.models import Entry
from cascade.models import Dispatch
from delivery.models import Recipient
from foundation.jobs import run_all_then_raise, skipping_on_error

BATCH = 500
BATCHES_PER_RUN = 40
MAX_TRANSACTION_TIME = timedelta(days=1)
MAX_GAP = 10_000
"""A wider gap means that the id sequence jumped, as after a restore, not that so many transactions are open."""
NEW_ROUND = "alert.new_round"


def lock_bookmark() -> Bookmark:
    """Locks the bookmark until the transaction ends, so that nobody else collects events or changes a webhook."""
    return Bookmark.objects.select_for_update().get_or_create(pk=1)[0]


def start_collecting_from(entry: Entry) -> None:
    """Sets the bookmark for the first webhook. Past events are skipped, but alerts under way are watched to the end."""
    Bookmark.objects.update(entry=entry.pk)
    Gap.objects.all().delete()
    Watch.objects.all().delete()
    under_way = Recipient.objects.filter(ended="").values_list("alert", flat=True).distinct()
    Watch.objects.bulk_create(Watch(alert_id=alert) for alert in under_way)


def collect() -> None:
    """Queues a message for each new event and each webhook that subscribes to it."""
    if not Webhook.objects.exists():
        return
    # Queried before the trail is read, so that an alert's last acknowledgement is queued before its completion.
    finished = _finished_alert_ids()
    for _ in range(BATCHES_PER_RUN):
        if not _read_batch():
            run_all_then_raise(finished, _queue_completion)
            return


def _finished_alert_ids() -> list[int]:
    """Returns the ids of the watched alerts that have no active recipient and await no partner."""
    active = Recipient.objects.filter(alert=OuterRef("alert"), ended="")
    # If such a partner stays silent, its people become our own recipients.
    awaited = Dispatch.objects.filter(alert=OuterRef("alert"), answer_by__isnull=False)
    return list(Watch.objects.filter(~Exists(active), ~Exists(awaited)).values_list("alert", flat=True))


@transaction.atomic
def _queue_completion(alert_id: int) -> None:
    lock_bookmark()
    is_active = Recipient.objects.filter(alert=alert_id, ended="").exists()
    if not is_active and Watch.objects.filter(alert=alert_id).delete()[0]:
        data, now = payloads.completed(Alert.objects.get(pk=alert_id)), timezone.now()
        subscribed = [webhook for webhook in Webhook.objects.all() if Event.COMPLETED in webhook.events]
        Message.objects.bulk_create(
            payloads.build_message(webhook, Event.COMPLETED, now, data) for webhook in subscribed
        )


@transaction.atomic
def _read_batch() -> bool:
    """Queues messages for a batch of audit entries and moves the bookmark, atomically. Returns whether more remain."""
    bookmark, now = lock_bookmark(), timezone.now()
    late = list(Entry.objects.filter(pk__in=Gap.objects.values("entry")).order_by("pk")[:BATCH])
    fresh = list(Entry.objects.filter(pk__gt=bookmark.entry).order_by("pk")[:BATCH])
    Gap.objects.filter(entry__in=[entry.pk for entry in late]).delete()
    Gap.objects.filter(seen_at__lt=now - MAX_TRANSACTION_TIME).delete()
    for entry in fresh:
        skipped = range(max(bookmark.entry + 1, entry.pk - MAX_GAP), entry.pk)
        Gap.objects.bulk_create([Gap(entry=pk, seen_at=now) for pk in skipped])
        bookmark.entry = entry.pk
    if fresh:
        bookmark.save()
    if entries := [entry for entry in late + fresh if entry.action in (Event.SENT, Event.ACKNOWLEDGED, NEW_ROUND)]:
        started = {int(entry.subject_id) for entry in entries if entry.action != Event.ACKNOWLEDGED}
        Watch.objects.bulk_create([Watch(alert_id=alert) for alert in started], ignore_conflicts=True)
        Message.objects.bulk_create(_messages(entries))
    return BATCH in (len(late), len(fresh))


def _messages(entries: list[Entry]) -> Iterator[Message]:
    webhooks = list(Webhook.objects.all())
    alerts = Alert.objects.in_bulk({int(entry.subject_id) for entry in entries})
    rows = Recipient.objects.in_bulk([entry.details["recipient"] for entry in entries if "recipient" in entry.details])
    for entry in entries:
        alert, row = alerts.get(int(entry.subject_id)), rows.get(entry.details.get("recipient"))
        data = None
        with skipping_on_error("The webhook event of audit entry", entry.pk):
            if alert and entry.action == Event.SENT:
                data = payloads.sent(alert, entry)
            elif alert and row and entry.action == Event.ACKNOWLEDGED:
                data = payloads.acknowledged(alert, entry, row)
        if data is None:
            continue
        for webhook in webhooks:
            if entry.action in webhook.events and entry.pk > webhook.added_entry:
                yield payloads.build_message(webhook, entry.action, entry.at, data)
