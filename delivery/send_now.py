"""Sends a code or a test to one device immediately, bypassing the queue."""

from delivery.channels import channels_set_up
from delivery.models import SUCCESSES
from directory.agency import the_agency
from directory.models import Device, DeviceKind, DeviceProblem
from foundation.errors import Refusal


def send_words(device: Device, words: str) -> None:
    """Raises `Refusal` unless a provider accepts the message. The device may be unsaved. Call outside a transaction."""
    label = DeviceKind(device.kind).label
    channel = channels_set_up().get(device.kind)
    if channel is None:
        raise Refusal(f"The {label.lower()} channel is not set up on this portal.")
    if device.problem == DeviceProblem.OPTED_OUT:
        raise Refusal("That number has opted out of texts. Text START to the portal's number first.")
    result = channel.send_words(device, words, the_agency())
    if result.outcome not in SUCCESSES:
        raise Refusal(f"{result.outcome.label}. {result.detail}")
