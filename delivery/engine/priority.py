"""Encodes the order of a channel's queue as one number."""

from datetime import UTC, datetime

NOT_CRITICAL = 1
REPEAT = 2
SECOND = 4
NOT_ACTUAL = 1 << 40
FAULT_PENALTY = 1 << 41
"""Added once until the channel works again; twice, permanently, if the message then causes another fault."""


def priority(*, is_actual: bool, deadline: datetime, is_critical: bool, is_repeat: bool = False) -> int:
    """Actual alerts first, then the earliest deadline, then those who have had nothing yet, then critical roles."""
    return (
        (0 if is_actual else NOT_ACTUAL)
        + int(deadline.timestamp()) * SECOND
        + (REPEAT if is_repeat else 0)
        + (0 if is_critical else NOT_CRITICAL)
    )


def deadline_of(priority: int) -> datetime:
    return datetime.fromtimestamp(priority % NOT_ACTUAL // SECOND, UTC)
