"""Our messages as the Cascade Exchange's objects (Exchange Guide, Appendix A). The hub answers with these too."""

from urllib.parse import quote

from cascade.client.soap import Fields
from cascade.formats import Acknowledgement, Attachment, CascadeAlert, CascadeMessage, DeliveryReport
from cascade.formats.building import xml_text
from cascade.formats.edxl_writer import codes_by_state, file_digest
from cascade.formats.payload import appended_text

DELIVERY_TIMES = {15: "WITHIN_15_MINUTES", 60: "WITHIN_60_MINUTES", 1440: "WITHIN_24_HOURS", 4320: "WITHIN_72_HOURS"}
LEVELS = {"National": "FEDERAL", "State": "STATE", "Territorial": "STATE", "Local": "LOCAL"}
RESPONSE_TYPES = ("Shelter", "Evacuate", "Prepare", "Execute", "Monitor", "None")


def distribution_object(alert: CascadeAlert) -> Fields:
    """A CascadeDistribution, without its routes. Every level must be one of `LEVELS`."""
    areas: list[Fields] = [
        *({"country": "US", "locCodeUN": codes} for codes in codes_by_state(alert.jurisdictions).values()),
        *({"circle": circle} for circle in alert.circles),
        *({"polygon": polygon} for polygon in alert.polygons),
    ]
    references = " ".join(str(each) if each.sender and each.sent else each.identifier for each in alert.references)
    return _heading(alert) | {
        "distributionType": "REPORT",
        "language": alert.language or None,
        "deliveryTime": DELIVERY_TIMES[alert.delivery_time],
        "jurisdictionLevels": list(dict.fromkeys(LEVELS[level] for level in alert.levels)),
        "recipientRoles": [xml_text(role) for role in alert.roles],
        # The objects have no other place for CAP's references.
        "distributionReference": references or None,
        "explicitAddresses": list(alert.recipients),
        "targetAreas": areas,
        "cascadeAlert": _alert_object(alert),
        "cascadeContent": [_content_object(file, alert.sensitive) for file in alert.attachments],
    }


def report_object(message: Acknowledgement | DeliveryReport) -> Fields:
    """A CascadeReport, without its route. It has no place for counts."""
    kind = "ACKNOWLEDGE" if isinstance(message, Acknowledgement) else "ERROR" if message.failed else "REPORT"
    return _heading(message) | {
        "distributionType": kind,
        "distributionReference": str(message.refers_to),
        "confidentiality": _confidentiality(message.sensitive),
    }


def _heading(message: CascadeMessage) -> Fields:
    return {
        "distributionID": message.envelope.distribution_id,
        "senderID": message.envelope.sender_id,
        "dateTimeSent": message.envelope.sent,
        "distributionStatus": message.status.upper(),
    }


def _confidentiality(sensitive: bool) -> str:
    return "SENSITIVE" if sensitive else "NOT_SENSITIVE"


def _alert_object(alert: CascadeAlert) -> Fields:
    texts = {
        "identifier": alert.identifier,
        "sender": alert.sender,
        "restriction": alert.restriction,
        "eventType": alert.program_type,
        "program": alert.program,
        "senderName": alert.sender_name,
        "headline": alert.title,
        "description": alert.message + appended_text(alert.additions),
        "instruction": alert.instruction,
        "web": alert.web,
        "contact": alert.contact,
    }
    return {
        **{name: xml_text(text) or None for name, text in texts.items()},
        "sent": alert.sent,
        "confidentiality": _confidentiality(alert.sensitive),
        "status": alert.status.upper(),
        "msgType": alert.msg_type.upper(),
        "scope": "RESTRICTED",
        "responseType": next((each.upper() for each in alert.response_types if each in RESPONSE_TYPES), None),
        "urgency": alert.urgency.upper(),
        "severity": alert.severity.upper(),
        "certainty": alert.certainty.upper().removeprefix("VERY "),
        "acknowledge": alert.acknowledge,
    }


def _content_object(file: Attachment, sensitive: bool) -> Fields:
    return {
        "confidentiality": _confidentiality(sensitive),
        "mimeType": file.mime_type,
        "size": None if file.data is None else len(file.data),
        "digest": None if file.data is None else file_digest(file.data),
        # A CascadeContent has no name, so the name travels as a relative address.
        "uri": file.uri or quote(file.name, safe=""),
        "contentData": file.data,
    }
