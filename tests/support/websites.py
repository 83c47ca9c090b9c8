"""Other people's web servers, on loopback."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_network

import pytest


@dataclass
class Visit:
    method: str
    path: str
    headers: object
    body: bytes


class Website:
    """`pages` maps a path to bytes, to (status, headers, bytes), or to a function that is given the handler."""

    def __init__(self, host="127.0.0.1", tls=None):
        self.pages, self.visits, self.closing = {}, [], threading.Event()
        site = self

        class Handler(BaseHTTPRequestHandler):
            def answer(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                site.visits.append(Visit(self.command, self.path, self.headers, body))
                page = site.pages.get(self.path, (404, {}, b""))
                with suppress(OSError):
                    if page := page(self) if callable(page) else page or (200, {}, b""):
                        status, headers, content = page if isinstance(page, tuple) else (200, {}, page)
                        self.send_response(status)
                        for name, value in ({"Content-Length": len(content)} | headers).items():
                            self.send_header(name, value)
                        self.end_headers()
                        self.wfile.write(content)

            do_GET = do_POST = answer

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer((host, 0), Handler)
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.port = self.server.server_port
        self.url = f"{'https' if tls else 'http'}://{host}:{self.port}"
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()

    def serve(self, path, page):
        self.pages[path] = page
        return self.url + path

    def drip(self, handler, start=b"HTTP/1.0 200 OK\r\n\r\n"):
        """A page that never ends."""
        handler.wfile.write(start)
        while not self.closing.wait(0.02):
            handler.wfile.write(b"x")

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()


@pytest.fixture
def new_website():
    sites = []
    yield lambda **options: sites.append(Website(**options)) or sites[-1]
    for site in sites:
        site.close()


@pytest.fixture
def website(new_website, settings):
    """A site that the portal is allowed to call."""
    settings.HAN_ALLOWED_PRIVATE_NETWORKS = [ip_network("127.0.0.1/32")]
    return new_website()
