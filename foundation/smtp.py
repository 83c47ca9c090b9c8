"""Connections to the SMTP relay, shared by everything in this process that sends mail.

The pool holds at most HAN_EMAIL_CONNECTIONS and serves borrowers in the order they asked, so other mail waits for
one batch of a blast at most.
"""

import re
import smtplib
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Literal

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend

from foundation.smtp_address import RelayAddress

IDLE_SECONDS = 5
Fault = Literal["temporary", "permanent", "unknown", "ours"]
# RFC 3463 and 4954: the relay wants sign-in or TLS, or refuses to relay for us. No recipient is to blame for these.
_OUR_FAULT_REPLY = re.compile(
    rb"relay(ing)?\b.{0,30}(denied|not (permitted|allowed))|(unable to|do not|cannot) relay|starttls|"
    rb"authentication (is )?required|not authenticated|(sender address|client host) rejected|"
    rb"^5\.4\.5 |sending (limit|quota)|address is not verified|SendAsDenied",
    re.IGNORECASE,
)

# Our own faults are logged and shown to every operator, and a reply may quote someone's home address.
_ADDRESS = re.compile(r"[^\s<@]+(?=@)")


class RelayError(OSError):
    """The relay did not accept a message. `fault` classifies the cause; with "unknown" it may have been accepted."""

    def __init__(self, fault: Fault, detail: str, *, about_address: bool = False) -> None:
        super().__init__(detail)
        self.fault = fault
        self.about_address = about_address


class _ConnectionDropped(Exception):
    """The connection ended before any of the message had left."""


class Connection:
    """One SMTP connection, opened when first needed and again whenever the relay closes it."""

    def __init__(self, address: RelayAddress) -> None:
        self.address = address
        self.idle_since = 0.0
        self._smtp: smtplib.SMTP | None = None

    def send(self, sender: str, recipient: str, message: bytes) -> None:
        """Hands one message, with CRLF line ends, to the relay for one recipient, or raises `RelayError`."""
        if not recipient.isascii() or not recipient.isprintable() or "<" in recipient or ">" in recipient:
            raise RelayError("permanent", "The address has characters that SMTP cannot carry", about_address=True)
        # Relays close connections that are idle or have reached their quota, so reconnect once.
        for is_fresh in [False, True] if self._smtp else [True]:
            try:
                return self._send_message(self._smtp or self._open(), sender, recipient, message)
            except _ConnectionDropped as dropped:
                self.drop()
                if is_fresh:
                    raise RelayError("temporary", str(dropped)) from None
        return None

    def close(self) -> None:
        if self._smtp:
            with suppress(OSError):
                self._smtp.putcmd("QUIT")
        self.drop()

    def drop(self) -> None:
        if self._smtp:
            with suppress(OSError):
                self._smtp.close()
        self._smtp = None

    def _open(self) -> smtplib.SMTP:
        address, timeout = self.address, settings.HAN_EMAIL_TIMEOUT
        try:
            if address.security == "ssl":
                smtp = self._smtp = smtplib.SMTP_SSL(
                    address.host, address.port, _helo_name(), timeout=timeout, context=_tls(address.ca_file)
                )
            else:
                smtp = self._smtp = smtplib.SMTP(address.host, address.port, _helo_name(), timeout)  # type: ignore[assignment]
            if address.security == "starttls":
                smtp.starttls(context=_tls(address.ca_file))
            smtp.ehlo_or_helo_if_needed()
            if address.user:
                smtp.login(address.user, address.password)
            assert smtp.sock
            smtp.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            self.drop()
            cause = (
                _format_reply(error.smtp_code, error.smtp_error)
                if isinstance(error, smtplib.SMTPResponseException)
                else error
            )
            raise RelayError("ours", f"Cannot use the relay at {address.host}:{address.port}: {cause}") from None
        return smtp

    def _send_message(self, smtp: smtplib.SMTP, sender: str, recipient: str, message: bytes) -> None:
        self._send_envelope(smtp, sender, recipient)
        body = (b"." if message.startswith(b".") else b"") + message.replace(b"\n.", b"\n..")
        try:
            smtp.send(body + (b".\r\n" if body.endswith(b"\r\n") else b"\r\n.\r\n"))
            code, text = smtp.getreply()
        except OSError as error:
            self.drop()
            raise RelayError("unknown", f"The relay did not answer after the message had left: {error}") from None
        if code == 421 or not 200 <= code < 600:
            self.drop()
        if code != 250:
            raise _error_for_reply(code, text)

    def _send_envelope(self, smtp: smtplib.SMTP, sender: str, recipient: str) -> None:
        """Sends MAIL, RCPT and DATA: in one round trip where the relay allows it (RFC 2920)."""
        commands = [f"MAIL FROM:<{sender}>\r\n", f"RCPT TO:<{recipient}>\r\n", "DATA\r\n"]
        pipelined = smtp.has_extn("pipelining")
        try:
            if pipelined:
                smtp.send("".join(commands))
            for step, command in enumerate(commands):
                if not pipelined:
                    smtp.send(command)
                code, text = smtp.getreply()
                if code not in ((354,) if step == 2 else (250, 251)):
                    break
            else:
                return
        except OSError as error:
            raise _ConnectionDropped(f"The relay closed the connection: {error}") from None
        if code == 421:
            raise _ConnectionDropped(_format_reply(code, text))
        # Replies to the rest of the group may still be on their way, and a new connection needs no resynchronizing.
        self.drop()
        if step == 0 and code >= 500:
            raise RelayError("ours", f"The relay refuses our sender address: {_format_reply(code, text)}")
        raise _error_for_reply(code, text, about_address=step == 1)


def _error_for_reply(code: int, text: bytes, *, about_address: bool = False) -> RelayError:
    if code in (530, 535, 538) or _OUR_FAULT_REPLY.search(text):
        return RelayError("ours", f"The relay refuses our mail: {_ADDRESS.sub('…', _format_reply(code, text))}")
    if code < 500:
        return RelayError("temporary", _format_reply(code, text))
    # 5.7.x is the relay's policy, which says nothing of whether the mailbox exists.
    return RelayError(
        "permanent", _format_reply(code, text), about_address=about_address and not text.startswith(b"5.7.")
    )


def _format_reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {' '.join(words.split())}"


@cache
def _helo_name() -> str:
    name = socket.gethostname()
    return name if "." in name else "[127.0.0.1]"


@cache
def _tls(ca_file: str) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=ca_file or None)


class Pool:
    def __init__(self) -> None:
        self._condition = threading.Condition()
        self._idle: list[Connection] = []
        self._waiting: deque[object] = deque()
        self._in_use = 0

    @contextmanager
    def borrow(self) -> Iterator[Connection]:
        address = settings.HAN_EMAIL_RELAY
        if address is None:
            raise RelayError("ours", "Email is not set up: HAN_EMAIL_URL is empty")
        ticket = object()
        with self._condition:
            self._waiting.append(ticket)
            self._condition.wait_for(
                lambda: self._waiting[0] is ticket and self._in_use < settings.HAN_EMAIL_CONNECTIONS
            )
            self._waiting.popleft()
            self._in_use += 1
            connection = self._idle.pop() if self._idle else Connection(address)
            self._condition.notify_all()
        if connection.address != address:
            connection.close()
            connection = Connection(address)
        try:
            yield connection
        finally:
            with self._condition:
                connection.idle_since = time.monotonic()
                self._idle.append(connection)
                self._in_use -= 1
                self._condition.notify_all()

    def close_idle(self, seconds: float = IDLE_SECONDS) -> None:
        with self._condition:
            while self._idle and time.monotonic() - self._idle[0].idle_since >= seconds:
                self._idle.pop(0).close()


pool = Pool()


class EmailBackend(BaseEmailBackend):
    """Sends Django's own mail through the pool."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        sent = 0
        with suppress(*[RelayError] if self.fail_silently else []), pool.borrow() as connection:
            for email in email_messages:
                content = email.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
                for recipient in email.recipients():
                    connection.send(email.from_email.rpartition("<")[2].rstrip(">"), recipient, content)
                sent += 1
        return sent
