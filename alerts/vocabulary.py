"""The valid values of Guide Table 5.1, and the categories of HAN message."""

from typing import Any, NamedTuple

from django.db import models


class Severity(models.TextChoices):
    EXTREME = "Extreme"
    SEVERE = "Severe"
    MODERATE = "Moderate"
    MINOR = "Minor"
    UNKNOWN = "Unknown"


class DeliveryTime(models.IntegerChoices):
    QUARTER_HOUR = 15, "15 minutes"
    HOUR = 60, "60 minutes"
    DAY = 1440, "24 hours"
    THREE_DAYS = 4320, "72 hours"


class Status(models.TextChoices):
    ACTUAL = "Actual"
    EXERCISE = "Exercise"
    TEST = "Test"


class MessageType(models.TextChoices):
    ALERT = "Alert"
    UPDATE = "Update"
    CANCEL = "Cancel", "Cancellation"
    ERROR = "Error", "Retraction"  # FR 2.3.10.1.d; the Guide has no such value, so it cascades as Cancel


WITHDRAWALS = (MessageType.CANCEL, MessageType.ERROR)


class Program(models.TextChoices):
    HAN = "HAN", "HAN"
    EPI_X = "Epi-X", "Epi-X"
    CERTIFICATION = "PCG", "PCG"


class Urgency(models.TextChoices):
    IMMEDIATE = "Immediate"
    EXPECTED = "Expected"
    FUTURE = "Future"
    PAST = "Past"
    UNKNOWN = "Unknown"


class Certainty(models.TextChoices):
    OBSERVED = "Observed"
    LIKELY = "Likely"
    POSSIBLE = "Possible"
    UNLIKELY = "Unlikely"
    UNKNOWN = "Unknown"


class FollowUpTo(models.TextChoices):
    """Which earlier recipients get an update that has no audience of its own."""

    ALL = "all", "Everyone who was sent the original"
    CHAIN = "chain", "Everyone who was sent any version"
    UNANSWERED = "unanswered", "Only those who have not answered"
    ANSWER = "answer", "Only those who gave one answer"


class Category(NamedTuple):
    """A kind of HAN message, and its default terms. No category says whether an event is real."""

    meaning: str
    severity: Severity
    delivery_time: DeliveryTime
    acknowledge: bool

    @property
    def defaults(self) -> dict[str, Any]:
        """The default terms, under the keys of an alert file."""
        return {
            "severity": self.severity.value,
            "deliveryTime": self.delivery_time.value,
            "acknowledge": self.acknowledge,
        }


CATEGORIES = {
    "Health Alert": Category("Act now", Severity.SEVERE, DeliveryTime.HOUR, True),
    "Health Advisory": Category("Important, but can wait a day", Severity.MODERATE, DeliveryTime.DAY, True),
    "Health Update": Category("News of a known event", Severity.MINOR, DeliveryTime.DAY, False),
    "Info Service": Category("General information", Severity.MINOR, DeliveryTime.THREE_DAYS, False),
}
"""Keyed by the name that an alert's `programType` holds."""
