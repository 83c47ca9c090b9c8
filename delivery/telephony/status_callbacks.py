"""Records the later status of a text or a call, from Twilio's callbacks or by polling."""

import time
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from delivery.channels import CHANNELS, twilio_api
from delivery.channels.base import Result
from delivery.engine import rate_limits, record
from delivery.engine.wake import wake_workers
from delivery.models import Attempt, Outcome, on_channels
from delivery.telephony.models import PollMark
from foundation.jobs import skipping_on_error

POLL_AFTER_MINUTES = (2, 15, 90)
"""Some carriers never confirm a text, so each attempt is polled only at these ages."""
MAX_AGE = timedelta(days=1)
MAX_PER_PASS = 500
MAX_RUN_SECONDS = 20


def handle_status(attempt: Attempt, result: Result) -> None:
    if not record.report(attempt.pk, result):
        return
    channel, now = CHANNELS[attempt.channel], timezone.now()
    with transaction.atomic():
        # Twilio accepts a text from an unregistered or suspended sender, and rejects it only afterward.
        if result.outcome == Outcome.FAULT:
            rate_limits.pause(channel, result.detail, now)
        elif result.hold_seconds:
            rate_limits.hold_until(channel, now + timedelta(seconds=result.hold_seconds))
        if result.outcome not in (Outcome.ACCEPTED, Outcome.DELIVERED):
            wake_workers()


def poll_unsettled_attempts() -> None:
    """Polls Twilio for statuses whose callbacks were lost, as when the portal was down."""
    channels = {name: channel for name, channel in CHANNELS.items() if isinstance(channel, twilio_api.TwilioChannel)}
    now, stop_at = timezone.now(), time.monotonic() + MAX_RUN_SECONDS
    accepted = Attempt.objects.filter(on_channels(channels), outcome=Outcome.ACCEPTED)
    for minutes in POLL_AFTER_MINUTES if twilio_api.is_set_up() else ():
        mark, _ = PollMark.objects.get_or_create(minutes=minutes)
        due = accepted.filter(
            started_at__range=(now - MAX_AGE, now - timedelta(minutes=minutes)), pk__gt=mark.last_attempt
        )
        for attempt in due.exclude(provider_id="").order_by("pk")[:MAX_PER_PASS]:
            if time.monotonic() > stop_at:
                return
            with skipping_on_error("The status of attempt", attempt.pk):
                if result := channels[attempt.channel].look_up(attempt.provider_id):
                    handle_status(attempt, result)
            PollMark.objects.filter(pk=mark.pk).update(last_attempt=attempt.pk)
