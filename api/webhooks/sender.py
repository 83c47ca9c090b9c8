"""Sends the queued messages: one request at a time to each webhook, and all webhooks in parallel."""

import logging
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from api.webhooks import signing
from api.webhooks.models import TEST_EVENT, Message, Webhook
from directory.system_email import notify_admins
from foundation import safe_http
from foundation.routes import absolute_url

logger = logging.getLogger(__name__)
JOB = "post to webhooks"
MAX_WEBHOOKS = 20
TIMEOUT_SECONDS = 10
RUN_SECONDS = 30
LEASE = timedelta(seconds=45)
FIRST_BACKOFF = timedelta(seconds=5)
MAX_MESSAGE_BACKOFF = timedelta(hours=1)
MAX_WEBHOOK_BACKOFF = timedelta(minutes=5)
NOTIFY_ADMINS_AFTER = timedelta(minutes=30)
GIVE_UP_AFTER = timedelta(days=3)
RETENTION = timedelta(days=14)
Result = tuple[bool, str]


def post_due() -> None:
    """Posts the due messages. Only the HTTP requests run in threads, so one that hangs delays no other webhook."""
    stop_at = time.monotonic() + RUN_SECONDS
    in_flight: dict[Future[Result], Message] = {}
    with ThreadPoolExecutor(MAX_WEBHOOKS) as pool:
        while True:
            for message in _claim() if time.monotonic() < stop_at else ():
                in_flight[pool.submit(_post, message.webhook, message)] = message
            if not in_flight:
                return
            for done in wait(in_flight, timeout=0.5, return_when=FIRST_COMPLETED).done:
                _record(in_flight.pop(done), *done.result())


def clean_up_messages() -> None:
    """Deletes old messages, and gives up on those that have been queued for too long."""
    now = timezone.now()
    Message.objects.filter(queued_at__lt=now - RETENTION).delete()
    Message.objects.filter(queued_at__lt=now - GIVE_UP_AFTER, due_at__isnull=False).update(due_at=None)


def _claim() -> list[Message]:
    """Leases each free webhook and returns its next message. If this process dies, they are resent after the lease."""
    now, claimed = timezone.now(), []
    free = Webhook.objects.exclude(leased_until__gt=now).exclude(rests_until__gt=now)
    for webhook in free.all():
        due = webhook.messages.filter(Q(event=TEST_EVENT) if webhook.is_paused else Q(), due_at__lte=now)
        queue = due.order_by("rank", "pk")
        if queue.first() and free.filter(pk=webhook.pk).update(leased_until=now + LEASE):
            # Read again under the lease: another engine may have just delivered the first.
            if message := queue.first():
                claimed.append(message)
            else:
                Webhook.objects.filter(pk=webhook.pk).update(leased_until=None)
    return claimed


def _post(webhook: Webhook, message: Message) -> Result:
    """Makes one request. The response's body is neither kept nor shown, so a webhook cannot be used to read a page."""
    try:
        headers = signing.headers(webhook, message)
        reply = safe_http.post(webhook.url, message.body.encode(), headers=headers, seconds=TIMEOUT_SECONDS)
    except safe_http.Failure as failure:
        return False, str(failure)
    except Exception as error:
        logger.exception("A webhook request could not be made")
        return False, f"The portal failed while sending it ({type(error).__name__})."
    redirect = " Redirects are not followed." if 300 <= reply.status < 400 else ""
    return reply.ok, f"It answered {reply.status}.{redirect}"


@transaction.atomic
def _record(message: Message, is_delivered: bool, result: str) -> None:
    """Records the result of one try.

    A failed message backs off, so that others can pass it. So does its webhook, so that a backlog does not flood it.
    """
    now, tries = timezone.now(), message.tries + 1
    webhook = Webhook.objects.select_for_update(no_key=True).filter(pk=message.webhook_id).first()
    if webhook is None:
        return
    is_final = is_delivered or message.event == TEST_EVENT or message.queued_at < now - GIVE_UP_AFTER
    Message.objects.filter(pk=message.pk).update(
        tries=tries,
        result=result[:300],
        delivered_at=now if is_delivered else None,
        due_at=None if is_final else now + _backoff(tries, MAX_MESSAGE_BACKOFF),
    )
    webhook.leased_until = None
    if is_delivered:
        webhook.failures, webhook.failing_since, webhook.admins_told_at = 0, None, None
    elif message.event != TEST_EVENT:
        webhook.failures, webhook.failing_since = webhook.failures + 1, webhook.failing_since or now
        if webhook.failures > 1:
            webhook.rests_until = now + _backoff(webhook.failures - 1, MAX_WEBHOOK_BACKOFF)
        if not webhook.admins_told_at and now - webhook.failing_since >= NOTIFY_ADMINS_AFTER:
            webhook.admins_told_at = now
            notify_admins(
                f"The webhook {webhook} is failing",
                f"{result}\n\nAlerts are not affected. Each message is tried for {GIVE_UP_AFTER.days} days.\n\n"
                f"{absolute_url('webhook', webhook.pk)}",
            )
    webhook.save()


def _backoff(failures: int, longest: timedelta) -> timedelta:
    return min(FIRST_BACKOFF * (1 << min(failures - 1, 20)), longest)
