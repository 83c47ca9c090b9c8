"""Use cases for an agency's admins: adding, changing, testing and deleting webhooks."""

from collections.abc import Collection

from django.db import transaction
from django.utils import timezone
from urllib3.util import parse_url

from api.webhooks import payloads, sender, signing
from api.webhooks.events import lock_bookmark, start_collecting_from
from api.webhooks.models import TEST_EVENT, Event, Webhook
from audit.trail import record
from directory import access
from directory.access import Actor
from foundation import jobs, safe_http
from foundation.errors import Invalid, Problem, Refusal
from foundation.text import one_line


@transaction.atomic
def add_webhook(actor: Actor, *, name: str, url: str, events: Collection[str]) -> Webhook:
    access.require_agency_admin(actor)
    lock_bookmark()
    if (others := Webhook.objects.count()) >= sender.MAX_WEBHOOKS:
        raise Refusal(f"There can be up to {sender.MAX_WEBHOOKS} webhooks. Delete one first.")
    webhook = Webhook(secret=signing.new_secret())
    _validate_and_save(webhook, name, url, events)
    entry = record(actor, "webhook.added", webhook, **_audit_details(webhook))
    webhook.added_entry = entry.pk
    webhook.save(update_fields=["added_entry"])
    if not others:
        start_collecting_from(entry)
    return webhook


@transaction.atomic
def change_webhook(
    actor: Actor, webhook: Webhook, *, name: str, url: str, events: Collection[str], is_paused: bool = False
) -> None:
    """Saves the changes. Messages that are already queued go to the new URL."""
    _authorize_and_lock(actor, webhook)
    webhook.is_paused, webhook.rests_until = is_paused, None
    _validate_and_save(webhook, name, url, events)
    record(actor, "webhook.changed", webhook, paused=is_paused, **_audit_details(webhook))


@transaction.atomic
def replace_secret(actor: Actor, webhook: Webhook) -> None:
    _authorize_and_lock(actor, webhook)
    webhook.former_secret, webhook.secret = webhook.secret, signing.new_secret()
    webhook.secret_changed_at = timezone.now()
    webhook.save()
    record(actor, "webhook.secret_replaced", webhook, name=webhook.name)


@transaction.atomic
def delete_webhook(actor: Actor, webhook: Webhook) -> None:
    _authorize_and_lock(actor, webhook)
    record(actor, "webhook.deleted", webhook, **_audit_details(webhook))
    webhook.delete()


@transaction.atomic
def send_test(actor: Actor, webhook: Webhook) -> None:
    """Queues a test message. It is sent like a real one, but first, even while paused, and is tried only once."""
    _authorize_and_lock(actor, webhook)
    if not webhook.messages.filter(event=TEST_EVENT, due_at__isnull=False).exists():
        payloads.build_message(webhook, TEST_EVENT, timezone.now(), {}).save()
        record(actor, "webhook.tested", webhook, name=webhook.name)
    _send_soon(webhook)


@transaction.atomic
def retry_now(actor: Actor, webhook: Webhook) -> int:
    """Makes every undelivered message due, those that were given up included. Returns how many."""
    _authorize_and_lock(actor, webhook)
    now = timezone.now()
    count = webhook.messages.filter(delivered_at=None).exclude(event=TEST_EVENT).update(due_at=now, queued_at=now)
    record(actor, "webhook.retried", webhook, name=webhook.name, messages=count)
    _send_soon(webhook)
    return count


def _send_soon(webhook: Webhook) -> None:
    Webhook.objects.filter(pk=webhook.pk).update(rests_until=None)
    jobs.run_soon(sender.JOB)


def _authorize_and_lock(actor: Actor, webhook: Webhook) -> None:
    access.require_agency_admin(actor)
    lock_bookmark()
    try:
        webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update(no_key=True))
    except Webhook.DoesNotExist:
        raise Refusal("That webhook has been deleted.") from None


def _validate_and_save(webhook: Webhook, name: str, url: str, events: Collection[str]) -> None:
    webhook.name, webhook.url, problems = one_line(name), one_line(url), []
    if not 0 < len(webhook.name) <= 100:
        problems.append(Problem("name", "Give it a name, of up to 100 characters."))
    elif Webhook.objects.filter(name__iexact=webhook.name).exclude(pk=webhook.pk).exists():
        problems.append(Problem("name", "Another webhook has this name."))
    try:
        safe_http.check_url(webhook.url)
    except safe_http.Failure as failure:
        problems.append(Problem("url", str(failure)))
    if not events or not set(events) <= set(Event.values):
        problems.append(Problem("events", "Choose one or more of the events."))
    if problems:
        raise Invalid(*problems)
    webhook.events = [event for event in Event.values if event in events]
    webhook.save()


def _audit_details(webhook: Webhook) -> dict[str, object]:
    """Returns the details for an audit entry. It has only the URL's host, since the rest often holds a secret."""
    return {"name": webhook.name, "host": parse_url(webhook.url).host, "events": webhook.events}
