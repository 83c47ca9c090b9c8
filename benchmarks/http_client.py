"""A minimal HTTP client for the rig. It uses a bare socket, since it shares the cores with the server being timed."""

import socket
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.test import Client

from tests.support.accounts import sign_in


def request(method: str, path: str, header: str = "Accept: */*") -> tuple[int, bytes]:
    """Returns the status and the body."""
    with socket.create_connection(("127.0.0.1", int(settings.HAN_BASE_URL.rpartition(":")[2])), 120) as connection:
        connection.sendall(f"{method} {path} HTTP/1.0\r\nHost: localhost\r\n{header}\r\n\r\n".encode())
        answer = b"".join(iter(lambda: connection.recv(65536), b""))
    return int(answer[9:12]), answer.partition(b"\r\n\r\n")[2]


class SignedInClient:
    """An HTTP client with a person's session cookie."""

    def __init__(self, person: Any) -> None:
        sign_in(client := Client(), person)
        self._cookie = f"Cookie: {settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"

    def get(self, path: str) -> bytes:
        status, body = request("GET", path, self._cookie)
        assert status == 200, f"{path} answered {status}"
        return body

    def page_check(self, path: str, shows: str) -> Callable[[], None]:
        """Returns a function that loads the page and checks it: one that ignores a misspelled filter proves nothing."""

        def work() -> None:
            assert shows.encode() in self.get(path), f"{path} does not show {shows!r}"

        return work
