"""What the portal asks of an Exchange, whichever service it talks to."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from cascade.client.settings import Activity
from cascade.formats import CascadeMessage


@dataclass(frozen=True)
class Destination:
    """A partner, as the Exchange lists it. `fips` is empty for a national one."""

    id: str
    oid: str
    name: str
    fips: str
    cascade_capable: bool


@dataclass(frozen=True)
class Waiting:
    """An unread message or file. `sender_id` is the Exchange's id for its sender."""

    id: int
    sender_id: str
    sender_name: str
    sent: datetime | None


@dataclass(frozen=True)
class Received:
    """`sender_oid` is who the Exchange authenticated, whatever the content claims."""

    id: int
    sender_oid: str
    sender_name: str
    content: bytes = field(repr=False)
    name: str = ""


class Exchange(Protocol):
    """Every call may raise TryLater (or its kind, Misconfigured) or Refused. Use one client in one thread."""

    def partners(self) -> list[Destination]:
        """Every destination but our own."""

    def send(self, message: CascadeMessage, to: str) -> int:
        """Send to the partner with this OID, and return the Exchange's id for the copy.

        One partner a call, so that each has an outcome of its own. A message that breaks our profile is Refused.
        """

    def unread(self) -> list[Waiting]:
        """All unread alerts, acknowledgements and reports, oldest first. Marks nothing."""

    def fetch(self, waiting: Waiting) -> Received:
        """The raw bytes, unchecked, of anything listed by `unread` or `unread_files`. Marks nothing.

        A failure here may concern this message alone, so go on to the next.
        """

    def mark_read(self, waiting: Waiting) -> None:
        """Call this only once the bytes are stored and committed. It is safe to repeat."""

    def send_file(self, activity: Activity, name: str, content: bytes, to: str) -> int:
        """Send any file, such as a directory, to the partner with this OID."""

    def unread_files(self, activity: Activity) -> list[Waiting]:
        """All unread files of one activity, oldest first."""

    def close(self) -> None:
        """Drop the open connections."""
