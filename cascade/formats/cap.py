"""A Common Alerting Protocol message, version 1.1 or 1.2. Absent text is the empty string."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from cascade.formats.times import format_time
from cascade.formats.vocabulary import fold


@dataclass(frozen=True)
class Reference:
    """An earlier CAP message, in its sender's own spelling. Some partners send the identifier alone."""

    sender: str
    identifier: str
    sent: str

    def __str__(self) -> str:
        # References are separated by spaces, so a partner's space for "T" is the one spelling we cannot quote.
        sent = re.sub(r"(?<=^.{10}) +", "T", self.sent).replace(" ", "")
        return f"{self.sender},{self.identifier},{sent}"


@dataclass(frozen=True)
class Pair:
    """A parameter, event code or geocode."""

    name: str
    value: str


@dataclass(frozen=True, kw_only=True)
class Resource:
    """A file, by reference (`uri`) or embedded (`data`)."""

    description: str
    mime_type: str = "application/octet-stream"
    size: int | None = None
    uri: str = ""
    data: bytes | None = field(default=None, repr=False)
    digest: str = ""


@dataclass(frozen=True, kw_only=True)
class Area:
    """A polygon is `lat,lon lat,lon …`, ending where it began; a circle is `lat,lon kilometres`."""

    description: str
    polygons: tuple[str, ...] = ()
    circles: tuple[str, ...] = ()
    geocodes: tuple[Pair, ...] = ()
    altitude: str = ""
    ceiling: str = ""

    @property
    def fips_codes(self) -> tuple[str, ...]:
        """The state and county codes among the FIPS, FIPS6 and SAME geocodes."""
        codes = []
        for geocode in self.geocodes:
            if fold(geocode.name) in {"fips", "fips6", "same"} and re.fullmatch(r"[0-9]{2}|[0-9]{5,6}", geocode.value):
                code = geocode.value[-5:]  # A sixth, leading digit names a part of the county.
                codes.append(code[:2] if code[2:] == "000" else code)
        return tuple(dict.fromkeys(codes))


@dataclass(frozen=True, kw_only=True)
class Info:
    """One `info` block. No language means CAP's default, en-US."""

    event: str
    language: str = ""
    categories: tuple[str, ...] = ("Health",)
    response_types: tuple[str, ...] = ()
    urgency: str = "Unknown"
    severity: str = "Unknown"
    certainty: str = "Unknown"
    audience: str = ""
    event_codes: tuple[Pair, ...] = ()
    effective: datetime | None = None
    onset: datetime | None = None
    expires: datetime | None = None
    sender_name: str = ""
    headline: str = field(default="", repr=False)
    description: str = field(default="", repr=False)
    instruction: str = field(default="", repr=False)
    web: str = ""
    contact: str = ""
    parameters: tuple[Pair, ...] = field(default=(), repr=False)
    resources: tuple[Resource, ...] = field(default=(), repr=False)
    areas: tuple[Area, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CapAlert:
    """A bare CAP message: what a public feed carries, and the payload of a cascade."""

    identifier: str
    sender: str
    sent: datetime
    status: str
    scope: str
    msg_type: str = "Alert"
    source: str = ""
    restriction: str = ""
    addresses: str = ""
    codes: tuple[str, ...] = ()
    note: str = field(default="", repr=False)
    references: tuple[Reference, ...] = ()
    incidents: str = ""
    infos: tuple[Info, ...] = ()
    sent_as_written: str = field(default="", compare=False)

    @property
    def reference(self) -> Reference:
        """How an update or cancellation refers to this message."""
        return Reference(self.sender, self.identifier, self.sent_as_written or format_time(self.sent))
