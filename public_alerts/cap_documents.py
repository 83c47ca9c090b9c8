"""Builds a publication's editions: its text in each language, and the CAP file for each.

Everything that the public gets is chosen here, field by field. Contacts, officials' names, the audience and the
portal's own identifiers are left out by never being copied.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC

from django.conf import settings

from alerts import files
from alerts.models import Alert
from alerts.renderings.markup import markdown_text
from alerts.vocabulary import CATEGORIES, MessageType
from cascade.formats import CapAlert, Info, Reference, Resource, write_cap
from cascade.formats.times import format_time
from directory.agency import the_agency
from foundation.routes import absolute_url
from public_alerts import signing
from public_alerts.cap_areas import cap_area
from public_alerts.models import ENGLISH, Edition, Publication

DEFAULT_EVENT = "Health Alert"
WITHDRAWN_MARK = "Withdrawn: "
UNTITLED_WITHDRAWAL = "An alert has been withdrawn"
WITHDRAWN_MESSAGE = "This alert has been withdrawn, and no longer applies."


def build_editions(publication: Publication, earlier: Sequence[Edition], *, with_title: bool = True) -> list[Edition]:
    """Returns an unsaved edition for each feed, without its CAP file.

    A feed that carried the earlier messages gets this one too, in English if need be, so that its readers are not left
    with the old advice.
    """
    alert = publication.alert
    feeds = dict.fromkeys([ENGLISH, *(alert.translations if alert else ()), *(edition.feed for edition in earlier)])
    editions = []
    for feed in feeds:
        edition = _edition_from_alert(alert, feed) if alert else _bare_withdrawal(earlier if with_title else [], feed)
        edition.headline = marked_headline(publication, edition.headline)
        edition.publication, edition.description = publication, markdown_text(edition.message)
        editions.append(edition)
    return editions


def marked_headline(publication: Publication, headline: str) -> str:
    """Starts a headline with the marks of a drill and of a withdrawal, each once. Many readers show nothing else."""
    drill = f"{publication.status.upper()}: " if publication.is_drill else ""
    headline = headline.removeprefix(drill)
    if publication.is_withdrawal and headline != UNTITLED_WITHDRAWAL:
        headline = WITHDRAWN_MARK + headline.removeprefix(WITHDRAWN_MARK)
    return drill + headline


def save_editions(publication: Publication, editions: Sequence[Edition], earlier: Sequence[Edition]) -> None:
    """Writes and signs each edition's CAP file, and saves the edition."""
    agency, common = the_agency(), _common_info(publication)
    is_retraction = publication.alert is not None and publication.alert.msg_type == MessageType.ERROR
    for edition in editions:
        edition.publication = publication
        edition.identifier = _identifier(settings.HAN_PUBLIC_OID or agency.oid, publication, edition.feed)
        edition.sender = settings.HAN_PUBLIC_SENDER or agency.mail_from
        info = replace(
            common,
            language=edition.language,
            headline=edition.headline,
            description=edition.description,
            instruction=edition.instruction,
            web=absolute_url("public_alert", edition.feed, publication.pk),
        )
        message = CapAlert(
            identifier=edition.identifier,
            sender=edition.sender,
            sent=publication.sent_at,
            status=str(publication.status),
            msg_type=str(publication.msg_type),
            scope="Public",
            note="Retracted: it was sent in error." if is_retraction else "",
            references=tuple(map(_reference, _in_feed(earlier, edition.feed))),
            infos=(info,),
        )
        edition.document, edition.is_signed = signing.signed(write_cap(message, "1.2")), signing.is_configured()
        edition.save()


def _edition_from_alert(alert: Alert, feed: str) -> Edition:
    translation = alert.translations.get(feed, {})
    return Edition(
        feed=feed,
        language=feed if translation else ENGLISH,
        headline=translation.get("title") or alert.title,
        message=translation.get("message") or alert.message,
        instruction=translation.get("dissemination") or alert.dissemination,
    )


def _bare_withdrawal(earlier: Sequence[Edition], feed: str) -> Edition:
    """Returns an edition that says only that the alert is withdrawn."""
    titles = [e.headline.removeprefix(f"{e.publication.status.upper()}: ") for e in _in_feed(earlier, feed)]
    headline = titles[-1] if titles else UNTITLED_WITHDRAWAL
    return Edition(feed=feed, language=ENGLISH, headline=headline, message=WITHDRAWN_MESSAGE)


def _in_feed(earlier: Sequence[Edition], feed: str) -> list[Edition]:
    """Returns the feed's earlier editions, or the English ones if its language is new to the chain."""
    return [e for e in earlier if e.feed == feed] or [e for e in earlier if e.feed == ENGLISH]


def _identifier(oid: str, publication: Publication, feed: str) -> str:
    """Returns the CAP identifier. An OID holds only numbers (2.6.2.1), so the language is spelled a=1, b=2, etc."""
    arcs = [publication.sent_at.astimezone(UTC).year, publication.pk, *(ord(letter) - ord("a") + 1 for letter in feed)]
    return f"urn:oid:{oid}.{'.'.join(map(str, arcs))}"


def _reference(edition: Edition) -> Reference:
    return Reference(edition.sender, edition.identifier, format_time(edition.publication.sent_at))


def _common_info(publication: Publication) -> Info:
    """Returns the parts of the CAP info block that are the same in every language."""
    alert = publication.alert
    return Info(
        event=alert.program_type if alert and alert.program_type in CATEGORIES else DEFAULT_EVENT,
        response_types=("AllClear",) if publication.is_all_clear else (),
        urgency=str(alert.urgency) if alert and not publication.is_withdrawal else "Past",
        severity=str(publication.severity),
        certainty=str(alert.certainty) if alert else "Observed",
        expires=publication.expires_at,
        sender_name=publication.agency_name,
        resources=tuple(
            Resource(
                description=file.name,
                mime_type=file.content_type,
                size=file.size,
                uri=absolute_url("public_file", publication.pk, position),
                digest=hashlib.sha1(files.path_of(file).read_bytes(), usedforsecurity=False).hexdigest(),
            )
            for position, file in enumerate(alert.attachments.all() if alert else (), start=1)
        ),
        areas=tuple(map(cap_area, publication.places)),
    )
