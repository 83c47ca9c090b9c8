"""The rules of the CAP Implementation Advice that depend only on an alert's values."""

from datetime import timedelta

from alerts.models import Alert
from alerts.vocabulary import Certainty, MessageType, Severity, Status, Urgency

MAX_BROADCAST_LENGTH = 1800
"""Characters: the Emergency Alert System's limit (2.1.1)."""
DEFAULT_LIFETIME = timedelta(days=7)
CLOSING_LIFETIME = timedelta(days=1)
"""How long a withdrawal or an all-clear lasts by default."""


def is_high_priority(alert: Alert) -> bool:
    """Whether the alert meets all six criteria of 2.5.2."""
    return (
        alert.status == Status.ACTUAL
        and alert.msg_type in (MessageType.ALERT, MessageType.UPDATE)
        and alert.public
        and alert.urgency in (Urgency.IMMEDIATE, Urgency.EXPECTED)
        and alert.severity in (Severity.EXTREME, Severity.SEVERE)
        and alert.certainty in (Certainty.OBSERVED, Certainty.LIKELY)
    )


def is_all_clear(alert: Alert) -> bool:
    """Whether it is an update with urgency Past, which in CAP means that action is no longer required."""
    return alert.msg_type == MessageType.UPDATE and alert.urgency == Urgency.PAST
