"""A cascade alert's CAP payload (Guide Table 6.1.2), and the same alert as bare CAP."""

from collections.abc import Sequence
from dataclasses import replace

from cascade.formats.cap import Area, CapAlert, Info, Pair, Resource
from cascade.formats.errors import MessageError
from cascade.formats.pca import MAX_ATTACHMENTS, Addition, CascadeAlert
from cascade.formats.vocabulary import DELIVERY_TIMES, LEVEL, confidentiality


def appended_text(additions: Sequence[Addition]) -> str:
    """Returns the additions as text to follow the message, so that a system that ignores our parameters shows them."""
    return "".join(
        f"\n\nAdded by {addition.agency_name.strip()} ({addition.agency_oid}):\n{addition.guidance.strip()}"
        for addition in additions
        if addition.guidance.strip()
    )


def cap_payload(alert: CascadeAlert) -> CapAlert:
    _check(alert)
    info = Info(
        language=alert.language,
        event=alert.program,
        response_types=alert.response_types,
        urgency=alert.urgency,
        severity=alert.severity,
        certainty="Likely" if alert.certainty == "Very Likely" else alert.certainty,
        sender_name=alert.sender_name,
        headline=alert.title,
        description=alert.message.rstrip() + appended_text(alert.additions),
        instruction=alert.instruction,
        web=alert.web,
        contact=alert.contact,
        parameters=_parameters(alert),
    )
    return CapAlert(
        identifier=alert.identifier,
        sender=alert.sender,
        sent=alert.sent,
        status=alert.status,
        msg_type=alert.msg_type,
        scope="Restricted",
        restriction=alert.restriction,
        references=alert.references,
        infos=(info,),
    )


def bare_cap(alert: CascadeAlert) -> CapAlert:
    """The alert as Restricted CAP that stands without an envelope, for `write_cap`. Named recipients are left out."""
    cap = cap_payload(alert)
    area = Area(
        description=", ".join(f"FIPS {code}" for code in alert.jurisdictions) or "Target area",
        polygons=alert.polygons,
        circles=alert.circles,
        geocodes=tuple(Pair("FIPS", code) for code in alert.jurisdictions),
    )
    info = replace(
        cap.infos[0],
        audience="; ".join(alert.roles),
        parameters=(*cap.infos[0].parameters, Pair("Sensitive", confidentiality(alert.sensitive))),
        resources=tuple(
            Resource(
                description=file.name,
                mime_type=file.mime_type,
                size=None if file.data is None else len(file.data),
                uri=file.uri,
                data=file.data,
            )
            for file in alert.attachments
        ),
        areas=(area,) if alert.jurisdictions or alert.polygons or alert.circles else (),
    )
    return replace(cap, restriction=alert.restriction or "For public health partners only", infos=(info,))


def _parameters(alert: CascadeAlert) -> tuple[Pair, ...]:
    pairs = [Pair("Acknowledge", "Yes" if alert.acknowledge else "No"), Pair("DeliveryTime", str(alert.delivery_time))]
    pairs += [Pair("jurisdictionLevel", level) for level in alert.levels]
    if alert.program_type:
        pairs.append(Pair("ProgramType", alert.program_type))
    for addition in alert.additions:
        pairs.append(Pair("AppendedBy", f"{addition.agency_oid} {addition.agency_name.strip()}".strip()))
        if addition.guidance.strip():
            pairs.append(Pair("LocalGuidance", addition.guidance.strip()))
    return tuple(pairs)


def _check(alert: CascadeAlert) -> None:
    """The rules that an XSD cannot state, because they tie one element to another."""
    if alert.delivery_time not in DELIVERY_TIMES:
        raise MessageError(f"The delivery time is {alert.delivery_time}; it must be 15, 60, 1440 or 4320 minutes.")
    if unknown := [level for level in alert.levels if level not in LEVEL.values]:
        raise MessageError(f"The level {unknown[0]!r} is not one of {', '.join(LEVEL.values)}.")
    if len(alert.attachments) > MAX_ATTACHMENTS:
        raise MessageError(f"The message has more than the limit of {MAX_ATTACHMENTS} attachments.")
    if alert.msg_type in {"Update", "Cancel"} and not alert.references:
        raise MessageError("An update or cancellation must refer to the original alert.")
