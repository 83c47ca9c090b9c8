"""An alert email, encoded once and then personalized by joining bytes."""

import binascii
from email.header import Header
from email.utils import format_datetime, formataddr
from functools import lru_cache

from django.utils import timezone

from alerts.renderings.content import LINK
from delivery.channels.base import Parcel, Wording

# Quoted-printable never holds "=_", so no text can end a part early.
_BOUNDARY = "=_han_alternative"
_SOFT_BREAK = b"=\r\n"


def encode(parcel: Parcel, address: str) -> bytes:
    agency = parcel.agency
    head, text, html = _encode_shared(parcel.wording, parcel.occasion.content.agency_name, agency.mail_from)
    reference = parcel.addressee.attempt_reference(parcel.attempt_id)
    link = _quoted(parcel.addressee.link)
    # Some relays replace the Message-ID, so the attempt is named in a header of our own too.
    personal = (
        f"To: {address}\r\nDate: {format_datetime(timezone.now())}\r\n"
        f"Message-ID: <{reference}@{agency.domain}>\r\nX-HAN-Attempt: {reference}\r\n"
    )
    return b"".join([personal.encode(), head, link.join(text), (_SOFT_BREAK + link + _SOFT_BREAK).join(html)])


def header(name: str, text: str) -> str:
    """Encodes a header so that it decodes to exactly this text, even if the text looks like an encoded word."""
    plain = text.isascii() and "=?" not in text and max(map(len, text.split()), default=0) < 900
    return f"{name}: " + Header(text, "us-ascii" if plain else "utf-8", header_name=name).encode(linesep="\r\n")


@lru_cache(maxsize=64)
def _encode_shared(wording: Wording, sender_name: str, sender: str) -> tuple[bytes, list[bytes], list[bytes]]:
    """The headers, then the text and the HTML, each split where the link goes. In the text it has its own line."""
    head = [
        f"From: {formataddr((sender_name[:120], sender))}",
        header("Subject", wording.subject),
        "Auto-Submitted: auto-generated",
        "X-Auto-Response-Suppress: OOF, AutoReply",
        "MIME-Version: 1.0",
        f'Content-Type: multipart/alternative; boundary="{_BOUNDARY}"',
        "",
    ]
    text, html = _part("plain", wording.text), _part("html", wording.html)
    html[-1] += f"\r\n--{_BOUNDARY}--\r\n".encode()
    return "\r\n".join(head).encode(), text, html


def _part(subtype: str, body: str) -> list[bytes]:
    pieces = [_quoted(piece) for piece in body.split(LINK)]
    start = f"\r\n--{_BOUNDARY}\r\nContent-Type: text/{subtype}; charset=utf-8\r\n"
    pieces[0] = f"{start}Content-Transfer-Encoding: quoted-printable\r\n\r\n".encode() + pieces[0]
    return pieces


def _quoted(text: str) -> bytes:
    return binascii.b2a_qp(text.encode()).replace(b"\n", b"\r\n")
