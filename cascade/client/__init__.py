"""The PHIN Exchange client: `connect(settings)` gives an `Exchange`. See docs/it/hub.md."""

from cascade.client.errors import ExchangeError, Misconfigured, Refused, TryLater
from cascade.client.interface import Destination, Exchange, Received, Waiting
from cascade.client.settings import Activity, ExchangeSettings

__all__ = [
    "Activity",
    "Destination",
    "Exchange",
    "ExchangeError",
    "ExchangeSettings",
    "Misconfigured",
    "Received",
    "Refused",
    "TryLater",
    "Waiting",
    "connect",
]


def connect(settings: ExchangeSettings) -> Exchange:
    """A client for the service that the settings choose. Nothing is loaded or sent until its first call."""
    # zeep is slow to import, and most commands never talk to an Exchange.
    from cascade.client.cascade_exchange import CascadeExchange
    from cascade.client.file_exchange import FileExchange

    return CascadeExchange(settings) if settings.service == "cascade" else FileExchange(settings)
