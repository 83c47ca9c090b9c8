"""Write CAP 1.1 or 1.2."""

import base64
from collections.abc import Iterable
from typing import Literal

from cascade.formats.building import add, add_each, root_element, serialize, validate
from cascade.formats.cap import Area, CapAlert, Info, Pair, Resource
from cascade.formats.errors import MessageError
from cascade.formats.safe_xml import Element
from cascade.formats.times import format_time
from cascade.formats.vocabulary import CAP

CapVersion = Literal["1.1", "1.2"]

# CAP 1.2 added these two response types.
_IN_CAP_1_1 = {"AllClear": "None", "Avoid": "Execute"}


def write_cap(alert: CapAlert, version: CapVersion = "1.2") -> bytes:
    """A bare CAP document in UTF-8, checked against our profile. Raises MessageError."""
    root = cap_element(alert, version)
    validate(root, f"cap-{version}-profile.xsd")
    return serialize(root)


def cap_element(alert: CapAlert, version: CapVersion) -> Element:
    root = root_element(CAP[version], "alert")
    add(root, "identifier", alert.identifier)
    add(root, "sender", alert.sender)
    add(root, "sent", format_time(alert.sent))
    add(root, "status", alert.status)
    add(root, "msgType", alert.msg_type)
    add_each(root, "source", alert.source)
    add(root, "scope", alert.scope)
    add_each(root, "restriction", alert.restriction)
    add_each(root, "addresses", alert.addresses)
    add_each(root, "code", *alert.codes)
    add_each(root, "note", alert.note)
    add_each(root, "references", " ".join(map(str, alert.references)))
    add_each(root, "incidents", alert.incidents)
    for info in alert.infos:
        _info(add(root, "info"), info, version)
    return root


def _info(parent: Element, info: Info, version: CapVersion) -> None:
    renamed = _IN_CAP_1_1 if version == "1.1" else {}
    add_each(parent, "language", info.language)
    add_each(parent, "category", *info.categories)
    add(parent, "event", info.event)
    add_each(parent, "responseType", *(renamed.get(response, response) for response in info.response_types))
    add(parent, "urgency", info.urgency)
    add(parent, "severity", info.severity)
    add(parent, "certainty", info.certainty)
    add_each(parent, "audience", info.audience)
    _pairs(parent, "eventCode", info.event_codes)
    for name, moment in (("effective", info.effective), ("onset", info.onset), ("expires", info.expires)):
        if moment:
            add(parent, name, format_time(moment))
    add_each(parent, "senderName", info.sender_name)
    add_each(parent, "headline", info.headline)
    add_each(parent, "description", info.description)
    add_each(parent, "instruction", info.instruction)
    add_each(parent, "web", info.web)
    add_each(parent, "contact", info.contact)
    _pairs(parent, "parameter", info.parameters)
    for resource in info.resources:
        _resource(add(parent, "resource"), resource)
    for area in info.areas:
        _area(add(parent, "area"), area)


def _pairs(parent: Element, name: str, pairs: Iterable[Pair]) -> None:
    for pair in pairs:
        element = add(parent, name)
        add(element, "valueName", pair.name)
        add(element, "value", pair.value)


def _resource(parent: Element, resource: Resource) -> None:
    add(parent, "resourceDesc", resource.description)
    add(parent, "mimeType", resource.mime_type)
    if resource.size is not None:
        add(parent, "size", str(resource.size))
    add_each(parent, "uri", resource.uri)
    if resource.data is not None:
        add(parent, "derefUri", base64.b64encode(resource.data).decode())
    add_each(parent, "digest", resource.digest)


def _area(parent: Element, area: Area) -> None:
    for points in map(str.split, area.polygons):
        if len(points) < 4 or points[0] != points[-1]:
            raise MessageError("A polygon needs at least four points, of which the last repeats the first.")
    add(parent, "areaDesc", area.description)
    add_each(parent, "polygon", *area.polygons)
    add_each(parent, "circle", *area.circles)
    _pairs(parent, "geocode", area.geocodes)
    add_each(parent, "altitude", area.altitude)
    add_each(parent, "ceiling", area.ceiling)
