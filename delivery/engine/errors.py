"""Decides whether an exception in a channel is about one message, which fails alone, or the channel, which pauses."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from django import db
from django.utils import timezone

from alerts.renderings.content import Content, Occasion
from alerts.vocabulary import DeliveryTime, MessageType, Program, Severity, Status
from delivery.channels.base import Channel, Result
from delivery.engine import rate_limits
from delivery.engine.batch import SEND_ERROR, Batch, BatchItem
from delivery.engine.escalation import RecipientState
from delivery.models import SUCCESSES, Attempt, Outcome
from directory.models import Agency

logger = logging.getLogger(__name__)


def rendering_failure(channel: Channel, recipient: RecipientState, agency: Agency, error: Exception) -> Result:
    """Returns the outcome of an attempt that could not be rendered. Raises the error again if it is the database's."""
    if isinstance(error, db.Error) and not isinstance(error, db.DataError):
        raise error
    logger.error("%s could not render for recipient %s", channel.label, recipient.id, exc_info=error)
    cause = type(error).__name__
    try:
        channel.word(_sample_occasion(agency))
    except Exception:
        return Result(Outcome.FAULT, f"The portal cannot write messages for this kind of device ({cause})")
    return Result(Outcome.PERMANENT, f"The portal could not write this alert for this kind of device ({cause})")


def _sample_occasion(agency: Agency) -> Occasion:
    """An alert that any working channel can render. It is never sent."""
    now, minutes = timezone.now(), DeliveryTime.values[0]
    content = Content(
        identifier="SAMPLE-1",
        agency_name="Sample Agency",
        agency_abbreviation="SA",
        sent_at=now,
        severity=Severity.MINOR,
        status=Status.TEST,
        msg_type=MessageType.ALERT,
        reference="",
        program=Program.HAN,
        sensitive=False,
        withheld=False,
        title="Sample",
        message="A sample.",
    )
    return Occasion(content, minutes, now + timedelta(minutes=minutes), True, agency.zone)


def excuse_working_channels(batches: Sequence[Batch]) -> None:
    """Turns the fault of a send that raised into an unknown outcome, where the channel is seen to work for others.

    That message is then retried and its person moves on, as after any other failure, and the channel does not pause.
    """
    for batch in batches:
        for n, item in enumerate(batch.items):
            if item.raised and item.result and _works_for_others(batch.channel, item, batch.items[n + 1 :]):
                item.result = replace(item.result, outcome=Outcome.UNKNOWN)


def _works_for_others(channel: Channel, item: BatchItem, later: Sequence[BatchItem]) -> bool:
    if any(other.result and other.result.outcome in SUCCESSES for other in later):
        return True
    if channel.name in rate_limits.paused_channels():
        return False
    # An earlier exception would have left the channel paused, unless it has sent something else since.
    attempts = Attempt.objects.filter(recipient__alert=item.recipient.alert_id, channel=channel.name)
    raised = attempts.filter(detail__startswith=SEND_ERROR)
    if raised.filter(recipient=item.recipient.id).exists():
        return True
    return raised.exists() and not attempts.filter(outcome__in=SUCCESSES).exists()
