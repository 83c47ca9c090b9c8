"""Read references to earlier messages. CAP writes `sender,identifier,sent`; EDXL writes the first two swapped."""

import re

from cascade.formats.cap import Reference
from cascade.formats.errors import MessageError
from cascade.formats.lenient import Warnings
from cascade.formats.pca import DistributionReference
from cascade.formats.times import TIME
from cascade.formats.vocabulary import OID

MAX_LENGTH = 100_000


def read_references(text: str, warnings: Warnings) -> tuple[Reference, ...]:
    if len(text) > MAX_LENGTH:
        raise MessageError(f"The references are longer than the limit of {MAX_LENGTH:,} characters.")
    text = " ".join(text.split())
    references, position = [], 0
    # Each full reference ends in a time, which may itself hold a space.
    for time in TIME.finditer(text):
        before = text[position : time.start()].rstrip()
        if before.endswith(",") and (reference := _reference(before.strip(" ,"), time[0], warnings)):
            references.append(reference)
            position = time.end()
    for rest in re.sub(r" ?, ?", ",", text[position:].strip(" ,")).split():
        warnings.add("A reference is not in the form sender,identifier,sent.")
        first, second, sent = [*rest.split(",", 2), "", ""][:3]
        if reference := _reference(f"{first},{second}", sent, warnings):
            references.append(reference)
    return tuple(dict.fromkeys(references))


def read_distribution_reference(text: str, warnings: Warnings) -> DistributionReference:
    first, second, sent = [*(part.strip() for part in text.rsplit(",", 2)), "", ""][:3]
    if not sent:
        warnings.add("<distributionReference> is not in the form distributionID,senderID,dateTimeSent.")
    if _is_agency_id(first) and second and not _is_agency_id(second):
        warnings.add("<distributionReference> gives the sender before the identifier.")
        first, second = second, first
    if not first:
        raise MessageError("<distributionReference> does not say which message it refers to.")
    return DistributionReference(first, second, sent)


def _reference(names: str, sent: str, warnings: Warnings) -> Reference | None:
    sender, _, identifier = (part.strip() for part in names.partition(","))
    if not identifier:
        sender, identifier = "", sender
    elif "@" in identifier and _is_agency_id(identifier) and not _is_agency_id(sender) and "@" not in sender:
        warnings.add("A reference gives the identifier before the sender.")
        sender, identifier = identifier, sender
    return Reference(sender, identifier, sent) if identifier else None


def _is_agency_id(text: str) -> bool:
    actor = text.partition("@")[0]
    # An agency's OID is long; "2026.17" is more likely a number that someone gave an alert.
    return OID.fullmatch(actor) is not None and ("@" in text or actor.count(".") >= 4)
