"""Granting and withdrawing rights. Nobody grants more than they hold, but an admin of the whole agency grants any."""

from django.db import transaction

from audit.trail import record
from directory import access, admin_scope
from directory.access import Actor
from directory.models import Agency, Grant, Jurisdiction, Person, Right
from foundation.errors import NotAllowed, Refusal


def may_grant(actor: Actor, right: Right, code: str) -> bool:
    return access.is_agency_admin(actor) or (access.has(actor, Right.ADMIN, code) and access.has(actor, right, code))


def require_grantor(actor: Actor, right: Right, jurisdiction: Jurisdiction) -> None:
    if not may_grant(actor, right, jurisdiction.code):
        raise NotAllowed(
            f"Only an admin who has the right to {right.label.lower()} for {jurisdiction} can grant or withdraw it."
        )


@transaction.atomic
def grant(actor: Actor, person: Person, right: Right, jurisdiction: Jurisdiction) -> None:
    """Grants the person a right in a jurisdiction. Safe to repeat."""
    _lock_and_authorize(actor, person, right, jurisdiction)
    if not person.is_active:
        raise Refusal(f"{person} is deactivated. Reactivate them first.")
    if person.grants.get_or_create(right=right, jurisdiction=jurisdiction)[1]:
        record(actor, "right.granted", person, right=right, jurisdiction=jurisdiction.code)


@transaction.atomic
def withdraw(actor: Actor, held: Grant) -> None:
    person = held.person
    _lock_and_authorize(actor, person, Right(held.right), held.jurisdiction)
    agency = _lock_agency()
    admins = access.holders(Right.ADMIN, agency.state_id)
    had_admin = admins.exists()
    if person.grants.filter(pk=held.pk).delete()[0]:
        if had_admin and not admins.exists():
            raise _last_admin_refusal(person)
        record(actor, "right.withdrawn", person, right=held.right, jurisdiction=held.jurisdiction_id)


def require_another_agency_admin(person: Person) -> None:
    """Refuses if the person is the agency's only admin. Call in the transaction that is about to end their access."""
    if is_only_agency_admin(person, _lock_agency()):
        raise _last_admin_refusal(person)


def is_only_agency_admin(person: Person, agency: Agency) -> bool:
    return [admin.pk for admin in access.holders(Right.ADMIN, agency.state_id)[:2]] == [person.pk]


def _lock_and_authorize(actor: Actor, person: Person, right: Right, jurisdiction: Jurisdiction) -> None:
    admin_scope.lock_person(person)
    admin_scope.require_editable(person)
    require_grantor(actor, right, jurisdiction)


def _lock_agency() -> Agency:
    """Locks the agency's row, so that when two admins remove each other at the same moment, one of them stays."""
    return Agency.objects.select_for_update().get()


def _last_admin_refusal(person: Person) -> Refusal:
    return Refusal(f"{person} is the only admin of the whole agency. Make someone else one first.")
