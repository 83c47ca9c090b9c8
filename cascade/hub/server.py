"""The hub's own HTTPS listener, apart from the portal's URLs.

It ends TLS itself, because the client certificate is the partner's identity. Nothing reaches the HTTP parser
without a certificate from the configured authority, and no body is read from one that is not enrolled.
"""

import logging
import re
import socket
import socketserver
import ssl
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from django.db import DatabaseError, connections

from cascade.client.settings import MAX_SOAP_BYTES
from cascade.formats.building import schema_path
from cascade.hub.enrolment import identify
from cascade.hub.faults import Fault
from cascade.hub.mailbox import Mailbox
from cascade.hub.services import SERVICES, Service, fault_document
from cascade.hub.wire import TYPES_FILE
from foundation.errors import Refusal

HANDSHAKE_SECONDS = 10
IDLE_SECONDS = 30
LINGER_SECONDS = 2
MAX_CONNECTIONS = 256
# A large request takes several times its size in memory while it is parsed.
MAX_REQUESTS_AT_ONCE = 8

logger = logging.getLogger(__name__)


def tls_context(certificate: str, key: str, client_ca: str) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.verify_mode = ssl.CERT_REQUIRED
    try:
        context.load_cert_chain(certificate, key or None, password="")
    except OSError as error:
        raise Refusal(f"{certificate} and its key must be a matching pair in unencrypted PEM: {error}") from None
    try:
        context.load_verify_locations(client_ca)
    except OSError as error:
        raise Refusal(f"{client_ca} must hold the PEM certificates of the partners' authorities: {error}") from None
    return context


class HubServer(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, host: str, port: int, context: ssl.SSLContext) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.context = context
        self.connections = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self.working = threading.BoundedSemaphore(MAX_REQUESTS_AT_ONCE)
        try:
            super().__init__((host, port), Handler)
        except (OSError, OverflowError) as error:
            raise Refusal(f"Cannot listen on {host} port {port}: {error}") from None

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self.connections.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        """Runs in the connection's own thread, so that a stalled handshake holds up no one else."""
        try:
            request.settimeout(HANDSHAKE_SECONDS)
            with self.context.wrap_socket(request, server_side=True, do_handshake_on_connect=False) as secured:
                try:
                    secured.do_handshake()
                    Handler(secured, client_address, self)
                except ssl.SSLError as error:
                    logger.warning("TLS with %s failed: %s", client_address[0], error)
                _linger(secured)
        except OSError as error:
            logger.info("The connection from %s ended: %s", client_address[0], error)
        finally:
            connections.close_all()
            self.connections.release()


class _Rejected(Exception):
    def __init__(self, status: HTTPStatus, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class Handler(BaseHTTPRequestHandler):
    server: HubServer
    protocol_version = "HTTP/1.1"
    timeout = IDLE_SECONDS
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        self._serve()

    def do_POST(self) -> None:
        self._serve()

    def version_string(self) -> str:
        return "han-hub"

    def log_message(self, format: str, *args: Any) -> None:
        logger.debug(format, *args)

    def _serve(self) -> None:
        status = HTTPStatus.INTERNAL_SERVER_ERROR  # SOAP 1.1, section 6.2: the status of every fault.
        try:
            status, body = HTTPStatus.OK, self._answer()
        except Fault as fault:
            body = fault_document("Client", str(fault))
        except _Rejected as rejected:
            self.close_connection = True  # The body may be unread.
            status, body = rejected.status, fault_document("Client", str(rejected))
        except OSError:
            raise
        except Exception as error:
            logger.exception("The hub could not answer a request to %r", self.path)
            self.close_connection = True
            cause = "The hub's database is unavailable." if isinstance(error, DatabaseError) else "The hub failed."
            body = fault_document("Server", f"{cause} Try again later.")
        finally:
            connections.close_all()  # An idle partner must not hold one of PostgreSQL's few connections.
        self.send_response(status)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def _answer(self) -> bytes:
        caller = identify(self.connection.getpeercert(binary_form=True))
        if caller is None:
            logger.warning("Refused a certificate that is not enrolled, from %s", self.client_address[0])
            raise _Rejected(HTTPStatus.FORBIDDEN, "This certificate is not enrolled, or was revoked.")
        path = self.path.partition("?")[0]
        if self.command == "POST":
            service, request = self._service(path), self._body()
            with self.server.working:
                return service.answer(Mailbox(caller), request)
        if path == f"/{TYPES_FILE}":
            return schema_path(TYPES_FILE).read_bytes()
        return self._service(path).description(f"https://{self.headers.get('Host', 'localhost')}{path}")

    def _service(self, path: str) -> Service:
        if path not in SERVICES:
            raise _Rejected(HTTPStatus.NOT_FOUND, f"The services are at {', '.join(SERVICES)}.")
        return SERVICES[path]

    def _body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(self.headers.get("Content-Length", ""), 10, MAX_SOAP_BYTES)
        body = bytearray()  # Java's SOAP clients send chunks.
        while chunk := self._read(self._line().partition(";")[0], 16, MAX_SOAP_BYTES - len(body)):
            body += chunk
            self._line()
        if self._line():
            raise _Rejected(HTTPStatus.BAD_REQUEST, "Trailing headers are not supported.")
        return bytes(body)

    def _line(self) -> str:
        return self.rfile.readline(200).decode("latin-1").strip()

    def _read(self, length: str, base: int, limit: int) -> bytes:
        if not re.fullmatch("[0-9a-fA-F]{1,16}" if base == 16 else "[0-9]{1,19}", length):
            raise _Rejected(HTTPStatus.LENGTH_REQUIRED, "The request does not say how long it is.")
        if (size := int(length, base)) > limit:
            raise _Rejected(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"A request may be at most {MAX_SOAP_BYTES:,} bytes.")
        if len(data := self.rfile.read(size)) < size:
            raise _Rejected(HTTPStatus.BAD_REQUEST, "The request ended early.")
        return data


def _linger(connection: ssl.SSLSocket) -> None:
    """Discard what the peer still sends. Closing on unread data resets the connection, and loses our last answer."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(LINGER_SECONDS)
        deadline = time.monotonic() + LINGER_SECONDS
        while connection.recv(1 << 16) and time.monotonic() < deadline:
            pass
