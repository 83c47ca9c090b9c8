"""Fetching new mail. The mailbox is opened read-only: nothing in it is flagged, moved or deleted."""

import imaplib
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.utils import dateformat, timezone

from delivery.bounces import handler
from delivery.bounces.address import MailboxAddress
from delivery.bounces.models import Bookmark
from foundation.jobs import skipping_on_error

MAX_AGE = timedelta(days=14)
MAX_RUN_SECONDS = 25
TIMEOUT_SECONDS = 20
BYTES_READ = 200_000
"""Enough for the report and the returned headers, which come first; the rest is a copy of our own message."""


def read_new() -> None:
    """Raises `ConnectionError`, with the cause, if the mailbox cannot be read."""
    address = settings.HAN_BOUNCE_MAILBOX
    if address is None:
        return
    stop_at = time.monotonic() + MAX_RUN_SECONDS
    with open_mailbox(address) as imap:
        validity = int(imap.response("UIDVALIDITY")[1][0] or 0)
        mark, _ = Bookmark.objects.get_or_create(mailbox=f"{address.user}@{address.host}/{address.folder}"[:600])
        if mark.uid_validity != validity:
            mark.uid_validity, mark.last_uid = validity, 0
        since = dateformat.format(timezone.now() - MAX_AGE, "d-M-Y")
        found = _ok(imap.uid("SEARCH", "UID", f"{mark.last_uid + 1}:*", "SINCE", since))
        # "n:*" takes in the last message even when its UID is below n (RFC 3501, 6.4.8).
        for uid in sorted(uid for uid in map(int, (found[0] or b"").split()) if uid > mark.last_uid):
            if time.monotonic() > stop_at:
                return
            for part in _ok(imap.uid("FETCH", str(uid), f"(BODY.PEEK[]<0.{BYTES_READ}>)")):
                if isinstance(part, tuple):
                    with skipping_on_error("Bounce", uid):
                        handler.handle_bounce(part[1])
            mark.last_uid = uid
            mark.save()


@contextmanager
def open_mailbox(address: MailboxAddress) -> Iterator[imaplib.IMAP4]:
    imap: imaplib.IMAP4 | None = None
    try:
        tls = ssl.create_default_context(cafile=address.ca_file or None) if address.security != "none" else None
        if address.security == "ssl":
            imap = imaplib.IMAP4_SSL(address.host, address.port, ssl_context=tls, timeout=TIMEOUT_SECONDS)
        else:
            imap = imaplib.IMAP4(address.host, address.port, timeout=TIMEOUT_SECONDS)
        if address.security == "starttls":
            imap.starttls(tls)
        imap.login(_quoted(address.user), address.password)
        _ok(imap.select(_quoted(address.folder), readonly=True))
        yield imap
    except (OSError, imaplib.IMAP4.error) as error:
        raise ConnectionError(f"Cannot read bounces at {address.host}:{address.port}: {error}") from None
    finally:
        if imap:
            with suppress(OSError, imaplib.IMAP4.error):
                imap.logout()


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _ok(answer: tuple[str, list[Any]]) -> list[Any]:
    if answer[0] != "OK":
        raise imaplib.IMAP4.error(answer[1][-1])
    return answer[1]
