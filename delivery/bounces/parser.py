"""Recognizes a bounce, and extracts its failed addresses and attempt references. It does not use the database."""

import email
import re
from email.message import Message
from typing import NamedTuple

_REFERENCE = re.compile(r"(?im)^[>\s]{0,20}(?:X-HAN-Attempt:\s{0,20}|Message-ID:\s{0,20}<)([0-9]{1,17}\.[0-9a-f]{20})")
_STATUS = re.compile(r"(?<![\d.])[45]\.\d{1,3}\.\d{1,3}(?![\d.])")
_DAEMON = re.compile(r"(?i)mailer-daemon|postmaster|^\s*<>\s*$")


class Bounce(NamedTuple):
    references: list[str]
    """Our attempt references, from the headers that were returned."""
    failed: dict[str, str]
    """Each address that failed, in lower case, and its status (RFC 3463) if one was given."""


def parse_bounce(raw: bytes) -> Bounce | None:
    """Returns None for anything but a failure, such as a delay warning, an out-of-office reply or a person's reply."""
    message = email.message_from_bytes(raw)
    parts = list(message.walk())
    if reports := [p for p in parts if p.get_content_subtype() in ("delivery-status", "global-delivery-status")]:
        failed = _standard_failures(reports[0])
    else:
        failed = _nonstandard_failures(message) if _DAEMON.search(str(message.get("From", ""))) else {}
    texts = [raw, *(part.get_payload(decode=True) for part in parts if not part.is_multipart())]
    found = (ref for text in texts if isinstance(text, bytes) for ref in _REFERENCE.findall(text.decode("latin-1")))
    return Bounce(list(dict.fromkeys(found))[:5], failed) if failed else None


def _standard_failures(report: Message) -> dict[str, str]:
    """RFC 3464: a block of fields for each recipient. "delayed" is not "failed"."""
    failed = {}
    for block in report.walk():
        if str(block.get("Action", "")).strip().lower().startswith("fail"):
            status = _STATUS.search(str(block.get("Status", "")))
            for name in ("Original-Recipient", "Final-Recipient"):
                if address := str(block.get(name, "")).rpartition(";")[2].strip(" \t\r\n<>").lower():
                    failed[address] = status[0] if status else ""
    return failed


def _nonstandard_failures(message: Message) -> dict[str, str]:
    """Parses the nonstandard bounces of servers that predate RFC 3464, with flufl.bounce."""
    from flufl.bounce import all_failures

    _, permanent = all_failures(message)
    return {(one.decode(errors="replace") if isinstance(one, bytes) else one).lower(): "" for one in permanent}
