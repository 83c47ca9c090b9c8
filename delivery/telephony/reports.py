"""Records the later status of a text or a call, from Twilio's callbacks or by polling."""

import time
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from delivery import pacing, recording
from delivery.channels import CHANNELS, twilio_api
from delivery.channels.base import Result
from delivery.models import Attempt, Outcome, on_channels
from delivery.telephony.models import PollMark
from delivery.wake import wake_workers

ASK_AFTER_MINUTES = (2, 15, 90)
"""Some carriers never confirm a text, so each attempt is polled only at these ages."""
OLDEST = timedelta(days=1)
MOST_AT_ONCE = 500
LONGEST_RUN_SECONDS = 20


def take(attempt: Attempt, result: Result) -> None:
    if not recording.report(attempt.pk, result):
        return
    channel, now = CHANNELS[attempt.channel], timezone.now()
    with transaction.atomic():
        # Twilio accepts a text from an unregistered or suspended sender, and rejects it only afterward.
        if result.outcome == Outcome.FAULT:
            pacing.pause(channel, result.detail, now)
        elif result.hold_seconds:
            pacing.hold(channel, now + timedelta(seconds=result.hold_seconds))
        if result.outcome not in (Outcome.ACCEPTED, Outcome.DELIVERED):
            wake_workers()


def ask_about_stragglers() -> None:
    """Polls Twilio for statuses whose callbacks were lost, as when the portal was down."""
    channels = {name: channel for name, channel in CHANNELS.items() if isinstance(channel, twilio_api.TwilioChannel)}
    now, stop_at = timezone.now(), time.monotonic() + LONGEST_RUN_SECONDS
    accepted = Attempt.objects.filter(on_channels(channels), outcome=Outcome.ACCEPTED)
    for minutes in ASK_AFTER_MINUTES if twilio_api.is_set_up() else ():
        mark, _ = PollMark.objects.get_or_create(minutes=minutes)
        due = accepted.filter(
            started_at__range=(now - OLDEST, now - timedelta(minutes=minutes)), pk__gt=mark.last_attempt
        )
        for attempt in due.exclude(provider_id="").order_by("pk")[:MOST_AT_ONCE]:
            if time.monotonic() > stop_at:
                return
            if result := channels[attempt.channel].look_up(attempt.provider_id):
                take(attempt, result)
            PollMark.objects.filter(pk=mark.pk).update(last_attempt=attempt.pk)
