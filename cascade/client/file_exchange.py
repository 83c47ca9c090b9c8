"""The File Exchange (Exchange Guide 5): we write and read the XML, and the Exchange carries files."""

from contextlib import suppress

from cascade.client.errors import Refused, TryLater
from cascade.client.interface import Destination, Received, Waiting
from cascade.client.settings import Activity, ExchangeSettings
from cascade.client.soap import Fields, Service, as_list, as_time, succeeded
from cascade.client.transport import Transport
from cascade.formats import CascadeAlert, CascadeMessage, MessageError, write_message
from cascade.formats.building import schema_path

LISTING_PASSES = 3


class FileExchange:
    """Implements `Exchange`, where each call is described."""

    def __init__(self, settings: ExchangeSettings) -> None:
        self._settings = settings
        self._transport = Transport(settings)
        self._service = Service(
            settings.file_wsdl or schema_path("file-exchange.wsdl"),
            settings.file_address or f"{settings.address.rstrip('/')}/FileExchange",
            self._transport,
        )
        self._ids: dict[tuple[Activity, str], str] = {}

    def partners(self) -> list[Destination]:
        own = self._service.fields("getMyDestination")["id"]
        found = {each["id"]: _destination(each, True) for each in self._destinations(self._settings.alerts)}
        # The Exchange Guide does not say what no activity means. Our hub lists everyone; another may refuse.
        with suppress(Refused):
            for each in self._destinations():
                found.setdefault(each["id"], _destination(each, False))
        return [destination for key, destination in found.items() if key != own]

    def send(self, message: CascadeMessage, to: str) -> int:
        activity = self._settings.alerts if isinstance(message, CascadeAlert) else self._settings.answers
        return self.send_file(activity, message.envelope.distribution_id, written(message), to)

    def unread(self) -> list[Waiting]:
        return self._unread(self._settings.alerts, self._settings.answers)

    def fetch(self, waiting: Waiting) -> Received:
        payload = self._service.fields("receive", waiting.id)
        sender = payload.get("sender") or {}
        if not payload.get("payloadFile") or str(sender.get("id") or "") != waiting.sender_id:
            raise TryLater(f"The Exchange did not hand over the message that it listed as {waiting.id}.")
        return Received(
            id=waiting.id,
            sender_oid=(sender.get("oid") or "").strip(),
            sender_name=sender.get("name") or "",
            content=payload["payloadFile"]["binary"] or b"",
            name=payload.get("name") or "",
        )

    def mark_read(self, waiting: Waiting) -> None:
        _check(self._service.fields("markRead", waiting.id))

    def send_file(self, activity: Activity, name: str, content: bytes, to: str) -> int:
        if (activity, to) not in self._ids:
            self._ids |= {(activity, (each["oid"] or "").strip()): each["id"] for each in self._destinations(activity)}
        # Taken out until the send succeeds, so that a failure makes the next one look the partner up again.
        receiver = self._ids.pop((activity, to), None)
        if receiver is None:
            raise Refused(f"The Exchange lists no partner with the OID {to} for {activity.name}.")
        payload = {
            "activity": {"id": activity.id, "name": activity.name},
            "name": name,
            "payloadFile": {"binary": content},
            "receiver": {"id": receiver},
        }
        validation = self._service.fields("send", payload)
        _check(validation)
        self._ids[activity, to] = receiver
        return int(validation.get("payloadID") or 0)

    def unread_files(self, activity: Activity) -> list[Waiting]:
        return self._unread(activity)

    def close(self) -> None:
        self._transport.session.close()

    def _destinations(self, *activities: Activity) -> list[Fields]:
        return as_list(self._service.call("getDestinations", {"item": [activity.name for activity in activities]}))

    def _unread(self, *activities: Activity) -> list[Waiting]:
        """Marking a message read shifts the pages, so a listing during which another worker did so is repeated.

        Anything still missed stays unread, and the next poll lists it.
        """
        for _ in range(LISTING_PASSES):
            found, complete = self._list_pages(activities)
            if complete:
                break
        return found

    def _list_pages(self, activities: tuple[Activity, ...]) -> tuple[list[Waiting], bool]:
        query = {
            "activityIDs": [activity.id for activity in activities],
            "direction": "RECEIVED",
            "orders": [{"order": "ASC", "property": "SENT_DATE"}],
            "pageSize": self._settings.page_size,
            "payloadStatuses": ["SENT"],
        }
        found: dict[int, Waiting] = {}
        totals: list[int | None] = []
        while True:
            page = self._service.fields("query", query | {"pageNumber": len(totals)})
            totals.append(total := page.get("resultSize"))
            new = {each["id"]: _waiting(each) for each in as_list(page.get("results")) if each["id"] not in found}
            found |= new
            # A server may choose a page size of its own, so only the total or a page with nothing new ends the list.
            if not new or (total is not None and len(found) >= total):
                return list(found.values()), len(set(totals)) == 1


def written(message: CascadeMessage) -> bytes:
    try:
        return write_message(message)
    except MessageError as error:
        raise Refused(str(error)) from None


def _check(validation: Fields) -> None:
    succeeded(validation, [error["message"] or error["type"] or "" for error in validation.get("payloadError") or ()])


def _destination(fields: Fields, capable: bool) -> Destination:
    oid, name, fips = (str(fields.get(key) or "").strip() for key in ("oid", "name", "fips"))
    return Destination(str(fields["id"]), oid, name, fips, capable)


def _waiting(payload: Fields) -> Waiting:
    sender = payload.get("sender") or {}
    return Waiting(payload["id"], str(sender.get("id") or ""), sender.get("name") or "", as_time(payload["sentDate"]))
