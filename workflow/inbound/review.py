"""Reviewing a held alert. A reviewer may append guidance and substitute the contact, and nothing else (Guide 3.6)."""

from django.db import transaction

from alerts.models import Alert
from audit.trail import record
from cascade import reviewers
from cascade.models import Arrival
from delivery.chain import Chain
from directory import sensitive_access
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Person
from foundation.errors import Invalid, NotAllowed, Problem, Refusal
from foundation.text import one_line, paragraphs
from workflow.inbound.release import lock_partner, release_arrival

MAX_GUIDANCE_LENGTH = 5000
MAX_CONTACT_LENGTH = 300


def review_blocker(actor: Actor, arrival: Arrival) -> sensitive_access.Blocker | None:
    return sensitive_access.find_blocker(actor) if arrival.alert.sensitive and isinstance(actor, Person) else None


def why_superseded(arrival: Arrival) -> str:
    """Returns a sentence about the released follow-up that has cancelled or replaced the alert, or an empty string."""
    chain = Chain.of(arrival.alert)
    if withdrawal := chain.withdrawal_of(arrival.alert):
        return f"{arrival.partner} has cancelled this alert, by {withdrawal.identifier}."
    if later := chain.later_than(arrival.alert):
        return f"{arrival.partner} has replaced this alert with {later[-1].identifier}."
    return ""


def waiting_updates(arrival: Arrival) -> list[Alert]:
    """Returns the updates of the alert that are held for review."""
    chain = Chain.of(arrival.alert)
    held = reviewers.held_arrivals().filter(line=arrival.line)
    return [each.alert for each in held if chain.supersedes(each.alert, arrival.alert)]


@transaction.atomic
def open_for_review(actor: Actor, arrival: Arrival) -> None:
    """Call before showing a held alert. Audits the reading of a sensitive one, since a reviewer is no recipient."""
    _require_reviewer(actor, arrival)
    if arrival.release_at is None:
        raise NotAllowed("That alert is no longer held for review.")
    if arrival.alert.sensitive:
        record(actor, "cascade.read_for_review", arrival.alert, identifier=arrival.alert.identifier)


@transaction.atomic
def release_reviewed(actor: Actor, arrival: Arrival, *, guidance: str = "", contact: str = "") -> None:
    """Releases a held alert with the reviewer's additions. An empty `contact` keeps the original's."""
    _require_reviewer(actor, arrival)
    guidance, contact = paragraphs(guidance), one_line(contact)
    limits = [("guidance", guidance, MAX_GUIDANCE_LENGTH), ("contact", contact, MAX_CONTACT_LENGTH)]
    if problems := [Problem(name, f"Can be up to {most:,} characters.") for name, t, most in limits if len(t) > most]:
        raise Invalid(*problems)
    lock_partner(arrival.partner_id)
    held = reviewers.held_arrivals().filter(pk=arrival.pk).first()
    if held is None:
        why = why_superseded(arrival)
        raise Refusal(
            f"{why} Your additions were not sent."
            if why
            else "This alert has been released already, without your additions. To add them, forward it."
        )
    alert, agency = held.alert, the_agency()
    is_new_contact = contact not in ("", alert.emergency_contact)
    if guidance or is_new_contact:
        alert.appended.append({"agencyIdentifier": agency.oid, "agencyName": agency.name, "text": guidance})
        alert.emergency_contact = contact or alert.emergency_contact
        # The inbox keeps the original message. Only the released alert has the additions.
        edits = {"guidance_appended": bool(guidance), "contact_substituted": is_new_contact}
        record(actor, "cascade.edited", alert, agency=agency.oid, original_sha256=held.incoming.sha256, **edits)
    release_arrival(actor, held)


def _require_reviewer(actor: Actor, arrival: Arrival) -> None:
    reviewers.require_reviewer(actor)
    if blocker := review_blocker(actor, arrival):
        raise NotAllowed(blocker.message)
