"""Read a CAP `alert` element, of any version."""

from dataclasses import dataclass
from datetime import datetime

from cascade.formats import vocabulary
from cascade.formats.cap import Area, CapAlert, Info, Pair, Resource
from cascade.formats.errors import MessageError, quoted
from cascade.formats.lenient import Block, Warnings, child_elements, local_name, namespace, text_of
from cascade.formats.references import read_references
from cascade.formats.safe_xml import Element
from cascade.formats.times import parse_time

MAX_INFOS = 200

_ALERT = (
    *("identifier", "sender", "sent", "status", "msgType", "source", "scope", "restriction", "addresses", "code"),
    *("note", "references", "incidents", "info"),
)
_INFO = (
    *("language", "category", "event", "responseType", "urgency", "severity", "certainty", "audience", "eventCode"),
    *("effective", "onset", "expires", "senderName", "headline", "description", "instruction", "web", "contact"),
    *("parameter", "resource", "area", "references"),
)
_RESOURCE = ("resourceDesc", "mimeType", "size", "uri", "derefUri", "digest")
_AREA = ("areaDesc", "polygon", "circle", "geocode", "altitude", "ceiling")


@dataclass(frozen=True)
class Fallbacks:
    """What an envelope says, for a payload that leaves it out."""

    sender: str = ""
    sent: datetime | None = None
    status: str = ""
    msg_type: str = ""


def is_cap(element: Element) -> bool:
    uri = namespace(element).lower()
    return local_name(element).lower() == "alert" and (not uri or "cap" in uri or uri == vocabulary.EDXL.lower())


def read_cap(element: Element, warnings: Warnings, fallbacks: Fallbacks) -> CapAlert:
    if namespace(element) not in vocabulary.CAP.values():
        warnings.add(f"The alert's namespace {quoted(namespace(element))} is not that of CAP 1.1 or 1.2.")
    alert = Block(element, _ALERT, warnings)
    if len(alert.elements("info")) > MAX_INFOS:
        raise MessageError(f"The alert has more than the limit of {MAX_INFOS} <info> blocks.")
    infos = alert.blocks("info", _INFO)
    misplaced = [text for info in infos for text in info.texts("references")]
    if misplaced:
        warnings.add("<references> is inside <info>.")
    identifier = alert.required("identifier")
    if any(character in identifier for character in " \t\n,<&"):
        warnings.add("<identifier> holds a space, comma, < or &, which CAP forbids.")
    if not infos:
        warnings.add("The alert has no <info>, and so no title or message.")
    return CapAlert(
        identifier=identifier,
        sender=alert.required("sender", fallbacks.sender),
        sent=alert.required_time("sent", fallbacks.sent),
        sent_as_written=alert.text("sent") if parse_time(alert.text("sent")) else "",
        status=alert.choice("status", vocabulary.STATUS, fallbacks.status),
        # A type that is there but unknown is an error: it may have been meant as a cancellation.
        msg_type=alert.choice("msgType", vocabulary.MESSAGE_TYPE, "" if alert.text("msgType") else fallbacks.msg_type),
        source=alert.text("source"),
        scope=alert.choice("scope", vocabulary.SCOPE, "Restricted"),
        restriction=alert.text("restriction"),
        addresses=alert.text("addresses"),
        codes=alert.texts("code"),
        note=alert.text("note"),
        references=read_references(" ".join([*alert.texts("references"), *misplaced]), warnings),
        incidents=alert.text("incidents"),
        infos=tuple(_info(info) for info in infos),
    )


def _info(info: Block) -> Info:
    return Info(
        language=info.text("language"),
        categories=info.choices("category", vocabulary.CATEGORY, "Other") or ("Other",),
        event=info.text("event"),
        response_types=info.choices("responseType", vocabulary.RESPONSE_TYPE, "None"),
        urgency=info.choice("urgency", vocabulary.URGENCY, "Unknown"),
        severity=info.choice("severity", vocabulary.SEVERITY, "Unknown"),
        certainty=info.choice("certainty", vocabulary.CERTAINTY, "Unknown"),
        audience=info.text("audience"),
        event_codes=_pairs(info, "eventCode"),
        effective=info.time("effective"),
        onset=info.time("onset"),
        expires=info.time("expires"),
        sender_name=info.text("senderName"),
        headline=info.text("headline"),
        description=info.text("description"),
        instruction=info.text("instruction"),
        web=info.text("web"),
        contact=info.text("contact"),
        parameters=_pairs(info, "parameter"),
        resources=tuple(_resource(resource) for resource in info.blocks("resource", _RESOURCE)),
        areas=tuple(_area(area) for area in info.blocks("area", _AREA)),
    )


def _pairs(parent: Block, name: str) -> tuple[Pair, ...]:
    pairs = []
    for block in parent.blocks(name, ("valueName", "value")):
        if child_elements(block.element):
            key = block.text("valueName")
            pairs += [Pair(key, value) for value in block.texts("value") or ("",)]
        elif written := text_of(block.element).strip():
            parent.warnings.add(f"A <{name}> is written as name=value, as in CAP 1.0.")
            key, _, value = written.partition("=")
            pairs.append(Pair(key.strip(), value.strip()))
    return tuple(pairs)


def _resource(resource: Block) -> Resource:
    return Resource(
        description=resource.text("resourceDesc"),
        mime_type=resource.text("mimeType") or "application/octet-stream",
        size=resource.number("size"),
        uri=resource.text("uri"),
        data=resource.binary("derefUri"),
        digest=resource.text("digest"),
    )


def _area(area: Block) -> Area:
    return Area(
        description=area.text("areaDesc"),
        polygons=area.texts("polygon"),
        circles=area.texts("circle"),
        geocodes=_pairs(area, "geocode"),
        altitude=area.text("altitude"),
        ceiling=area.text("ceiling"),
    )
