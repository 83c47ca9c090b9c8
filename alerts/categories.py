"""The kinds of HAN message, and the terms that each usually has. None says whether an event is real."""

from typing import Any, NamedTuple

from alerts.vocabulary import DeliveryTime, Severity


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
