"""Read an EDXL Distribution Element as a cascade alert, an acknowledgement or a delivery report."""

from cascade.formats import vocabulary
from cascade.formats.audience_reader import TARGET_AREA, VALUE_LIST, read_jurisdictions, read_recipients, read_roles
from cascade.formats.cap import CapAlert, Info, Reference
from cascade.formats.cap_reader import Fallbacks, read_cap
from cascade.formats.contents import Contents, read_contents
from cascade.formats.errors import MessageError, quoted
from cascade.formats.lenient import Block, Warnings, namespace, text_of
from cascade.formats.parameters import Parameters, is_sensitive
from cascade.formats.payload import appended_text
from cascade.formats.pca import (
    Acknowledgement,
    CascadeAlert,
    CascadeMessage,
    Counts,
    DeliveryReport,
    DistributionReference,
    Envelope,
)
from cascade.formats.references import read_distribution_reference, read_references
from cascade.formats.safe_xml import Element
from cascade.formats.vocabulary import PCA_MESSAGE_TYPES, PCA_STATUSES, agency_oid, fold

DEFAULT_DELIVERY_TIME = 60

_DISTRIBUTION = (
    *("distributionID", "senderID", "dateTimeSent", "distributionStatus", "distributionType"),
    *("combinedConfidentiality", "combindedConfidentiality"),  # The Guide's tables spell it the second way.
    *("language", "senderRole", "recipientRole", "keyword", "distributionReference", "explicitAddress"),
    *("targetArea", "contentObject"),
)


def read_edxl(element: Element, warnings: Warnings) -> CascadeMessage:
    if namespace(element) != vocabulary.EDXL:
        warnings.add(f"The envelope's namespace {quoted(namespace(element))} is not that of EDXL-DE 1.0.")
    root = Block(element, _DISTRIBUTION, warnings)
    contents = read_contents(root)
    kind = root.choice("distributionType", vocabulary.DISTRIBUTION_TYPE, "" if contents.cap is None else "Report")
    if contents.cap is not None and kind not in {"Ack", "Error"}:
        return _alert(root, kind, contents.cap, contents)
    if kind not in {"Ack", "Report", "Error"} or (kind == "Report" and not root.texts("distributionReference")):
        raise MessageError("The envelope holds no CAP alert, and is not an acknowledgement or a report on one.")
    envelope = _envelope(root)
    status = _pca_status(root.choice("distributionStatus", vocabulary.STATUS), warnings)
    sensitive = is_sensitive(_markings(root, contents), warnings)
    refers_to = read_distribution_reference(root.required("distributionReference"), warnings)
    if kind == "Ack":
        return Acknowledgement(envelope=envelope, status=status, sensitive=sensitive, refers_to=refers_to)
    return _report(envelope, status, sensitive, refers_to, kind == "Error", contents.report, warnings)


def _envelope(root: Block, cap: CapAlert | None = None) -> Envelope:
    sender_id = root.required("senderID")
    if "@" not in sender_id or not vocabulary.OID.fullmatch(sender_id.partition("@")[0]):
        root.warnings.add(f"<senderID> {quoted(sender_id)} is not in the form OID@domain.")
    return Envelope(
        distribution_id=root.required("distributionID", cap.identifier if cap else ""),
        sender_id=sender_id,
        sent=root.required_time("dateTimeSent", cap.sent if cap else None),
        sent_as_written=root.text("dateTimeSent") if root.time("dateTimeSent") else "",
    )


def _markings(root: Block, contents: Contents) -> list[str]:
    if misspelled := root.elements("combindedConfidentiality"):
        root.warnings.add("The element 'combindedConfidentiality' was read as <combinedConfidentiality>.")
    combined = [text_of(marking).strip() for marking in root.elements("combinedConfidentiality") + misspelled]
    return (combined or [""]) + contents.markings


def _pca_status(status: str, warnings: Warnings) -> str:
    if status in PCA_STATUSES:
        return status
    warnings.add(f"The status {status} is not used by PCA, and was read as Test.")
    return "Test"


def _alert(root: Block, kind: str, payload: Element, contents: Contents) -> CascadeAlert:
    warnings = root.warnings
    cap = _payload(root, kind, payload)
    info = cap.infos[0] if cap.infos else Info(event="", description=cap.note)
    parameters = Parameters(info, warnings)
    additions = parameters.additions()
    areas = root.blocks("targetArea", TARGET_AREA)
    for resource in info.resources:
        contents.attach(resource.description, resource.mime_type, resource.data, resource.uri, warnings)
    acknowledge = parameters.acknowledge()
    if acknowledge is None:
        warnings.add("The alert does not say whether to acknowledge it; No was used.")
    return CascadeAlert(
        envelope=_envelope(root, cap),
        identifier=cap.identifier,
        sender=agency_oid(cap.sender),
        sender_as_written=cap.sender,
        sender_name=info.sender_name,
        sent=cap.sent,
        sent_as_written=cap.sent_as_written,
        title=info.headline,
        message=info.description.removesuffix(appended_text(additions)),
        severity=info.severity,
        delivery_time=_delivery_time(root, parameters),
        acknowledge=bool(acknowledge),
        sensitive=is_sensitive(_markings(root, contents) + parameters.values("Sensitive"), warnings),
        status=_pca_status(cap.status, warnings),
        msg_type=cap.msg_type,
        references=_references(root, cap),
        roles=read_roles(root),
        jurisdictions=read_jurisdictions(areas),
        levels=parameters.levels(),
        recipients=read_recipients(root),
        program=info.event or "HAN",
        program_type=parameters.program_type(),
        instruction=info.instruction,
        contact=info.contact,
        attachments=tuple(contents.attachments),
        additions=additions,
        urgency=info.urgency,
        certainty=info.certainty,
        language=info.language,
        web=info.web,
        restriction=cap.restriction,
        response_types=info.response_types,
        circles=tuple(circle for area in areas for circle in area.texts("circle")),
        polygons=tuple(polygon for area in areas for polygon in area.texts("polygon")),
    )


def _payload(root: Block, kind: str, payload: Element) -> CapAlert:
    """The CAP message, with each point recorded on which it or its envelope departs from the Guide."""
    warnings = root.warnings
    status = vocabulary.STATUS.find(root.text("distributionStatus")) or ""
    msg_type = kind if kind in PCA_MESSAGE_TYPES else "Alert"
    cap = read_cap(payload, warnings, Fallbacks(root.required("senderID"), root.time("dateTimeSent"), status, msg_type))
    if cap.msg_type not in PCA_MESSAGE_TYPES:
        raise MessageError(f"<msgType> is {cap.msg_type}; a cascade alert must be an Alert, Update or Cancel.")
    if kind != "Report":
        warnings.add(f"<distributionType> is {kind}, not Report; the alert was read as {cap.msg_type}.")
    if root.choice("distributionStatus", vocabulary.STATUS, cap.status) != cap.status:
        warnings.add(f"The envelope's status is {status}, but the alert's own, {cap.status}, was used.")
    if agency_oid(cap.sender) != cap.sender:
        warnings.add(f"<sender> {quoted(cap.sender)} was read as its OID.")
    if len(cap.infos) > 1:
        warnings.add(f"The alert has {len(cap.infos)} <info> blocks; the first was used.")
    if cap.infos and not (cap.infos[0].headline and cap.infos[0].description and cap.infos[0].sender_name):
        warnings.add("The alert lacks a <headline>, <description> or <senderName>.")
    return cap


def _delivery_time(root: Block, parameters: Parameters) -> int:
    keywords = [
        value
        for keyword in root.blocks("keyword", VALUE_LIST)
        if fold(keyword.text("valueListUrn")) == "urnphindeliverytime"
        for value in keyword.texts("value")
    ]
    if minutes := parameters.delivery_time(keywords):
        return minutes
    root.warnings.add(f"The alert gives no delivery time; {DEFAULT_DELIVERY_TIME} minutes was used.")
    return DEFAULT_DELIVERY_TIME


def _references(root: Block, cap: CapAlert) -> tuple[Reference, ...]:
    if cap.references or cap.msg_type == "Alert":
        return cap.references
    # Until version 1.2 of the Guide, the reference travelled in the envelope.
    references = read_references(" ".join(root.texts("distributionReference")), root.warnings)
    if references:
        root.warnings.add("The reference to the original alert is in the envelope, not in <references>.")
    else:
        root.warnings.add(f"The {cap.msg_type} does not say which alert it refers to.")
    return references


def _report(
    envelope: Envelope,
    status: str,
    sensitive: bool,
    refers_to: DistributionReference,
    failed: bool,
    content: Element | None,
    warnings: Warnings,
) -> DeliveryReport:
    identifier, counts, final = "", None, False
    if content is not None:
        block = Block(content, ("alertIdentifier", "targeted", "reached", "confirmed", "final"), warnings)
        identifier, final = block.text("alertIdentifier"), block.text("final").lower() in {"true", "1"}
        counts = Counts(_count(block, "targeted"), _count(block, "reached"), _count(block, "confirmed"))
    elif not failed:
        warnings.add("The report has no counts.")
    return DeliveryReport(
        envelope=envelope,
        status=status,
        sensitive=sensitive,
        refers_to=refers_to,
        alert_identifier=identifier,
        counts=counts,
        final=final,
        failed=failed,
    )


def _count(block: Block, name: str) -> int:
    count = block.number(name)
    if count is None:
        raise MessageError(f"The report's <{name}> is {quoted(block.text(name))}, not a number of people.")
    return count
