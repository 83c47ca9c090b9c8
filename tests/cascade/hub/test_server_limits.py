"""The limits that the hub keeps on top of its HTTP server. The server runs in this process, with shorter timeouts."""

import http.client
import socket
import ssl
import threading
import time
from contextlib import ExitStack

import pytest

from cascade.client.settings import DIRECTORY, MAX_SOAP_BYTES
from cascade.hub import server
from tests.support.messages import OKLAHOMA
from tests.support.servers import eventually

CALL = b'<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>%b</s:Body></s:Envelope>'
WHO_AM_I = CALL % b"<getMyDestination/>"
POST = b"POST /FileExchange HTTP/1.1\r\nHost: hub\r\n"
CHUNKED = POST + b"Transfer-Encoding: chunked\r\n\r\n"


def sized(body=WHO_AM_I):
    return POST + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


def status_of(connection, request):
    connection.sendall(request)
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        response.read()
        return response.status


def secured(plain, hub, certificate):
    context = ssl.create_default_context(cafile=hub.ca_file)
    context.load_cert_chain(certificate)
    return context.wrap_socket(plain, server_hostname="127.0.0.1")


@pytest.fixture
def serve(hub, texas_at_hub, monkeypatch):
    """Starts a server with the given limits, and returns a function that connects to it, as Texas by default."""
    with ExitStack() as stack:

        def start(**limits):
            for name, value in ({"MAX_CONNECTIONS": 16, "LINGER_SECONDS": 0.2} | limits).items():
                monkeypatch.setattr(server, name, value)
            listener = server.listen("127.0.0.1", 0)
            running = server.HubServer(listener, server.tls_context(str(hub.certificate), "", str(hub.ca_file)))
            threading.Thread(target=running.serve_forever, daemon=True).start()
            eventually(lambda: running.ready)
            stack.callback(running.stop)

            def connect(certificate=texas_at_hub.certificate):
                plain = stack.enter_context(socket.create_connection(listener.getsockname(), timeout=8))
                return stack.enter_context(secured(plain, hub, certificate)) if certificate else plain

            return connect

        yield start


def test_stalled_handshakes_and_bodies_hold_up_no_one(serve):
    connect = serve()
    for _ in range(3):
        connect(None).sendall(b"\x16\x03\x01")
    for _ in range(10):
        connect().sendall(sized()[:-5])

    assert status_of(connect(), sized()) == 200


def test_a_silent_peer_is_dropped_at_each_stage(serve):
    assert serve(HANDSHAKE_SECONDS=0.2)(None).recv(1) == b""

    connect = serve(HANDSHAKE_SECONDS=10, IDLE_SECONDS=1)
    assert status_of(idle := connect(), sized()) == 200
    assert status_of(connect(), sized()[:-5]) == 408
    assert idle.recv(1) == b""


def test_a_connection_past_the_limit_is_closed_until_another_ends(serve):
    connect = serve(MAX_CONNECTIONS=2)
    idle, _ = connect(), connect(None)
    assert status_of(idle, sized()) == 200

    assert connect(None).recv(1) == b""

    def is_served():
        try:
            return status_of(connect(), sized()) == 200
        except OSError:
            return False

    idle.close()
    eventually(is_served)


def test_plain_http_gets_no_answer(serve):
    connection = serve()(None)
    connection.sendall(sized())

    assert not connection.recv(100).startswith(b"HTTP")


def test_one_connection_carries_chunked_and_sized_requests(serve):
    connection = serve()()
    chunked = CHUNKED + b"%x;note=1\r\n%b\r\n0\r\n\r\n" % (len(WHO_AM_I), WHO_AM_I)

    assert [status_of(connection, request) for request in (chunked, sized(), chunked)] == [200] * 3


def test_a_request_past_a_limit_is_answered_and_closed_without_being_read(hub, serve):
    connect = serve()
    huge = b"Content-Length: 1000000000\r\n\r\n"
    for request, status in (
        (POST + b"\r\n", 411),
        (POST + b"Content-Length: -1\r\nContent_Length: 5\r\n\r\n", 411),
        (POST + b"Content-Length: many\r\n\r\n", 400),
        (POST + b"Note: " + b"a" * server.MAX_HEADER_BYTES, 413),
        (CHUNKED + b"%x\r\n" % (MAX_SOAP_BYTES + 1), 413),
        (CHUNKED + b"1\r\na\r\n%x\r\n" % MAX_SOAP_BYTES, 413),
        (CHUNKED + b"1" * 300, 411),
        (CHUNKED + b"0\r\nNote: a\r\n\r\n", 400),
        (b"POST /Other HTTP/1.1\r\n" + huge, 404),
        (b"PUT /FileExchange HTTP/1.1\r\n" + huge, 501),
        (b"GET /FileExchange HTTP/1.1\r\n" + huge, 200),
        (b"GET /FileExchange HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 200),
    ):
        connection = connect()

        assert (status_of(connection, request + b"a" * 300), connection.recv(1)) == (status, b""), request[:90]
    stranger = connect(hub.issue())
    assert (status_of(stranger, POST + huge), stranger.recv(1)) == (403, b"")


def test_a_peer_that_leaves_during_a_large_reply_leaves_no_traceback(hub, texas_at_hub, oklahoma_at_hub):
    sent = texas_at_hub.connect().send_file(DIRECTORY, "large", b"a" * 12_000_000, to=OKLAHOMA)
    with secured(socket.create_connection(("127.0.0.1", hub.port), 30), hub, oklahoma_at_hub.certificate) as peer:
        peer.sendall(sized(CALL % b"<receive><arg0>%d</arg0></receive>" % sent))
        assert peer.recv(12) == b"HTTP/1.1 200"

    client = oklahoma_at_hub.connect()
    assert [len(client.fetch(waiting).content) for waiting in client.unread_files(DIRECTORY)] == [12_000_000]
    assert "Traceback" not in hub.process.output()


def test_the_hub_stops_without_waiting_for_a_stalled_peer(hub, texas_at_hub):
    with secured(socket.create_connection(("127.0.0.1", hub.port), 30), hub, texas_at_hub.certificate) as peer:
        assert status_of(peer, sized()) == 200
        peer.sendall(sized()[:-5])
        started = time.monotonic()

        hub.process.terminate()

        assert hub.process.wait(30) == 0
        assert time.monotonic() - started < server.IDLE_SECONDS / 2
