"""An HTTP client for the addresses that the settings name, used by `han doctor` and the heartbeat."""

import json
import os
import ssl
import time
from typing import Any
from urllib.parse import urlsplit

import requests
from django.conf import settings

MAX_RESPONSE_BYTES = 1 << 18


def get(url: str, *, ca_file: str = "", **options: Any) -> tuple[int, bytes]:
    """Returns the status and the body. Raises ConnectionError, without quoting the address, which may be a secret."""
    if ca_file and not os.path.exists(ca_file):
        raise ConnectionError(f"there is no file {ca_file}")
    with requests.Session() as session:
        # A proxy from the environment is for outbound traffic; it cannot reach this machine's loopback.
        session.trust_env = urlsplit(url).hostname not in settings.LOOPBACK_HOSTS
        options |= {"timeout": settings.HAN_DOCTOR_TIMEOUT, "verify": ca_file or True, "allow_redirects": False}
        try:
            with session.get(url, stream=True, **options) as response:
                return response.status_code, _read_limited(response)
        except OSError as error:
            raise ConnectionError(cause_of(error)) from None


def _read_limited(response: requests.Response) -> bytes:
    """Reads the body up to a size and time limit. A chunked one comes a chunk at a time, whatever size is asked for."""
    body, end = b"", time.monotonic() + settings.HAN_DOCTOR_TIMEOUT
    for chunk in response.iter_content(MAX_RESPONSE_BYTES):
        body += chunk
        if len(body) >= MAX_RESPONSE_BYTES or time.monotonic() > end:
            break
    return body[:MAX_RESPONSE_BYTES]


def json_object(body: bytes) -> dict[str, Any]:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def cause_of(error: BaseException) -> str:
    """Returns the operating system's or TLS's own error message, from beneath the libraries' wrapper exceptions."""
    inner: BaseException | None = error
    while inner:
        if isinstance(inner, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted ({inner.verify_message})"
        if isinstance(inner, TimeoutError):
            return "no answer in time"
        if isinstance(inner, OSError) and isinstance(inner.errno, int):
            return str(inner.strerror)
        inner = inner.__cause__ or inner.__context__
    return type(error).__name__
