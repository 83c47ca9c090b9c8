"""Warnings that a draft may be a mistake. None blocks sending, since the sender may mean it."""

import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, DeliveryTime, MessageType, Severity, Status
from audit.trail import history
from delivery import permissions
from delivery.chain import Chain
from directory.access import Actor
from foundation.text import fold
from foundation.times import clock
from workflow.forward import alerts_known_to
from workflow.schedules.models import Schedule

RECENT = timedelta(hours=72)
MAX_COMPARED = 100
SIMILARITY_THRESHOLD = 0.7
"""Two alerts are near-duplicates if they share more than this fraction of their pairs of adjacent words."""
NEVER_LARGE, LARGE = 50, 500
TIMES_THE_USUAL = 3


class DraftWarning(NamedTuple):
    heading: str
    detail: str
    about: Alert | None = None
    """Another alert, whose status page the reader may open."""


def warnings_for(actor: Actor, draft: Alert, total: int) -> list[DraftWarning]:
    """Returns the warnings for someone who may read the draft. `total` is how many people would get it."""
    return [
        *_other_updates(actor, draft),
        *_near_duplicates(actor, draft),
        *_large_audience(draft, total),
        *_contradictions(actor, draft),
    ]


def _other_updates(actor: Actor, draft: Alert) -> Iterator[DraftWarning]:
    """Warns of two updates that cross, since the one sent last replaces the other, whichever was written last."""
    if draft.msg_type != MessageType.UPDATE or not draft.original:
        return
    chain = Chain.of(draft)
    for update in chain.later_than(draft.original)[-1:]:
        if update.released_at and update.released_at > draft.edited_at:
            yield DraftWarning(
                f"Update {update.identifier} was sent after this was written.",
                "Check that this does not bring back words that it corrected.",
                update if permissions.watched_alerts(actor).filter(pk=update.pk).exists() else None,
            )
    waiting = Schedule.objects.filter(draft__original__in=chain.versions, draft__msg_type=MessageType.UPDATE)
    for schedule in waiting.exclude(draft=draft.pk).order_by("next_at")[:1]:
        yield DraftWarning(
            "Another update of this alert is scheduled.",
            f"It will still be sent, at {clock(schedule.next_at)}. If its words no longer hold, cancel its schedule.",
        )


def _near_duplicates(actor: Actor, draft: Alert) -> Iterator[DraftWarning]:
    if draft.msg_type in WITHDRAWALS or draft.forwarded_from_id:
        return
    watched = permissions.watched_alerts(actor)
    recent = alerts_known_to(actor).filter(released_at__gt=timezone.now() - RECENT, status=draft.status)
    if draft.original:  # An update resembles what it updates. What matters is whether a colleague has just sent one.
        earlier = [*Chain.of(draft).earlier_than(draft.original), draft.original]
        recent = recent.exclude(pk__in=[version.pk for version in earlier])
    alerts = list(recent.exclude(msg_type__in=WITHDRAWALS).order_by("-released_at")[:MAX_COMPARED])
    # Even "this resembles a sensitive alert" would let someone guess its words, so those are never compared.
    readable, ours = permissions.readable_ids(actor, alerts), _word_pairs(draft)
    alike = [alert for alert in alerts if alert.pk in readable and _resembles(alert, draft, ours)]
    for alert in alike[:3]:
        assert alert.sent_at
        is_withdrawn = Chain.of(alert).is_withdrawn
        sent = f"{alert.identifier}, “{alert.title[:200]}”, went out at {clock(alert.sent_at)}"
        yield DraftWarning(
            "A very similar alert has just been sent.",
            f"{sent}, and has been withdrawn." if is_withdrawn else f"{sent}.",
            alert if watched.filter(pk=alert.pk).exists() else None,
        )


def _word_pairs(alert: Alert) -> set[tuple[str, str]]:
    words = re.findall(r"\w+", fold(f"{alert.title[:200]} {alert.message[:5000]}"))
    return set(pairwise(words))


def _resembles(alert: Alert, draft: Alert, ours: set[tuple[str, str]]) -> bool:
    theirs = _word_pairs(alert)
    return fold(alert.title) == fold(draft.title) or len(ours & theirs) > SIMILARITY_THRESHOLD * len(ours | theirs)


def _large_audience(draft: Alert, total: int) -> Iterator[DraftWarning]:
    if total <= NEVER_LARGE or (draft.original and not draft.audience):
        return
    like = Alert.objects.filter(jurisdiction=draft.jurisdiction_id, status=draft.status, msg_type=MessageType.ALERT)
    latest = like.filter(source="", released_at__isnull=False).order_by("-released_at")[:9]
    # The audit trail has each alert's size, which is much quicker than counting its recipients again.
    sizes = [entry.details["targeted"] for alert in latest for entry in history(alert).filter(action="alert.sent")]
    if len(sizes) < 3:
        if total >= LARGE:
            yield DraftWarning("This is a large audience.", f"Check that all {total:,} people need it.")
    elif total > TIMES_THE_USUAL * (usual := round(median(sizes))):
        detail = f"It has {total:,} people. Alerts like this from {draft.jurisdiction} usually go to about {usual:,}."
        yield DraftWarning("This audience is unusually large.", detail)


def _contradictions(actor: Actor, draft: Alert) -> Iterator[DraftWarning]:
    words, original = fold(f"{draft.title}\n{draft.message}"), draft.original
    says_drill = re.search(
        r"\bthis is (only |just )?(a test|a drill|an exercise)\b|^(test|drill|exercise) ?[:-]", words
    )
    if draft.status == Status.ACTUAL and says_drill:
        yield DraftWarning("It is marked as an actual event,", "but its words say that it is a test or an exercise.")
    if draft.severity == Severity.EXTREME and (draft.delivery_time or 0) >= DeliveryTime.DAY and not original:
        yield DraftWarning(
            "Its severity is Extreme,", f"but it has {draft.get_delivery_time_display()} to reach people."
        )
    is_repeat = original and (original.title, original.message) == (draft.title, draft.message)
    if original and is_repeat and permissions.may_read(actor, original):
        yield DraftWarning("This says exactly what the original said.", "Readers will look for what has changed.")
