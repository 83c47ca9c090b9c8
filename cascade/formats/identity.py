"""The key by which a repeated message is recognized.

Identifiers alone do repeat, and the Cascade Exchange stamps a new time on a retried send. Hashes are stored, so what
goes into one is listed here by name: a field added to a dataclass must not change it.
"""

import hashlib
import json
from dataclasses import dataclass
from datetime import datetime

from cascade.formats.cap import Area, CapAlert, Info, Pair
from cascade.formats.pca import Acknowledgement, CascadeAlert, CascadeMessage
from cascade.formats.times import format_time

_ANY_SEND_TIME = datetime.fromisoformat("2000-01-01T00:00:00+00:00")


@dataclass(frozen=True)
class MessageKey:
    """`sender` is an alert's originator, or the partner that answers. `content_hash` is 64 hexadecimal digits."""

    sender: str
    identifier: str
    content_hash: str


def message_key(message: CascadeMessage | CapAlert) -> MessageKey:
    """Equal for a repeat, whatever its send time, encoding, layout or spelling, and whichever envelope it is in."""
    if isinstance(message, CascadeAlert):
        return _key(message.sender, message.identifier, _alert_content(message))
    if isinstance(message, CapAlert):
        return _key(message.sender, message.identifier, _cap_content(message))
    content: list[object] = [message.status, message.sensitive, message.refers_to.distribution_id]
    if not isinstance(message, Acknowledgement):
        counts = message.counts and [message.counts.targeted, message.counts.reached, message.counts.confirmed]
        content += [message.alert_identifier, counts, message.final, message.failed]
    return _key(message.envelope.partner_oid, message.envelope.distribution_id, content)


def _key(sender: str, identifier: str, content: list[object]) -> MessageKey:
    return MessageKey(sender=sender, identifier=identifier, content_hash=_hash(content))


def _alert_content(alert: CascadeAlert) -> list[object]:
    return [
        [alert.title, alert.message, alert.instruction, alert.contact, alert.web, alert.program, alert.program_type],
        [alert.severity, alert.delivery_time, alert.acknowledge, alert.sensitive, alert.status, alert.msg_type],
        sorted(reference.identifier for reference in alert.references),
        [sorted(part) for part in (alert.roles, alert.jurisdictions, alert.levels, alert.recipients)],
        [[file.name, file.mime_type, file.data, file.uri] for file in alert.attachments],
        [[addition.agency_oid, addition.guidance] for addition in alert.additions],
    ]


def _cap_content(alert: CapAlert) -> list[object]:
    """Stored hashes have a place for the send time and one for its spelling. Both are filled with constants."""
    return [
        *(alert.identifier, alert.sender, _ANY_SEND_TIME, alert.status, alert.scope, alert.msg_type, alert.source),
        *(alert.restriction, alert.addresses, alert.codes, alert.note),
        [[reference.sender, reference.identifier, reference.sent] for reference in alert.references],
        alert.incidents,
        [_info_content(info) for info in alert.infos],
        "",
    ]


def _info_content(info: Info) -> list[object]:
    return [
        *(info.event, info.language, info.categories, info.response_types, info.urgency, info.severity, info.certainty),
        *(info.audience, _pairs(info.event_codes), info.effective, info.onset, info.expires, info.sender_name),
        *(info.headline, info.description, info.instruction, info.web, info.contact, _pairs(info.parameters)),
        [[file.description, file.mime_type, file.size, file.uri, file.data, file.digest] for file in info.resources],
        [_area_content(area) for area in info.areas],
    ]


def _area_content(area: Area) -> list[object]:
    return [area.description, area.polygons, area.circles, _pairs(area.geocodes), area.altitude, area.ceiling]


def _pairs(pairs: tuple[Pair, ...]) -> list[list[str]]:
    return [[pair.name, pair.value] for pair in pairs]


def _hash(content: object) -> str:
    def plain(value: bytes | datetime) -> str:
        return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else format_time(value)

    return hashlib.sha256(json.dumps(content, default=plain).encode()).hexdigest()
