"""Converts a partner's message to an `Alert`, keeping its text and mapping its audience to our directory."""

from django.utils import timezone

from alerts import files
from alerts.fields import MAX_TITLE_LENGTH
from alerts.models import Alert
from alerts.vocabulary import Certainty, MessageType, Severity, Urgency
from cascade.formats import CascadeAlert
from cascade.models import Partner
from directory import areas
from directory.agency import the_agency
from directory.audience import CASCADED_NAMES, CRITERIA, Audience, read_partner_audience
from directory.models import NATION
from foundation.text import fold, one_line, paragraphs, truncate


def as_stored(text: str) -> str:
    """Normalizes an identifier or sender as it is stored. Lookups must use the same form."""
    return one_line(text)[:255]


def is_addressed(message: CascadeAlert) -> bool:
    return any(_audience_lists(message).values())


def _audience_lists(message: CascadeAlert) -> dict[str, tuple[str, ...]]:
    return {CRITERIA[name].key: getattr(message, name) for name in CASCADED_NAMES}


def create_alert(partner: Partner, message: CascadeAlert, *, sensitive: bool) -> tuple[Alert, list[str]]:
    """Stores the message as an unreleased alert. Returns it, with warnings about audience parts unknown here."""
    audience, flags = _audience(message)
    title, text = _title_and_text(message)
    is_from_partner = message.sender == partner.oid
    named = message.references[0].identifier if message.references else "(not named)"
    alert = Alert.objects.create(
        jurisdiction_id=the_agency().state_id,
        edited_at=timezone.now(),
        source=partner.oid,
        identifier=as_stored(message.identifier),
        distribution_id=as_stored(message.envelope.distribution_id),
        sent_at=message.sent,
        agency_identifier=as_stored(message.sender),
        agency_name=one_line(message.sender_name)[:300]
        or (partner.name if is_from_partner else as_stored(message.sender)),
        agency_abbreviation=_abbreviation(partner, message),
        emergency_contact=one_line(message.contact),
        program=one_line(message.program)[:60] or "HAN",
        program_type=one_line(message.program_type),
        status=message.status,
        severity=message.severity if message.severity in Severity.values else Severity.UNKNOWN,
        urgency=message.urgency if message.urgency in Urgency.values else Urgency.UNKNOWN,
        certainty=message.certainty if message.certainty in Certainty.values else Certainty.UNKNOWN,
        sensitive=sensitive,
        msg_type=message.msg_type,
        reference="" if message.msg_type == MessageType.ALERT else as_stored(named),
        title=title,
        message=text,
        dissemination=_instructions(message),
        appended=[
            {
                "agencyIdentifier": as_stored(a.agency_oid),
                "agencyName": as_stored(a.agency_name),
                "text": paragraphs(a.guidance),
            }
            for a in message.additions
        ],
        audience=audience.to_json(),
        delivery_time=message.delivery_time,
        acknowledge=message.acknowledge,
    )
    for file in message.attachments:
        if file.data is not None:
            files.store(alert, file.name, file.mime_type, file.data)
    return alert, flags


def _abbreviation(partner: Partner, message: CascadeAlert) -> str:
    """Returns the agency's abbreviation (Guide Appendix 3). If it is empty, short forms use the start of the name."""
    if fold(message.sender_name).startswith("centers for disease control"):
        return "CDC"
    is_local = message.sender == partner.oid and partner.area_id != NATION
    return areas.abbreviation(partner.area)[:100] if is_local and partner.area else ""


def _title_and_text(message: CascadeAlert) -> tuple[str, str]:
    """Returns the title and text. A title too long for a subject is shortened, and repeated in full above the text."""
    title, text = one_line(message.title), paragraphs(message.message)
    if len(title) > MAX_TITLE_LENGTH:
        title, text = truncate(title, MAX_TITLE_LENGTH), paragraphs(f"{title}\n\n{text}")
    return title or "(No title)", text or "(No message)"


def _audience(message: CascadeAlert) -> tuple[Audience, list[str]]:
    if not is_addressed(message):
        # Guide 3.5.4: no audience means everyone. On a follow-up, it means those who had the original.
        everyone = Audience(jurisdictions=(the_agency().state_id,))
        shapes = ["Its area is only a shape on a map, which the portal cannot match people to."]
        flags = shapes if message.circles or message.polygons else []
        return everyone if message.msg_type == MessageType.ALERT else Audience(), flags
    audience, problems = read_partner_audience(_audience_lists(message))
    return audience, [problem.message for problem in problems]


def _instructions(message: CascadeAlert) -> str:
    """Returns the instructions with the message's links. We never fetch those, so recipients need to see them."""
    links = [f"More: {message.web}"] if message.web else []
    links += [
        f"{file.name or 'Attachment'}: {file.uri}" for file in message.attachments if file.data is None and file.uri
    ]
    return paragraphs("\n".join([message.instruction, *links]))
