"""HTTPS for zeep, with a client certificate, timeouts and a cap on the size of a reply."""

import ssl
import time
from pathlib import Path

import requests
import urllib3
import zeep

from cascade.client.errors import Misconfigured, Refused, TryLater
from cascade.client.settings import ExchangeSettings

_SETUP_FAULTS = {
    401: "The Exchange did not accept our user name and password",
    403: "The Exchange does not admit our certificate; it may be unenrolled or revoked",
    404: "There is no such service at the Exchange's address",
}


class Transport(zeep.Transport):
    def __init__(self, settings: ExchangeSettings) -> None:
        session = requests.Session()
        session.trust_env = False  # Otherwise REQUESTS_CA_BUNDLE would overrule the configured authority.
        session.cert = (settings.certificate, settings.key) if settings.key else settings.certificate
        session.verify = settings.ca or True
        if settings.username:
            session.auth = requests.auth.HTTPBasicAuth(settings.username.encode(), settings.password.encode())
        if settings.org_key:
            session.headers["ORG-KEY"] = settings.org_key
        super().__init__(session=session)  # type: ignore[no-untyped-call]
        self._settings = settings
        self._files_checked = False

    def post(self, address: str, message: bytes, headers: dict[str, str]) -> requests.Response:
        """Unlike zeep's own, this never logs a body, which may hold a sensitive alert."""
        self._check_files()
        timeout = (self._settings.connect_timeout, self._settings.timeout)
        try:
            response: requests.Response
            with self.session.post(
                address, data=message, headers=headers, timeout=timeout, stream=True, allow_redirects=False
            ) as response:
                _check_status(response.status_code)
                response._content = self._read(response)
                return response
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise _classify(error) from None

    def _read(self, response: requests.Response) -> bytes:
        limit, deadline = self._settings.max_response_bytes, time.monotonic() + self._settings.timeout
        body = bytearray()
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            body += chunk
            if len(body) > limit:
                raise Refused(f"The Exchange's reply is larger than the limit of {limit:,} bytes.")
            if time.monotonic() > deadline:
                raise TryLater("The Exchange did not answer in time.")
        return bytes(body)

    def _check_files(self) -> None:
        if self._files_checked:
            return
        settings = self._settings
        for path in filter(None, (settings.certificate, settings.key, settings.ca)):
            if not Path(path).exists():
                raise Misconfigured(f"The certificate or key file {path} does not exist.")
        try:
            # With no password given, OpenSSL would stop to ask for one at the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(settings.certificate, settings.key or None, "")
        except OSError as error:
            raise Misconfigured(
                f"The client certificate and its key must be a matching pair in unencrypted PEM: {error}"
            ) from None
        self._files_checked = True


def _check_status(status: int) -> None:
    if status in _SETUP_FAULTS:
        raise Misconfigured(f"{_SETUP_FAULTS[status]} (HTTP {status}).")
    if 300 <= status < 400:
        raise Misconfigured(f"The Exchange's address redirects elsewhere (HTTP {status}); redirects are not followed.")
    if status == 413:
        raise Refused("The message is larger than the Exchange accepts (HTTP 413).")
    if status not in (200, 500):  # SOAP 1.1 sends a fault with status 500.
        raise TryLater(f"The Exchange answered HTTP {status}.")


def _classify(error: BaseException) -> TryLater:
    cause = error
    while inner := _cause_of(cause):
        cause = inner
    if isinstance(cause, ssl.SSLCertVerificationError):
        return Misconfigured(f"The Exchange's certificate is not trusted: {cause.verify_message}.")
    if isinstance(cause, ssl.SSLError) and "ALERT" in (getattr(cause, "reason", None) or ""):
        return Misconfigured(f"The Exchange refused our certificate or our TLS settings ({cause.reason}).")
    if isinstance(cause, TimeoutError):
        return TryLater("The Exchange did not answer in time.")
    return TryLater(f"The Exchange cannot be reached: {str(cause)[:200] or type(cause).__name__}")


def _cause_of(error: BaseException) -> BaseException | None:
    """urllib3 wraps some errors as an argument, without chaining them."""
    wrapped = next((argument for argument in error.args if isinstance(argument, BaseException)), None)
    return error.__cause__ or wrapped or error.__context__
