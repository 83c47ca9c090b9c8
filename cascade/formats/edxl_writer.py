"""Write the cascade alert, the acknowledgement (Guide 6) and the delivery report."""

import base64
import hashlib
from collections.abc import Iterable

from cascade.formats import vocabulary
from cascade.formats.building import add, add_each, root_element, serialize, validate
from cascade.formats.cap_writer import cap_element
from cascade.formats.payload import cap_payload
from cascade.formats.pca import Acknowledgement, Attachment, CascadeAlert, CascadeMessage, DeliveryReport
from cascade.formats.safe_xml import Element
from cascade.formats.times import format_time


def write_message(message: CascadeMessage) -> bytes:
    """An EDXL document in UTF-8, checked against our profile. Raises MessageError."""
    if isinstance(message, CascadeAlert):
        root, schema = _alert(message), "pca-alert.xsd"
    elif isinstance(message, Acknowledgement):
        root, schema = _answer(message, "Ack"), "pca-acknowledgement.xsd"
    else:
        root, schema = _report(message), "pca-report.xsd"
    data = serialize(root)  # First, so that an oversized message is refused before the slower check.
    validate(root, schema)
    return data


def codes_by_state(codes: Iterable[str]) -> dict[str, list[str]]:
    """FIPS codes grouped as the Guide's sample groups them: a target area for each state."""
    states: dict[str, list[str]] = {}
    for code in codes:
        states.setdefault(code[:2], []).append(code)
    return states


def _envelope(message: CascadeMessage, distribution_type: str) -> Element:
    root = root_element(vocabulary.EDXL, "EDXLDistribution")
    add(root, "distributionID", message.envelope.distribution_id)
    add(root, "senderID", message.envelope.sender_id)
    add(root, "dateTimeSent", format_time(message.envelope.sent))
    add(root, "distributionStatus", message.status)
    add(root, "distributionType", distribution_type)
    add(root, "combinedConfidentiality", vocabulary.confidentiality(message.sensitive))
    return root


def _alert(alert: CascadeAlert) -> Element:
    root = _envelope(alert, "Report")
    # An empty value is written, and so refused by the profile: leaving it out could widen the audience.
    if alert.roles:
        roles = add(root, "recipientRole")
        add(roles, "valueListUrn", vocabulary.ROLE_LIST)
        for role in alert.roles:
            add(roles, "value", role)
    if alert.recipients:
        addresses = add(root, "explicitAddress")
        add(addresses, "explicitAddressScheme", vocabulary.ADDRESS_SCHEME)
        for recipient in alert.recipients:
            add(addresses, "explicitAddressValue", recipient)
    for codes in codes_by_state(alert.jurisdictions).values():
        area = add(root, "targetArea")
        add(area, "country", "US")
        for code in codes:
            add(area, "locCodeUN", code)
    if alert.circles or alert.polygons:
        area = add(root, "targetArea")
        add_each(area, "circle", *alert.circles)
        add_each(area, "polygon", *alert.polygons)
    _embed(root, cap_element(cap_payload(alert), "1.1"), alert.sensitive)
    for attachment in alert.attachments:
        _attach(root, attachment, alert.sensitive)
    return root


def _answer(message: Acknowledgement | DeliveryReport, distribution_type: str) -> Element:
    root = _envelope(message, distribution_type)
    add(root, "distributionReference", str(message.refers_to))
    return root


def _report(report: DeliveryReport) -> Element:
    root = _answer(report, "Error" if report.failed else "Report")
    if report.counts:
        content = root_element(vocabulary.REPORT, "deliveryReport")
        add(content, "alertIdentifier", report.alert_identifier)
        add(content, "targeted", str(report.counts.targeted))
        add(content, "reached", str(report.counts.reached))
        add(content, "confirmed", str(report.counts.confirmed))
        add(content, "final", "true" if report.final else "false")
        _embed(root, content, report.sensitive)
    return root


def _embed(root: Element, content: Element, sensitive: bool) -> None:
    holder = add(root, "contentObject")
    add(holder, "confidentiality", vocabulary.confidentiality(sensitive))
    add(add(holder, "xmlContent"), "embeddedXMLContent").append(content)


def _attach(root: Element, attachment: Attachment, sensitive: bool) -> None:
    holder = add(root, "contentObject")
    add(holder, "contentDescription", attachment.name)
    add(holder, "confidentiality", vocabulary.confidentiality(sensitive))
    content = add(holder, "nonXMLContent")
    add(content, "mimeType", attachment.mime_type)
    if attachment.data is not None:
        add(content, "size", str(len(attachment.data)))
        add(content, "digest", file_digest(attachment.data))
    add_each(content, "uri", attachment.uri)
    if attachment.data is not None:
        add(content, "contentData", base64.b64encode(attachment.data).decode())


def file_digest(data: bytes) -> str:
    """EDXL and CAP both name SHA-1. It shows damage in transit, and is no proof of origin."""
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()
