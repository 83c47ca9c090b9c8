"""Sends a test message to one device through a real channel."""

import time

from django.conf import settings
from django.db import transaction

from audit.trail import record
from delivery.channels import CHANNELS, twilio_api
from delivery.channels.base import Result
from delivery.models import Outcome
from directory import access
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Device, DeviceProblem

POLL_SECONDS = 1.0
_PARSED_INTO = {"HAN_EMAIL_URL": "HAN_EMAIL_RELAY"}
"""The environment variables whose Django setting has another name."""


def missing_settings(kind: str) -> list[str]:
    """Returns what the channel needs and lacks. Empty only if it is set up."""
    channel = CHANNELS[kind]
    missing = [name for name in channel.needed_settings if not getattr(settings, _PARSED_INTO.get(name, name))]
    return missing or ([] if channel.is_set_up() else ["its settings"])


def send_test(actor: Actor, device: Device, wait_seconds: float) -> Result:
    """Sends the test and returns its result. The device may be unsaved, and its channel must be set up.

    A carrier can reject a text that Twilio accepted, so this waits up to `wait_seconds` for the final status.
    """
    access.require_agency_admin(actor)
    if device.problem == DeviceProblem.OPTED_OUT:
        return Result(Outcome.PERMANENT, "The number has opted out of texts")
    agency, channel = the_agency(), CHANNELS[device.kind]
    result = channel.send_words(device, f"This is a test of health alerts from {agency.name}. It is no alert.", agency)
    with transaction.atomic():
        record(actor, "channel.tested", channel=device.kind, ending=device.address[-2:], outcome=result.outcome)
    stop_at = time.monotonic() + wait_seconds
    while isinstance(channel, twilio_api.TwilioChannel) and result.outcome == Outcome.ACCEPTED:
        try:
            result = channel.look_up(result.provider_id, answered_is_enough=True) or result
        except ConnectionError:
            break
        if result.outcome != Outcome.ACCEPTED or time.monotonic() >= stop_at:
            break
        time.sleep(POLL_SECONDS)
    return result
