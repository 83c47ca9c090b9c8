"""The one way to make an HTTP request to an address that a user supplied.

Such an address could point at the server's own network, or at a response that never ends. So the host is
resolved here, only a permitted address is connected to, and one deadline covers everything. No proxy is used, since
a proxy would resolve the name again, unchecked.
"""

import socket
import ssl
import threading
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from http.client import HTTPException
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from urllib.parse import urljoin

from django.conf import settings
from urllib3 import HTTPHeaderDict
from urllib3.connection import HTTPConnection
from urllib3.exceptions import HTTPError
from urllib3.util import Url, parse_url

from foundation.errors import Refusal

MAX_REDIRECTS = 5
MAX_URL_LENGTH = 2000
_REDIRECTS = {301, 302, 303, 307, 308}
_PORTS = {"http": 80, "https": 443}
_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Not every Python release's `is_global` refuses these: protocol assignments, tunnels, documentation, and the fixed
# address of Azure's host agent.
_SPECIAL = [
    ip_network(network)
    for network in ("192.0.0.0/24", "192.88.99.0/24", "168.63.129.16/32", "2001::/23", "2002::/16", "3fff::/20")
]


class Failure(Refusal):
    """No usable answer came. The message says why, and never quotes the address's path, which may hold a secret."""


class Forbidden(Failure):
    """The address is not one that this server may call. Trying again will not help."""


class TooLarge(Failure):
    pass


class TooSlow(Failure):
    pass


@dataclass(frozen=True)
class Reply:
    url: str
    """Where the answer came from, after any redirects."""
    status: int
    headers: Mapping[str, str]
    body: bytes

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


def get(
    url: str, *, headers: Mapping[str, str] | None = None, seconds: float = 15, most_bytes: int = 1_000_000
) -> Reply:
    """Follows redirects, and returns an answer of any status. `headers` go to every hop, so put no secret in them."""
    deadline = time.monotonic() + seconds
    for _ in range(MAX_REDIRECTS + 1):
        reply = _request("GET", url, None, headers or {}, deadline, most_bytes)
        if reply.status not in _REDIRECTS or "Location" not in reply.headers:
            if len(reply.body) > most_bytes:
                raise TooLarge(f"The answer is larger than {most_bytes:,} bytes.")
            return reply
        try:
            next_url = urljoin(url, reply.headers["Location"])
        except ValueError:
            raise Failure("It redirects to an address that cannot be read.") from None
        if _parse(url).scheme == "https" and _parse(next_url).scheme == "http":
            raise Forbidden("It redirects from https to http, which anyone on the way could alter.")
        url = next_url
    raise Failure(f"It redirects more than {MAX_REDIRECTS} times.")


def post(
    url: str, body: bytes, *, headers: Mapping[str, str] | None = None, seconds: float = 10, most_bytes: int = 10_000
) -> Reply:
    """Posts without following redirects, which would hand the body to someone else.

    A long response is truncated rather than refused, because by then the request has been accepted.
    """
    reply = _request("POST", url, body, headers or {}, time.monotonic() + seconds, most_bytes)
    return Reply(reply.url, reply.status, reply.headers, reply.body[:most_bytes])


def check_url(url: str) -> None:
    """For forms: raises Forbidden for what can be checked without the network. Each request checks again, in full."""
    host = _host(_parse(url))
    try:
        permitted = is_permitted_ip("127.0.0.1" if host == "localhost" else host, settings.HAN_ALLOWED_PRIVATE_NETWORKS)
    except ValueError:
        return  # A name, which may resolve differently by the time that it is used.
    if not permitted:
        raise _private_address_error(host)


def is_permitted_ip(text: str, allowed: Iterable[IPv4Network | IPv6Network] = ()) -> bool:
    """Whether an IP address is on the public internet, or in one of the allowed networks."""
    address = ip_address(text)
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        address = ip_address(address.packed[-4:])
    if any(address in network for network in allowed):
        return True
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not address.is_multicast and not any(address in network for network in _SPECIAL)


def _private_address_error(host: str) -> Forbidden:
    return Forbidden(
        f"{host} is not on the public internet. Whoever runs the server can allow its network with "
        f"HAN_ALLOWED_PRIVATE_NETWORKS."
    )


def _parse(url: str) -> Url:
    if len(url) > MAX_URL_LENGTH:
        raise Forbidden(f"The address is longer than {MAX_URL_LENGTH:,} characters.")
    try:
        parts = parse_url(url)
    except ValueError:
        raise Forbidden("The address cannot be read.") from None
    if parts.scheme not in _PORTS or not parts.host or parts.port == 0:
        raise Forbidden("The address must start with https:// or http:// and name a host.")
    if parts.auth is not None:
        raise Forbidden("The address must not hold a user name or password.")
    return parts


def _host(parts: Url) -> str:
    return (parts.host or "").strip("[]")


def _seconds_left(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return seconds


def _resolve(host: str, port: int, deadline: float) -> list[str]:
    """Resolves the host in a thread, because getaddrinfo takes no timeout."""
    found: Future[list[str]] = Future()

    def look_up() -> None:
        try:
            found.set_result([str(each[4][0]) for each in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)])
        except (OSError, ValueError):
            found.set_exception(Failure(f"No host is called {host}."))

    threading.Thread(target=look_up, daemon=True).start()
    return found.result(_seconds_left(deadline))


def _connect(host: str, port: int, deadline: float) -> socket.socket:
    allowed = settings.HAN_ALLOWED_PRIVATE_NETWORKS
    addresses = [address for address in _resolve(host, port, deadline) if is_permitted_ip(address, allowed)]
    if not addresses:
        raise _private_address_error(host)
    for address in addresses[:-1]:
        with suppress(OSError):
            return socket.create_connection((address, port), _seconds_left(deadline) / len(addresses))
    return socket.create_connection((addresses[-1], port), _seconds_left(deadline))


def _shut_down(sock: socket.socket) -> None:
    with suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)


def _request(
    method: str, url: str, body: bytes | None, headers: Mapping[str, str], deadline: float, most_bytes: int
) -> Reply:
    """Makes one request. Reads one byte more than `most_bytes`, after decompression, so that excess can be detected."""
    parts = _parse(url)
    host, port = _host(parts), parts.port or _PORTS[parts.scheme or ""]
    default_headers = {
        "Host": parts.netloc or host,
        "User-Agent": "HAN-Portal",
        "Accept-Encoding": "gzip",
        "Connection": "close",
    }
    try:
        with ExitStack() as stack:
            sock = stack.enter_context(_connect(host, port, deadline))
            sock.settimeout(_seconds_left(deadline))
            # A socket's timeout restarts with every byte, so a server that trickles data has to be cut off.
            watchdog = threading.Timer(_seconds_left(deadline), _shut_down, [stack.enter_context(sock.dup())])
            watchdog.start()
            stack.callback(watchdog.cancel)
            if parts.scheme == "https":
                sock = stack.enter_context(ssl.create_default_context().wrap_socket(sock, server_hostname=host))
            connection = stack.enter_context(closing(HTTPConnection(host, port, timeout=_seconds_left(deadline))))
            connection.sock, connection.auto_open = sock, 0
            connection.request(method, parts.request_uri, body, default_headers | dict(headers), preload_content=False)
            response = stack.enter_context(closing(connection.getresponse()))
            content = b""
            while len(content) <= most_bytes and (more := response.read(most_bytes + 1 - len(content))):
                content += more
            _seconds_left(deadline)  # An answer that the watchdog cut can look complete.
            return Reply(url, response.status, HTTPHeaderDict(response.headers), content)
    except ssl.SSLCertVerificationError as error:
        raise Failure(f"The certificate of {host} is not trusted: {error.verify_message}") from None
    except ConnectionRefusedError:
        raise Failure(f"{host} refused the connection.") from None
    except (OSError, HTTPError, HTTPException, ValueError) as error:
        if isinstance(error, TimeoutError) or time.monotonic() >= deadline:
            raise TooSlow(f"{host} did not answer in time.") from None
        raise Failure(f"The connection to {host} failed, or its answer could not be read.") from None
