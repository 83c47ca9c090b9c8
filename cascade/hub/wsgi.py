"""The hub as a WSGI application, apart from the portal's URLs. `server.py` serves it.

The client certificate is the partner's identity. No body is read from a certificate that is not enrolled.
"""

import logging
import re
import ssl
import threading
from collections.abc import Iterable
from http import HTTPStatus
from wsgiref.types import InputStream, StartResponse, WSGIEnvironment

from django.db import DatabaseError, connections

from cascade.client.settings import MAX_SOAP_BYTES
from cascade.formats.building import schema_path
from cascade.hub.enrolment import identify
from cascade.hub.mailbox import Mailbox
from cascade.hub.services import SERVICES, Service, fault_document
from cascade.hub.soap_codec import TYPES_FILE, Fault

# A large request takes several times its size in memory while it is parsed.
MAX_REQUESTS_AT_ONCE = 8
# Bodies are read and written in blocks: cheroot copies all that is left of a write for each TLS record that it sends.
BLOCK_BYTES = 1 << 16
CLOSE_HEADER = ("Connection", "close")

logger = logging.getLogger(__name__)
_request_slots = threading.BoundedSemaphore(MAX_REQUESTS_AT_ONCE)


class HttpError(Exception):
    """Becomes a SOAP Client fault with this HTTP status, after which the connection is closed."""

    def __init__(self, status: HTTPStatus, cause: str) -> None:
        super().__init__(cause)
        self.status = status


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    """Answers one request. The server must have verified the certificate that it gives as `SSL_CLIENT_CERT`."""
    status = HTTPStatus.INTERNAL_SERVER_ERROR  # SOAP 1.1, section 6.2: the status of every fault.
    headers = [("Content-Type", "text/xml; charset=utf-8")]
    try:
        status, body = HTTPStatus.OK, _respond(environ)
    except Fault as fault:
        body = fault_document("Client", str(fault))
    except HttpError as error:
        headers.append(CLOSE_HEADER)
        status, body = error.status, fault_document("Client", str(error))
    except OSError:
        raise
    except Exception as error:
        logger.exception("The hub could not answer a request to %r", environ["PATH_INFO"])
        headers.append(CLOSE_HEADER)
        cause = "The hub's database is unavailable." if isinstance(error, DatabaseError) else "The hub failed."
        body = fault_document("Server", f"{cause} Try again later.")
    finally:
        connections.close_all()  # An idle partner must not hold one of PostgreSQL's few connections.
    start_response(f"{status.value} {status.phrase}", [*headers, ("Content-Length", str(len(body)))])
    if environ["REQUEST_METHOD"] == "HEAD":
        return []
    return (body[start : start + BLOCK_BYTES] for start in range(0, len(body), BLOCK_BYTES))


def read_sized(stream: InputStream, length: str, base: int, limit: int) -> bytes:
    """Reads a body or a chunk whose `length` is written in `base`. One above `limit` is refused unread."""
    if not re.fullmatch("[0-9a-fA-F]{1,16}" if base == 16 else "[0-9]{1,19}", length):
        raise HttpError(HTTPStatus.LENGTH_REQUIRED, "The request does not say how long it is.")
    if (size := int(length, base)) > limit:
        raise HttpError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"A request may be at most {MAX_SOAP_BYTES:,} bytes.")
    data = bytearray()
    while len(data) < size:
        if not (block := stream.read(min(size - len(data), BLOCK_BYTES))):
            raise HttpError(HTTPStatus.BAD_REQUEST, "The request ended early.")
        data += block
    return bytes(data)


def _respond(environ: WSGIEnvironment) -> bytes:
    method, path = environ["REQUEST_METHOD"], environ["PATH_INFO"]
    if method not in ("GET", "POST"):
        raise HttpError(HTTPStatus.NOT_IMPLEMENTED, "Only GET and POST are supported.")
    caller = identify(ssl.PEM_cert_to_DER_cert(environ["SSL_CLIENT_CERT"]))
    if caller is None:
        logger.warning("Refused a certificate that is not enrolled, from %s", environ["REMOTE_ADDR"])
        raise HttpError(HTTPStatus.FORBIDDEN, "This certificate is not enrolled, or was revoked.")
    if method == "POST":
        service, request = _service_at(path), _read_body(environ)
        with _request_slots:
            return service.answer(Mailbox(caller), request)
    if path == f"/{TYPES_FILE}":
        return schema_path(TYPES_FILE).read_bytes()
    return _service_at(path).description(f"https://{environ.get('HTTP_HOST', 'localhost')}{path}")


def _service_at(path: str) -> Service:
    if path not in SERVICES:
        raise HttpError(HTTPStatus.NOT_FOUND, f"The services are at {', '.join(SERVICES)}.")
    return SERVICES[path]


def _read_body(environ: WSGIEnvironment) -> bytes:
    stream: InputStream = environ["wsgi.input"]
    if environ.get("wsgi.input_terminated"):  # Chunked, as Java's SOAP clients send it.
        return stream.read(MAX_SOAP_BYTES)
    return read_sized(stream, environ.get("CONTENT_LENGTH", ""), 10, MAX_SOAP_BYTES)
