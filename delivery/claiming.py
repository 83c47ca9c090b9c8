"""Claim: lease the front of a channel's line, and write the attempt rows, before anything is sent."""

import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from delivery import journeys
from delivery.batch import Batch, Item
from delivery.channels.base import Channel, Parcel
from delivery.escalation import Conditions, Journey, Stop
from delivery.links import Addressee
from delivery.models import Attempt, Outcome, Recipient, State
from delivery.pacing import Allowance
from delivery.stopping import in_lock_order
from delivery.wordings import Prepared, Wordings
from directory.models import Agency
from foundation.bulk import insert_rows


def lease_length() -> timedelta:
    return timedelta(seconds=settings.HAN_LEASE_SECONDS)


@transaction.atomic
def claim(
    channel: Channel, threads: int, size: int, conditions: Conditions, wordings: Wordings, agency: Agency
) -> list[Batch] | None:
    """Up to `threads` batches of up to `size`. None if nothing could be taken; empty if all belonged in other lines."""
    now = timezone.now()
    allowance = Allowance(channel, now)
    taken: list[tuple[Journey, Stop, Prepared | None]] = []
    changed = []
    for journey in journeys.take_front(channel.name, allowance.most(threads * size), conditions):
        if not allowance.is_left:
            break
        changed.append(journey)
        stop = journey.begin(now)
        if stop and stop.channel != channel.name:
            journey.schedule(now, now)
        elif stop:
            prepared = wordings.prepare(channel, journey, stop, agency)
            allowance.spend(prepared.wording.cost if prepared else 0)
            taken.append((journey, stop, prepared))
    if not changed:
        return None
    allowance.save()

    # Small claims are spread over the threads, since a slow provider is waited for in parallel.
    batches = [Batch(channel, secrets.randbits(62), now + lease_length()) for _ in range(min(threads, len(taken)))]
    for n, item in enumerate(_write_attempts(taken, agency, now)):
        batch = batches[n % len(batches)]
        item.journey.state, item.journey.lease, item.journey.due_at = State.LEASED, batch.lease, batch.until
        batch.items.append(item)
    journeys.save(changed)
    return batches


def _write_attempts(taken: list[tuple[Journey, Stop, Prepared | None]], agency: Agency, now: datetime) -> list[Item]:
    sending = Outcome.SENDING.value
    rows = [
        {
            "recipient": journey.id,
            "alternate": stop.alternate_id,
            "device": stop.device_id,
            "channel": stop.channel,
            "address": stop.address,
            "is_home": stop.is_home,
            "rendering": prepared and prepared.rendering_id,
            "round": journey.progress.round,
            "started_at": now,
            "outcome": sending,
        }
        for journey, stop, prepared in taken
    ]
    ids = insert_rows(Attempt, list(rows[0]), [list(row.values()) for row in rows]) if rows else []
    items = []
    for attempt_id, (journey, stop, prepared) in zip(ids, taken, strict=True):
        parcel = None
        if prepared:
            addressee = Addressee(prepared.link_key, journey.id, stop.alternate_id)
            parcel = Parcel(
                attempt_id, stop.address, stop.extension, addressee, prepared.occasion, prepared.wording, agency
            )
        items.append(Item(journey, stop, attempt_id, parcel))
    return items


def renew(batch: Batch) -> None:
    """Extends the lease of a batch that is still being sent, so that only a dead or frozen worker's runs out."""
    now = timezone.now()
    if batch.recalled or batch.until - now > lease_length() * 2 / 3:
        return
    rows = Recipient.objects.filter(pk__in=[item.journey.id for item in batch.items], lease=batch.lease)
    with transaction.atomic():
        kept = in_lock_order(rows).update(due_at=now + lease_length())
    batch.until = now + lease_length()
    batch.recalled = kept < len(batch.items)
