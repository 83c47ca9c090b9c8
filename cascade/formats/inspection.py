"""Describe a message with the keys of the alert file, for `han inspect_message`."""

from collections.abc import Iterable
from dataclasses import asdict

from cascade.formats.cap import CapAlert, Info, Reference
from cascade.formats.errors import MessageError
from cascade.formats.identity import message_key
from cascade.formats.lenient import Warnings
from cascade.formats.parameters import Parameters, is_sensitive
from cascade.formats.pca import Acknowledgement, CascadeAlert, DeliveryReport
from cascade.formats.reader import read_message
from cascade.formats.vocabulary import agency_oid

_SINGLE = (
    *("kind", "identifier", "sender", "sendTime", "title", "message", "severity", "deliveryTime", "acknowledge"),
    *("sensitive", "status", "msgType", "programType", "reference"),
)
_LISTS = ("role", "jurisdiction", "jurisdictionLevel", "recipients", "references", "attachments", "appended")


def inspect_message(data: bytes) -> dict[str, object]:
    """A dictionary ready for `json.dumps`. What a message does not have is None, or an empty list."""
    reading = read_message(data)
    message = reading.message
    warnings = Warnings()
    for warning in reading.warnings:
        warnings.add(warning)
    described: dict[str, object] = {**dict.fromkeys(_SINGLE), **{name: [] for name in _LISTS}}
    if isinstance(message, CascadeAlert):
        described |= _alert(message)
    elif isinstance(message, CapAlert):
        described |= _cap(message, warnings)
    else:
        described |= _answer(message)
    return described | {"contentHash": message_key(message).content_hash, "warnings": list(warnings.all())}


def _heading(alert: CascadeAlert | CapAlert) -> dict[str, object]:
    return {
        "kind": "alert",
        "identifier": alert.identifier,
        "sender": agency_oid(alert.sender),
        "sendTime": alert.sent.isoformat(),
        "status": alert.status,
        "msgType": alert.msg_type,
        **_references(alert.references),
    }


def _references(references: Iterable[Reference]) -> dict[str, object]:
    identifiers = [reference.identifier for reference in references]
    return {"reference": next(iter(identifiers), None), "references": identifiers}


def _file(name: str, mime_type: str, data: bytes | None, uri: str) -> dict[str, object]:
    return {"name": name, "mimeType": mime_type, "size": None if data is None else len(data), "uri": uri or None}


def _alert(alert: CascadeAlert) -> dict[str, object]:
    return _heading(alert) | {
        "title": alert.title,
        "message": alert.message,
        "severity": alert.severity,
        "deliveryTime": alert.delivery_time,
        "acknowledge": alert.acknowledge,
        "sensitive": alert.sensitive,
        "programType": alert.program_type or None,
        "role": list(alert.roles),
        "jurisdiction": list(alert.jurisdictions),
        "jurisdictionLevel": list(alert.levels),
        "recipients": list(alert.recipients),
        "attachments": [_file(file.name, file.mime_type, file.data, file.uri) for file in alert.attachments],
        "appended": [
            {"agencyIdentifier": added.agency_oid, "agencyName": added.agency_name, "guidance": added.guidance}
            for added in alert.additions
        ],
        "agencyName": alert.sender_name,
        "alertProgram": alert.program,
        "dissemination": alert.instruction,
        "agencyEmergencyContact": alert.contact,
        "distributionIdentifier": alert.envelope.distribution_id,
        "partner": alert.envelope.partner_oid,
    }


def _cap(cap: CapAlert, warnings: Warnings) -> dict[str, object]:
    info = cap.infos[0] if cap.infos else Info(event="")
    parameters = Parameters(info, warnings)
    markings = parameters.values("Sensitive") or ["NotSensitive" if cap.scope == "Public" else ""]
    return _heading(cap) | {
        "title": info.headline,
        "message": info.description,
        "severity": info.severity,
        "deliveryTime": parameters.delivery_time(),
        "acknowledge": bool(parameters.acknowledge()),
        "sensitive": is_sensitive(markings, warnings),
        "programType": parameters.program_type() or None,
        "jurisdiction": list(dict.fromkeys(code for area in info.areas for code in area.fips_codes)),
        "jurisdictionLevel": _cap_levels(parameters, warnings),
        "attachments": [_file(file.description, file.mime_type, file.data, file.uri) for file in info.resources],
        "agencyName": info.sender_name,
        "alertProgram": info.event,
        "dissemination": info.instruction,
        "agencyEmergencyContact": info.contact,
        "scope": cap.scope,
        "languages": [each.language or "en-US" for each in cap.infos],
    }


def _cap_levels(parameters: Parameters, warnings: Warnings) -> list[str]:
    """Returns the levels, or none if they are past the limit. In bare CAP they address no one, so that is no error."""
    try:
        return list(parameters.levels())
    except MessageError as error:
        warnings.add(f"{error} They were ignored.")
        return []


def _answer(message: Acknowledgement | DeliveryReport) -> dict[str, object]:
    described: dict[str, object] = {
        "kind": "ack",
        "identifier": message.envelope.distribution_id,
        "sender": message.envelope.partner_oid,
        "sendTime": message.envelope.sent.isoformat(),
        "status": message.status,
        "sensitive": message.sensitive,
        "reference": message.refers_to.distribution_id,
        "references": [message.refers_to.distribution_id],
        "distributionIdentifier": message.envelope.distribution_id,
        "partner": message.envelope.partner_oid,
    }
    if isinstance(message, DeliveryReport):
        described |= {"kind": "report", "alertIdentifier": message.alert_identifier or None}
        described |= asdict(message.counts) if message.counts else dict.fromkeys(("targeted", "reached", "confirmed"))
        described |= {"final": message.final, "failed": message.failed}
    return described
