"""The claim step: leases the front of a channel's queue and writes the attempt rows, before anything is sent."""

import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from delivery.cancellation import in_lock_order
from delivery.channels.base import Channel, Parcel, Result
from delivery.engine import errors, store
from delivery.engine.batch import Batch, BatchItem
from delivery.engine.escalation import DeviceOption, EngineConfig, RecipientState
from delivery.engine.rate_limits import RateBudget
from delivery.engine.render_cache import PreparedMessage, RenderCache
from delivery.links import Addressee
from delivery.models import Attempt, Outcome, Recipient, State
from directory.models import Agency
from foundation.bulk import insert_rows

Claimed = tuple[RecipientState, DeviceOption, PreparedMessage | Result]
"""A recipient, the device to try, and either the message or the reason why it could not be rendered."""


def lease_length() -> timedelta:
    return timedelta(seconds=settings.HAN_LEASE_SECONDS)


@transaction.atomic
def claim(
    channel: Channel, threads: int, size: int, config: EngineConfig, render_cache: RenderCache, agency: Agency
) -> list[Batch] | None:
    """Returns up to `threads` batches of up to `size` attempts.

    Returns None if no recipient could be locked, and an empty list if all belonged in other queues.
    """
    now = timezone.now()
    budget = RateBudget(channel, now)
    claimed: list[Claimed] = []
    changed = []
    for recipient in store.lock_next_recipients(channel.name, budget.limit(threads * size), config):
        if not budget.has_room:
            break
        changed.append(recipient)
        if not (option := _choose_device(recipient, channel, now)):
            continue
        try:
            prepared = render_cache.prepare(channel, recipient, option, agency)
        except Exception as error:
            failure = errors.rendering_failure(channel, recipient, agency, error)
            claimed.append((recipient, option, failure))
            if failure.outcome == Outcome.FAULT:
                break
        else:
            budget.spend(prepared.wording.cost)
            claimed.append((recipient, option, prepared))
    if not changed:
        return None
    budget.save()

    # Small claims are spread over the threads, since a slow provider is waited for in parallel.
    batches = [Batch(channel, secrets.randbits(62), now + lease_length()) for _ in range(min(threads, len(claimed)))]
    for n, item in enumerate(_write_attempts(claimed, agency, now)):
        batch = batches[n % len(batches)]
        item.recipient.state, item.recipient.lease, item.recipient.due_at = State.LEASED, batch.lease, batch.until
        batch.items.append(item)
    store.save(changed)
    return batches


def _choose_device(recipient: RecipientState, channel: Channel, now: datetime) -> DeviceOption | None:
    """Returns the device to try on this channel. If there is none, the recipient is rescheduled or ended."""
    try:
        option = recipient.choose_device(now)
        if option is None or option.channel == channel.name:
            return option
        recipient.schedule(now, now)
    except Exception as error:
        recipient.end_in_error(error)
    return None


def _write_attempts(claimed: list[Claimed], agency: Agency, now: datetime) -> list[BatchItem]:
    sending = Outcome.SENDING.value
    rows = [
        {
            "recipient": recipient.id,
            "alternate": option.alternate_id,
            "device": option.device_id,
            "channel": option.channel,
            "address": option.address,
            "is_home": option.is_home,
            "rendering": None if isinstance(prepared, Result) else prepared.rendering_id,
            "round": recipient.progress.round,
            "started_at": now,
            "outcome": sending,
        }
        for recipient, option, prepared in claimed
    ]
    ids = insert_rows(Attempt, list(rows[0]), [list(row.values()) for row in rows]) if rows else []
    items = []
    for attempt_id, (recipient, option, prepared) in zip(ids, claimed, strict=True):
        if isinstance(prepared, Result):
            items.append(BatchItem(recipient, option, attempt_id, parcel=None, result=prepared))
        else:
            addressee = Addressee(prepared.link_key, recipient.id, option.alternate_id)
            parcel = Parcel(
                attempt_id, option.address, option.extension, addressee, prepared.occasion, prepared.wording, agency
            )
            items.append(BatchItem(recipient, option, attempt_id, parcel))
    return items


def renew(batch: Batch) -> None:
    """Extends the lease of a batch that is still being sent, so that only a dead or frozen worker's runs out.

    That includes a recalled batch, which may be in the middle of a slow message.
    """
    now = timezone.now()
    if batch.until - now > lease_length() * 2 / 3:
        return
    rows = Recipient.objects.filter(pk__in=[item.recipient.id for item in batch.items], lease=batch.lease)
    with transaction.atomic():
        kept = in_lock_order(rows).update(due_at=now + lease_length())
    batch.recalled |= kept < len(batch.items)
    batch.until = now + lease_length()
