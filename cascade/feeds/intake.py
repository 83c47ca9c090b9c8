"""Decides whether a feed's message goes into the inbox, and applies updates and cancellations."""

import hashlib
import json
from dataclasses import asdict
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from cascade.feeds.filters import Filter
from cascade.feeds.info_blocks import blocks_of, long_text, shortened_line
from cascade.feeds.models import Item, Outcome, Replacement, Subscription
from cascade.formats import CapAlert, Info
from directory import system_email
from foundation.routes import absolute_url

DEFAULT_LIFETIME = timedelta(days=7)
"""How long a message that gives no expiry stays in the inbox."""
MAX_LIFETIME = timedelta(days=90)
MAX_OPEN_ITEMS = 2000
MAX_REFERENCES = 200


def process_message(feed_filter: Filter, message: CapAlert) -> tuple[Outcome, str]:
    """Processes one message, and returns the outcome and its reason. Call it with the subscription locked."""
    subscription = feed_filter.subscription
    if message.scope != "Public" or message.msg_type == "Ack" or message.status in ("System", "Draft"):
        return Outcome.FILTERED, f"It is marked {message.status}, {message.msg_type}, {message.scope}."
    if message.status != "Actual" and not subscription.keeps_drills:
        return Outcome.FILTERED, "It is a test or an exercise."
    replaced = _record_replacements(subscription, message)
    outcome, reason, item = _admit(feed_filter, message, replaced)
    for earlier in replaced:
        earlier.replaced_as = "cancelled" if message.msg_type in WITHDRAWALS else "updated"
        earlier.replaced_by = item
        earlier.save(update_fields=["replaced_as", "replaced_by"])
        _notify_authors(earlier)
    return outcome, reason


def open_items() -> QuerySet[Item]:
    return Item.objects.filter(replaced_as="", expires_at__gt=timezone.now())


def _admit(feed_filter: Filter, message: CapAlert, replaced: list[Item]) -> tuple[Outcome, str, Item | None]:
    subscription, now, digest = feed_filter.subscription, timezone.now(), _digest(message)
    if same := Item.objects.filter(digest=digest).first():
        _within_trust(subscription).filter(pk=same.pk).update(**_provenance(subscription))
        return Outcome.REPEATED, "", same
    sender, identifier = shortened_line(message.sender, 255), shortened_line(message.identifier, 255)
    if subscription.replacements.filter(identifier=identifier, sender__in=[sender, ""]).exists():
        return Outcome.EXPIRED, "A later message has replaced it.", None
    # A follow-up to an item in the inbox skips the filters: an all-clear is rarely severe, and may expire at once.
    infos = [info for info in message.infos if replaced or _expiry(message, info) > now]
    expiries = [_expiry(message, info) for info in message.infos or (None,)] + [item.expires_at for item in replaced]
    if max(expiries) <= now and not replaced:
        return Outcome.EXPIRED, "", None
    if not replaced:
        reasons = [feed_filter.why_excluded(info) for info in infos or [Info(event="", categories=("Other",))]]
        if all(reasons):
            return Outcome.FILTERED, reasons[0], None
        infos = [info for info, reason in zip(infos, reasons, strict=False) if not reason]
    if open_items().filter(subscription=subscription).count() >= MAX_OPEN_ITEMS and not replaced:
        return Outcome.UNREACHED, f"This feed has {MAX_OPEN_ITEMS:,} messages in the inbox. Narrow its filters.", None
    blocks = blocks_of(infos)
    untitled = "Cancellation" if message.msg_type in WITHDRAWALS else "Message"
    values = {
        "sender": sender,
        "identifier": identifier,
        "status": message.status,
        "msg_type": message.msg_type,
        "note": long_text(message.note),
        "headline": next(
            filter(None, [*(block["headline"] for block in blocks), *(item.headline for item in replaced)]),
            f"{untitled} from {sender}",
        ),
        "severity": blocks[0]["severity"] if blocks else "",
        "area": shortened_line(blocks[0]["area"], 300) if blocks else "",
        "is_unplaced": bool(subscription.areas) and not replaced and not any(map(feed_filter.is_in_area, infos)),
        "blocks": blocks,
        "sent_at": message.sent,
        "expires_at": min(max(expiries), now + MAX_LIFETIME),
        "received_at": now,
    }
    item, _ = Item.objects.get_or_create(digest=digest, defaults=values | _provenance(subscription))
    return Outcome.KEPT, "", item


def _expiry(message: CapAlert, info: Info | None) -> datetime:
    return info.expires if info and info.expires else min(message.sent, timezone.now()) + DEFAULT_LIFETIME


def _digest(message: CapAlert) -> str:
    """Hashes the whole message, so that a forgery with the same identifier cannot make the real one look repeated."""
    content = asdict(message) | {"sent_as_written": ""}
    return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()


def _provenance(subscription: Subscription) -> dict[str, object]:
    return {
        "subscription": subscription,
        "feed_name": subscription.name,
        "is_official": subscription.is_official,
        "is_signed": bool(subscription.certificates),
    }


def _within_trust(subscription: Subscription) -> QuerySet[Item]:
    """Returns the items that this feed may change: its own, and those from a source that is trusted no more."""
    no_better = Q(is_official__lte=subscription.is_official, is_signed__lte=bool(subscription.certificates))
    return Item.objects.filter(Q(subscription=subscription) | no_better)


def _record_replacements(subscription: Subscription, message: CapAlert) -> list[Item]:
    """Records and returns the items that the message replaces. A drill cannot replace a real alert."""
    if message.msg_type == "Alert":
        return []
    named = {
        (shortened_line(each.sender, 255), shortened_line(each.identifier, 255))
        for each in message.references[-MAX_REFERENCES:]
    }
    identifiers, own = [identifier for _, identifier in named], shortened_line(message.identifier, 255)
    if message.status == "Actual":
        known = set(subscription.replacements.filter(identifier__in=identifiers).values_list("sender", "identifier"))
        Replacement.objects.bulk_create(
            Replacement(subscription=subscription, sender=sender, identifier=identifier, at=timezone.now())
            for sender, identifier in named - known
            if identifier != own  # Some senders update a message under its own identifier.
        )
    current = _within_trust(subscription).filter(identifier__in=identifiers, replaced_as="", status=message.status)
    earlier = current.filter(sent_at__lte=message.sent).exclude(digest=_digest(message))
    return [item for item in earlier if {(item.sender, item.identifier), ("", item.identifier)} & named]


def _notify_authors(item: Item) -> None:
    """Notifies the authors of alerts that were started from the item, or from any earlier item in its chain."""
    chain_ids, latest = [item.pk], [item.pk]
    while latest := list(
        Item.objects.filter(replaced_by__in=latest).exclude(pk__in=chain_ids).values_list("pk", flat=True)
    ):
        chain_ids += latest
    # The email does not say which message, since the alert that was started from it may be sensitive.
    for alert in Alert.objects.filter(feed_items__in=chain_ids, author__is_active=True).distinct():
        assert alert.author
        system_email.notify(
            [alert.author.email],
            f"The source of {alert.identifier or 'your draft'} has been {item.replaced_as}",
            f"You started an alert from a message in an outside feed, and its sender has {item.replaced_as} that "
            f"message. Check whether yours still holds.\n\n{absolute_url('feed_item', item.pk)}\n",
        )
