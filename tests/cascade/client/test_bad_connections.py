"""How the client sorts failures, against a stand-in that answers whatever a test tells it to."""

import base64
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme

from cascade.client import ExchangeSettings, Misconfigured, Refused, TryLater, Waiting, connect
from cascade.hub.services import fault_document

WAITING = Waiting(1, "2", "Texas", None)
ENVELOPE = (
    '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>'
    '<t:markReadResponse xmlns:t="urn:han-portal:phin-exchange:1.0">{}</t:markReadResponse></s:Body></s:Envelope>'
)
SUCCESS = ENVELOPE.format("<return><result>SUCCESS</result></return>").encode()


class Answering(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.headers_seen = self.headers
        if self.server.answer is None:
            self.rfile.read(1)  # Silent until the client hangs up.
            return
        status, body = self.server.answer
        self.send_response(status)
        self.send_header("Content-Type", "text/xml")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def stand_in(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("stand-in"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("texas.example.org").private_key_and_cert_chain_pem.write_to_path(folder / "texas.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Answering)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.folder = folder
    server.place = {
        "address": f"https://127.0.0.1:{server.server_port}",
        "certificate": str(folder / "texas.pem"),
        "ca": str(folder / "ca.pem"),
    }
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def mark_read(stand_in, answer, **changes):
    stand_in.answer = answer
    connect(ExchangeSettings(**stand_in.place | changes)).mark_read(WAITING)


@pytest.mark.parametrize(
    ("answer", "kind", "cause"),
    [
        ((503, b"busy"), TryLater, "HTTP 503"),
        ((429, b""), TryLater, "HTTP 429"),
        ((200, b""), TryLater, "cannot be read"),
        ((200, b"<html>measles</html>"), TryLater, "cannot be read"),
        ((200, SUCCESS[:-30]), TryLater, "cannot be read"),
        ((200, b"<!DOCTYPE a>" + SUCCESS), TryLater, "cannot be read"),
        ((200, ENVELOPE.format("").encode()), TryLater, "markRead"),
        ((200, ENVELOPE.format("<return><payloadID>1</payloadID></return>").encode()), TryLater, "did not say"),
        ((500, fault_document("Server", "Out of disk")), TryLater, "Out of disk"),
        ((500, fault_document("Client", "No such payload")), Refused, "No such payload"),
        ((200, SUCCESS.replace(b"SUCCESS", b"FAILURE")), Refused, "gave no reason"),
        ((413, b""), Refused, "larger than"),
        ((401, b""), Misconfigured, "user name and password"),
        ((404, b""), Misconfigured, "no such service"),
        ((307, b""), Misconfigured, "redirects are not followed"),
    ],
)
def test_a_failure_is_sorted_and_never_taken_for_success(stand_in, answer, kind, cause):
    with pytest.raises(kind, match=cause) as failure:
        mark_read(stand_in, answer)

    assert type(failure.value) is kind
    assert "measles" not in str(failure.value)


def test_silence_ends_in_a_timeout(stand_in):
    with pytest.raises(TryLater, match="did not answer in time"):
        mark_read(stand_in, None, timeout=0.2)


def test_credentials_are_sent_and_stay_out_of_the_settings_repr(stand_in):
    secrets = {"username": "texas", "password": "pässword", "org_key": "key-48"}

    mark_read(stand_in, (200, SUCCESS), **secrets)

    assert stand_in.headers_seen["ORG-KEY"] == "key-48"
    assert stand_in.headers_seen["Authorization"] == "Basic " + base64.b64encode("texas:pässword".encode()).decode()
    assert not any(each in repr(ExchangeSettings(**stand_in.place | secrets)) for each in ("pässword", "key-48"))


def test_only_the_configured_authority_is_trusted(stand_in, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", stand_in.place["ca"])

    with pytest.raises(Misconfigured, match="not trusted"):
        mark_read(stand_in, (200, SUCCESS), ca=str(stand_in.folder / "other-ca.pem"))


@pytest.mark.parametrize(("name", "cause"), [("absent.pem", "does not exist"), ("ca.pem", "matching pair")])
def test_an_unusable_client_certificate_is_named(stand_in, name, cause):
    with pytest.raises(Misconfigured, match=cause):
        mark_read(stand_in, (200, SUCCESS), certificate=str(stand_in.folder / name))


@pytest.mark.parametrize(
    "changes",
    [{"address": "http://127.0.0.1:1"}, {"service": "ftp"}, {"certificate": ""}, {"org_key": "a\nb"}, {"timeout": 0}],
)
def test_settings_that_can_never_work_are_refused(stand_in, changes):
    with pytest.raises(Misconfigured):
        ExchangeSettings(**stand_in.place | changes)
