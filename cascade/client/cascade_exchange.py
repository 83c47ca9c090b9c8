"""The Cascade Exchange (Exchange Guide 4): we send objects, and the Exchange writes the XML.

What its objects cannot carry goes by the File Exchange, on which it is built and whose ids it shares.
"""

from contextlib import suppress

from cascade.client.errors import Misconfigured, Refused
from cascade.client.file_exchange import FileExchange, written
from cascade.client.interface import Destination, Received, Waiting
from cascade.client.objects import distribution_object, report_object
from cascade.client.settings import ExchangeSettings
from cascade.client.soap import Fields, Service, as_list, as_time, succeeded
from cascade.formats import CascadeAlert, CascadeMessage, DeliveryReport
from cascade.formats.building import schema_path
from cascade.formats.safe_xml import text_as_document


class CascadeExchange(FileExchange):
    """Implements `Exchange`, where each call is described."""

    def __init__(self, settings: ExchangeSettings) -> None:
        super().__init__(settings)
        self._cascade = Service(
            settings.cascade_wsdl or schema_path("cascade-exchange.wsdl"),
            settings.cascade_address or f"{settings.address.rstrip('/')}/CascadeExchange",
            self._transport,
        )
        self._routes: list[Destination] = []
        self._queued: set[int] = set()

    def partners(self) -> list[Destination]:
        found = {route.id: route for route in self._load_routes()}
        # Only the File Exchange lists those who cannot take a cascade, and a deployment may not offer it.
        with suppress(Refused, Misconfigured):
            for destination in super().partners():
                found.setdefault(destination.id, destination)
        return list(found.values())

    def send(self, message: CascadeMessage, to: str) -> int:
        route = None if _needs_file(message) else self._route("oid", to)
        if route is None or isinstance(message, DeliveryReport):
            return super().send(message, to)
        written(message)  # The Exchange writes the XML, but we hold the message to our profile all the same.
        address = {"cascadePartnerID": int(route.id)}
        routes, self._routes = self._routes, []  # A failure makes the next send look the partner up again.
        if isinstance(message, CascadeAlert):
            reply = self._cascade.fields("sendAlert", distribution_object(message) | {"destinationRoutes": [address]})
        else:
            reply = self._cascade.fields("sendReport", report_object(message) | {"route": address})
        _check(reply.get("validation"))
        self._routes = routes
        return int(next(iter(as_list(reply["validation"].get("queueIDs"))), 0))

    def unread(self) -> list[Waiting]:
        # This query has no pages.
        queue = self._cascade.fields("query", {"direction": "IN", "type": "BOTH", "seen": False})
        waiting = [
            Waiting(item["id"], str(item["senderID"] or ""), item["senderName"] or "", as_time(item["sentTime"]))
            for item in as_list(queue.get("items"))
        ]
        self._queued = {each.id for each in waiting}
        return sorted(waiting, key=lambda each: each.id)

    def fetch(self, waiting: Waiting) -> Received:
        # getXML cannot carry a file that is not text, and a revoked sender is no longer among the routes.
        if waiting.id in self._queued and (sender := self._route("id", waiting.sender_id)):
            with suppress(Refused):
                if text := self._cascade.call("getXML", waiting.id):
                    return Received(waiting.id, sender.oid, sender.name, text_as_document(text))
        return super().fetch(waiting)

    def mark_read(self, waiting: Waiting) -> None:
        if waiting.id in self._queued:
            _check(self._cascade.fields("markRead", waiting.id))
        else:
            super().mark_read(waiting)

    def _route(self, field: str, value: str) -> Destination | None:
        def among(routes: list[Destination]) -> Destination | None:
            return next((route for route in routes if getattr(route, field) == value), None)

        return among(self._routes) or among(self._load_routes())

    def _load_routes(self) -> list[Destination]:
        self._routes = [
            Destination(
                id=str(route["cascadePartnerID"]),
                oid=(route["cascadePartnerOID"] or "").strip(),
                name=(route["cascadePartnerName"] or "").strip(),
                fips=(route["cascadePartnerFIPS"] or "").strip(),
                cascade_capable=True,
            )
            for route in as_list(self._cascade.fields("getDestinations").get("routes"))
        ]
        return self._routes


def _needs_file(message: CascadeMessage) -> bool:
    """Whether the message must go by File Exchange.

    The objects have no counts, no originator other than the sender, and no file without content.
    """
    if isinstance(message, CascadeAlert):
        return message.relayed or any(not file.data for file in message.attachments)
    return isinstance(message, DeliveryReport)


def _check(validation: Fields | None) -> None:
    errors = (validation or {}).get("errors") or ()
    succeeded(validation, [f"{error['errorElement']}: {error['errorMessage']}" for error in errors])
