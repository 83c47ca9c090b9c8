"""Applies a bounce to the attempt that it refers to."""

import logging

from delivery.bounces import parser
from delivery.channels import CHANNELS
from delivery.channels.base import Result
from delivery.engine import record
from delivery.engine.wake import wake_workers
from delivery.links import read_attempt_reference
from delivery.models import Attempt, Outcome
from directory.models import DeviceProblem

logger = logging.getLogger(__name__)


def handle_bounce(raw: bytes) -> None:
    """Records a message as a bounce only if it returns one of our signed references, since anyone can send mail."""
    try:
        bounce = parser.parse_bounce(raw)
    except Exception as error:
        # A message that breaks the parsers must not block the bounces behind it.
        logger.warning("A message in the bounce mailbox could not be read (%s)", type(error).__name__)
        return
    if bounce is None:
        return
    for attempt in filter(None, map(read_attempt_reference, bounce.references)):
        channel = CHANNELS.get(attempt.channel)
        if channel and channel.sends_email and record.report(attempt.pk, _result(attempt, bounce.failed)):
            wake_workers()


def _result(attempt: Attempt, failed: dict[str, str]) -> Result:
    """Returns the attempt's result. It omits the server's text, which quotes the address, perhaps a home one."""
    status = failed.get(attempt.address.lower())
    if status is None and "@" not in attempt.address:
        status = next((status for address, status in failed.items() if attempt.address[-7:] in address), None)
    if status is None:
        # A list or a forwarding mailbox. Others behind it may have had the alert, so the device is not blamed.
        return Result(Outcome.MISSED, "It bounced from an address that it was forwarded to")
    code = f" ({status})" if status else ""
    if status.startswith("5.7."):
        return Result(Outcome.PERMANENT, f"It bounced: their mail server refuses our mail{code}")
    if status == "5.2.2" or status.startswith("4."):
        why = "the mailbox is full" if status.endswith(".2.2") else "their mail server could not be reached"
        return Result(Outcome.MISSED, f"It bounced: {why}{code}", device_problem=DeviceProblem.BOUNCED)
    why = ": there is no such address" if status.startswith("5.1.") else ""
    return Result(Outcome.PERMANENT, f"It bounced{why}{code}", device_problem=DeviceProblem.BOUNCED)
