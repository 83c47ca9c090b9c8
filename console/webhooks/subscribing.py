"""What an agency's admins do with webhooks."""

from collections.abc import Collection

from django.db import transaction
from django.utils import timezone
from urllib3.util import parse_url

from audit.trail import record
from console.webhooks import collecting, payloads, posting, signing
from console.webhooks.models import TEST_EVENT, Event, Webhook
from directory import access
from directory.access import Actor
from foundation import jobs, outbound
from foundation.errors import Invalid, Problem, Refusal
from foundation.text import one_line


@transaction.atomic
def add_webhook(actor: Actor, *, name: str, url: str, events: Collection[str]) -> Webhook:
    access.require_agency_admin(actor)
    collecting.take_turn()
    if (others := Webhook.objects.count()) >= posting.MOST_WEBHOOKS:
        raise Refusal(f"There can be up to {posting.MOST_WEBHOOKS} webhooks. Delete one first.")
    webhook = Webhook(secret=signing.new_secret())
    _store(webhook, name, url, events)
    entry = record(actor, "webhook.added", webhook, **_described(webhook))
    webhook.added_entry = entry.pk
    webhook.save(update_fields=["added_entry"])
    if not others:
        collecting.start_from(entry)
    return webhook


@transaction.atomic
def change_webhook(
    actor: Actor, webhook: Webhook, *, name: str, url: str, events: Collection[str], is_paused: bool = False
) -> None:
    """Messages that wait go to the new address."""
    _begin(actor, webhook)
    webhook.is_paused, webhook.rests_until = is_paused, None
    _store(webhook, name, url, events)
    record(actor, "webhook.changed", webhook, paused=is_paused, **_described(webhook))


@transaction.atomic
def replace_secret(actor: Actor, webhook: Webhook) -> None:
    _begin(actor, webhook)
    webhook.former_secret, webhook.secret = webhook.secret, signing.new_secret()
    webhook.secret_changed_at = timezone.now()
    webhook.save()
    record(actor, "webhook.secret_replaced", webhook, name=webhook.name)


@transaction.atomic
def delete_webhook(actor: Actor, webhook: Webhook) -> None:
    _begin(actor, webhook)
    record(actor, "webhook.deleted", webhook, **_described(webhook))
    webhook.delete()


@transaction.atomic
def send_test(actor: Actor, webhook: Webhook) -> None:
    """It takes the same road as a real message, but goes first, even while paused, and is tried only once."""
    _begin(actor, webhook)
    if not webhook.messages.filter(event=TEST_EVENT, due_at__isnull=False).exists():
        payloads.message(webhook, TEST_EVENT, timezone.now(), {}).save()
        record(actor, "webhook.tested", webhook, name=webhook.name)
    _wake(webhook)


@transaction.atomic
def retry_now(actor: Actor, webhook: Webhook) -> int:
    """Makes every undelivered message due, those that were given up included. Returns how many."""
    _begin(actor, webhook)
    now = timezone.now()
    count = webhook.messages.filter(delivered_at=None).exclude(event=TEST_EVENT).update(due_at=now, queued_at=now)
    record(actor, "webhook.retried", webhook, name=webhook.name, messages=count)
    _wake(webhook)
    return count


def _wake(webhook: Webhook) -> None:
    Webhook.objects.filter(pk=webhook.pk).update(rests_until=None)
    jobs.run_soon(posting.JOB)


def _begin(actor: Actor, webhook: Webhook) -> None:
    access.require_agency_admin(actor)
    collecting.take_turn()
    try:
        webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update(no_key=True))
    except Webhook.DoesNotExist:
        raise Refusal("That webhook has been deleted.") from None


def _store(webhook: Webhook, name: str, url: str, events: Collection[str]) -> None:
    webhook.name, webhook.url, problems = one_line(name), one_line(url), []
    if not 0 < len(webhook.name) <= 100:
        problems.append(Problem("name", "Give it a name, of up to 100 characters."))
    elif Webhook.objects.filter(name__iexact=webhook.name).exclude(pk=webhook.pk).exists():
        problems.append(Problem("name", "Another webhook has this name."))
    try:
        outbound.check_address(webhook.url)
    except outbound.Failure as failure:
        problems.append(Problem("url", str(failure)))
    if not events or not set(events) <= set(Event.values):
        problems.append(Problem("events", "Choose one or more of the events."))
    if problems:
        raise Invalid(*problems)
    webhook.events = [event for event in Event.values if event in events]
    webhook.save()


def _described(webhook: Webhook) -> dict[str, object]:
    """Only the host: the rest of an address often holds a secret."""
    return {"name": webhook.name, "host": parse_url(webhook.url).host, "events": webhook.events}
