"""The key by which a repeated message is recognized.

Identifiers alone do repeat, and the Cascade Exchange stamps a new time on a retried send. Hashes are stored, so what
goes into one is listed here by name: a field added to a dataclass must not change it.
"""

import hashlib
import json
from dataclasses import astuple, dataclass, replace
from datetime import datetime

from cascade.formats.cap import CapAlert
from cascade.formats.pca import Acknowledgement, CascadeAlert, CascadeMessage
from cascade.formats.times import format_time


@dataclass(frozen=True)
class MessageKey:
    """`sender` is an alert's originator, or the partner that answers. `content_hash` is 64 hexadecimal digits."""

    sender: str
    identifier: str
    content_hash: str


def message_key(message: CascadeMessage | CapAlert) -> MessageKey:
    """Equal for a repeat, whatever its send time, encoding, layout or spelling, and whichever envelope it is in."""
    if isinstance(message, CascadeAlert):
        return MessageKey(message.sender, message.identifier, _hash(_alert_content(message)))
    if isinstance(message, CapAlert):
        timeless = replace(message, sent=datetime.fromisoformat("2000-01-01T00:00:00+00:00"), sent_as_written="")
        return MessageKey(message.sender, message.identifier, _hash(astuple(timeless)))
    content: list[object] = [message.status, message.sensitive, message.refers_to.distribution_id]
    if not isinstance(message, Acknowledgement):
        counts = message.counts and astuple(message.counts)
        content += [message.alert_identifier, counts, message.final, message.failed]
    return MessageKey(message.envelope.partner_oid, message.envelope.distribution_id, _hash(content))


def _alert_content(alert: CascadeAlert) -> list[object]:
    return [
        [alert.title, alert.message, alert.instruction, alert.contact, alert.web, alert.program, alert.program_type],
        [alert.severity, alert.delivery_time, alert.acknowledge, alert.sensitive, alert.status, alert.msg_type],
        sorted(reference.identifier for reference in alert.references),
        [sorted(part) for part in (alert.roles, alert.jurisdictions, alert.levels, alert.recipients)],
        [[file.name, file.mime_type, file.data, file.uri] for file in alert.attachments],
        [[addition.agency_oid, addition.guidance] for addition in alert.additions],
    ]


def _hash(content: object) -> str:
    def plain(value: bytes | datetime) -> str:
        return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else format_time(value)

    return hashlib.sha256(json.dumps(content, default=plain).encode()).hexdigest()
