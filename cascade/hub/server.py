"""The hub's HTTPS server: cheroot, serving the application in `wsgi.py`.

It ends TLS itself, because the client certificate is the partner's identity. Nothing reaches the HTTP parser without
a certificate from the configured authority. Each override below says which limit cheroot alone would not keep.
"""

import logging
import os
import socket
import ssl
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from wsgiref.types import InputStream, WSGIEnvironment

from cheroot.makefile import StreamReader, StreamWriter
from cheroot.server import HTTPConnection
from cheroot.wsgi import Gateway_10, Server

from cascade.hub.wsgi import CLOSE_HEADER, HttpError, application, read_sized
from foundation.errors import Refusal

HANDSHAKE_SECONDS = 10
IDLE_SECONDS = 30
LINGER_SECONDS = 2
MAX_CONNECTIONS = 256
MAX_HEADER_BYTES = 64 * 1024
BACKLOG = 128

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


def listen(host: str, port: int) -> socket.socket:
    """Returns a listening socket. Port 0 takes a free one."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen(BACKLOG)
    except (OSError, OverflowError) as error:
        listener.close()
        raise Refusal(f"Cannot listen on {host} port {port}: {error}") from None
    return listener


class HubServer(Server):
    """Serves the hub on a socket that is already listening."""

    def __init__(self, listener: socket.socket, context: ssl.SSLContext) -> None:
        super().__init__(
            listener.getsockname()[:2],
            application,
            numthreads=MAX_CONNECTIONS,  # One for each connection, so that a slow peer holds up no other.
            server_name="han-hub",
            request_queue_size=BACKLOG,
            timeout=IDLE_SECONDS,
            # After a timeout, `stop` would call SSLSocket.shutdown, and the rest of a reply would go unencrypted.
            shutdown_timeout=None,  # type: ignore[arg-type]
        )
        self.ConnectionClass, self.gateway = _TlsConnection, _Gateway
        self.max_request_header_size, self.keep_alive_conn_limit = MAX_HEADER_BYTES, MAX_CONNECTIONS
        self.listener, self.context = listener, context
        self.connection_slots = threading.BoundedSemaphore(MAX_CONNECTIONS)

    def serve_forever(self) -> None:
        """Serves from a daemon thread. The workers inherit that, so the process can exit without waiting for peers."""
        os.environ.pop("LISTEN_PID", None)  # With it, cheroot would take systemd's socket in place of ours.
        outcome: Future[None] = Future()

        def run() -> None:
            try:
                self.start()
            except BaseException as error:
                outcome.set_exception(error)
            else:
                outcome.set_result(None)

        threading.Thread(target=run, name="hub", daemon=True).start()
        outcome.result()

    def bind(self, family: int, type: int, proto: int = 0) -> socket.socket:
        self.socket = self.listener
        return self.listener

    def process_conn(self, conn: Any) -> None:
        """Closes a connection that is past the limit. Cheroot would queue any number."""
        if conn.has_slot:
            super().process_conn(conn)
        else:
            conn.close()

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        """Logs through our formatter, which keeps secrets out. A broken connection gets no traceback."""
        error = sys.exception()
        if isinstance(error, ssl.SSLError):
            logger.warning("TLS failed: %s", error)
        elif isinstance(error, ConnectionError | TimeoutError):
            logger.info("A connection ended: %s", error)
        else:
            logger.log(level, "%s", msg, exc_info=traceback)


class _TlsConnection(HTTPConnection):
    """Does the handshake in a worker. Cheroot's TLS adapter does it in the accept loop, where a stall blocks all."""

    def __init__(self, server: HubServer, sock: socket.socket, makefile: Any) -> None:
        super().__init__(server, sock, makefile)
        self.has_slot = server.connection_slots.acquire(blocking=False)

    def communicate(self) -> bool:
        """Serves one request, and returns whether to keep the connection open."""
        try:
            if not self.ssl_env:
                self._handshake()
            if super().communicate():  # type: ignore[no-untyped-call]
                return True
        except ssl.SSLError as error:
            logger.warning("TLS with %s failed: %s", self.remote_addr, error)
        except OSError as error:
            logger.info("The connection from %s ended: %s", self.remote_addr, error)
            return False
        _linger(self.socket)
        return False

    def close(self) -> None:
        # The socket goes first, so that what is left of a failed write is not tried again.
        for part in (self.socket, self.rfile, self.wfile):
            with suppress(OSError):
                part.close()
        if self.has_slot:
            self.has_slot = False
            self.server.connection_slots.release()

    def _handshake(self) -> None:
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(HANDSHAKE_SECONDS)
        self.socket = self.server.context.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.socket.do_handshake()
        self.socket.settimeout(IDLE_SECONDS)
        self.rfile, self.wfile = StreamReader(self.socket), StreamWriter(self.socket)
        certificate = ssl.DER_cert_to_PEM_cert(self.socket.getpeercert(binary_form=True))
        self.ssl_env = {"wsgi.url_scheme": "https", "SSL_CLIENT_CERT": certificate}


class _Gateway(Gateway_10):
    """Keeps cheroot from reading more of a body than the application asks for."""

    def get_environ(self) -> WSGIEnvironment:  # type: ignore[override]
        environ: WSGIEnvironment = super().get_environ()  # type: ignore[no-untyped-call]
        # Cheroot lets a header named Content_Length stand in for the real one.
        environ["CONTENT_LENGTH"] = self.req.inheaders.get(b"Content-Length", b"").decode("latin-1")
        if self.req.chunked_read:
            environ["wsgi.input"] = self.req.rfile = _ChunkedBody(self.req.conn.rfile)
        return environ

    def start_response(self, status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
        """To keep a connection open, cheroot would read an unread body into memory, whatever its size."""
        if CLOSE_HEADER in headers or self.req.rfile.remaining:
            self.req.close_connection = True
        return super().start_response(status, headers, exc_info)


class _ChunkedBody:
    """A chunked body. Cheroot's own reader has no limit on a chunk's header, and takes quadratic time."""

    def __init__(self, stream: InputStream) -> None:
        self._stream = stream
        self.remaining = True

    def read(self, limit: int) -> bytes:
        """Returns the whole body. Raises HttpError if it is malformed, or longer than `limit`."""
        body = bytearray()
        while chunk := read_sized(self._stream, self._line().partition(";")[0], 16, limit - len(body)):
            body += chunk
            self._line()
        if self._line():
            raise HttpError(HTTPStatus.BAD_REQUEST, "Trailing headers are not supported.")
        self.remaining = False
        return bytes(body)

    def _line(self) -> str:
        return self._stream.readline(200).decode("latin-1").strip()


def _linger(connection: socket.socket) -> None:
    """Discards what the peer still sends. Closing on unread data resets the connection, and loses our last answer."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(LINGER_SECONDS)
        deadline = time.monotonic() + LINGER_SECONDS
        while connection.recv(1 << 16) and time.monotonic() < deadline:
            pass
