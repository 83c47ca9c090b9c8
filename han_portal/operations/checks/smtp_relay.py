"""Checks that the SMTP relay accepts our mail."""

import ssl
from contextlib import closing

from django import db
from django.conf import settings

from directory.agency import the_agency
from foundation.errors import Refusal
from foundation.smtp import Connection, RelayError
from foundation.text import one_line
from han_portal.operations.checks import Finding


class RelayProbe(Connection):
    """An SMTP connection that goes no further than MAIL FROM."""

    def try_sender(self, sender: str) -> None:
        code, text = self._open().mail(sender)
        if code != 250:
            raise RelayError("ours", f"The relay refuses mail from {sender}: {code} {text.decode(errors='replace')}")

    def certificate(self) -> bytes:
        socket = self._open().sock
        assert isinstance(socket, ssl.SSLSocket)
        return socket.getpeercert(binary_form=True) or b""


def relay() -> Finding:
    if (address := settings.HAN_EMAIL_RELAY) is None:
        return Finding("off", "HAN_EMAIL_URL is not set.", "Without email, nobody can be invited or reset a password.")
    try:
        sender = the_agency().mail_from
    except (db.Error, Refusal):
        sender = settings.HAN_EMAIL_FROM
    try:
        with closing(RelayProbe(address)) as probe:
            probe.try_sender(sender)
    except OSError as error:
        advice = "Check HAN_EMAIL_URL and HAN_EMAIL_FROM, and that the relay lets this machine send."
        return Finding("failed", one_line(str(error)), advice)
    summary = f"{address.host}:{address.port} takes mail from {sender or 'this machine'}."
    if address.user and address.security == "none" and address.host not in settings.LOOPBACK_HOSTS:
        return Finding("warning", f"{summary} Its password travels unencrypted.", "Use smtp+tls:// in HAN_EMAIL_URL.")
    return Finding("ok", summary)
