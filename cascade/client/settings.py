"""How to reach an Exchange."""

from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import urlsplit

from cascade.client.errors import Misconfigured

# The largest message that we read, as base64, with room for the envelope around it.
MAX_SOAP_BYTES = 48 * 1024 * 1024


@dataclass(frozen=True)
class Activity:
    """A kind of file that partners exchange. Destinations are listed by its name, and files are sent by its id."""

    name: str
    id: int


ALERTS = Activity("CascadeAlerting_alert", 4)
ANSWERS = Activity("CascadeAlerting_report", 6)
DIRECTORY = Activity("DirectoryExchange", 8)


@dataclass(frozen=True, kw_only=True)
class ExchangeSettings:
    """Files are paths to unencrypted PEM. Raises Misconfigured for a value that can never work."""

    address: str
    """Such as `https://hub.example.org:8443`; the services are at `/FileExchange` and `/CascadeExchange` below it."""
    certificate: str
    key: str = ""
    """Empty where the certificate's file also holds the key."""
    ca: str = ""
    """The authority behind the Exchange's own certificate; empty for the public ones."""
    service: Literal["file", "cascade"] = "file"
    file_address: str = ""
    cascade_address: str = ""
    file_wsdl: str = ""
    """A local copy of another WSDL, with the schemas that it imports beside it."""
    cascade_wsdl: str = ""
    username: str = ""
    password: str = field(default="", repr=False)
    org_key: str = field(default="", repr=False)
    alerts: Activity = ALERTS
    answers: Activity = ANSWERS
    """The activity for acknowledgements and delivery reports."""
    directory: Activity = DIRECTORY
    connect_timeout: float = 10
    timeout: float = 60
    """Seconds of silence after which a call fails; also the most that a reply's body may take."""
    max_response_bytes: int = MAX_SOAP_BYTES
    page_size: int = 100

    def __post_init__(self) -> None:
        if self.service not in ("file", "cascade"):
            raise Misconfigured(f"The Exchange service must be file or cascade, not {self.service!r}.")
        if not self.certificate:
            raise Misconfigured("The Exchange needs a client certificate.")
        if not (self.org_key.isascii() and self.org_key.isprintable() and self.org_key == self.org_key.strip()):
            raise Misconfigured("The ORG-KEY must be printable ASCII, with no space around it.")
        if min(self.connect_timeout, self.timeout, self.max_response_bytes, self.page_size) <= 0:
            raise Misconfigured("The Exchange's timeouts, response limit and page size must be above zero.")
        for address in (self.address, *filter(None, (self.file_address, self.cascade_address))):
            if not _is_https(address):
                raise Misconfigured("The Exchange's address must look like https://host:port, with no password in it.")


def _is_https(address: str) -> bool:
    try:
        parts = urlsplit(address)
        return parts.scheme == "https" and bool(parts.hostname) and parts.port != 0 and not parts.username
    except ValueError:
        return False
