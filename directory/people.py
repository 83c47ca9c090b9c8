"""Adding, editing, deactivating and reactivating a person."""

import re
from typing import TypedDict, Unpack

from django.db import IntegrityError, transaction

from audit.trail import record
from directory import access, admin_scope, assignments, change_tracking, devices, grants
from directory.access import Actor
from directory.addresses import clean_email
from directory.agency import the_agency
from directory.models import Device, DeviceKind, Jurisdiction, Organization, Person, Right
from directory.system_email import notify
from foundation.errors import Invalid, NotAllowed


class Details(TypedDict, total=False):
    """FR Appendix C, without the email and the roles."""

    given_name: str
    family_name: str
    display_name: str
    title: str
    description: str
    language: str
    time_zone: str
    external_id: str
    organization: Organization | None
    jurisdiction: Jurisdiction


SET_BY_ADMINS = frozenset({"external_id", "organization", "jurisdiction"})
"""These fields decide which alerts someone gets and who manages them, so people may not change their own."""


@transaction.atomic
def add_person(actor: Actor, email: str, **details: Unpack[Details]) -> Person:
    """Adds a person, with their email as a device and an assignment with no role.

    `details` must have both names and a jurisdiction.
    """
    access.require(actor, Right.ADMIN, details["jurisdiction"].code)
    person = Person(email=change_tracking.clean_field("email", clean_email, email))
    _apply(person, {"given_name": "", "family_name": "", **details})
    _require_organization_admin(actor, person.organization)
    _save_with_email(person)
    Device.objects.create(person=person, kind=DeviceKind.EMAIL, address=person.email, name="Email", rank=1)
    assignments.ensure_assignment(person)
    record(actor, "person.added", person, email=person.email, jurisdiction=person.jurisdiction_id)
    return person


@transaction.atomic
def update_person(actor: Actor, person: Person, **details: Unpack[Details]) -> None:
    """Changes only the fields that are given."""
    admin_scope.lock_person(person)
    admin_scope.require_manager(actor, person, or_self=True)
    is_admin, was_in = admin_scope.may_manage(actor, person), person.jurisdiction_id
    if details.get("jurisdiction", person.jurisdiction).code != was_in:
        admin_scope.require_credential_access(actor, person)
        if not access.has(actor, Right.ADMIN, details["jurisdiction"].code):
            raise Invalid.field("jurisdiction", "Only an admin of both places can move someone between them.")
    if not (changes := _apply(person, details)):
        return
    if not is_admin and SET_BY_ADMINS & changes.keys():
        raise NotAllowed("Only an admin can change your organization or jurisdiction.")
    if "organization" in changes:
        _require_organization_admin(actor, person.organization)
    person.save(update_fields=[*changes, "search_text"])
    if "jurisdiction" in changes:
        person.assignments.filter(role=None, jurisdiction=was_in).delete()
    assignments.ensure_assignment(person)
    admin_scope.record_self_correction(actor, person, *changes)
    record(actor, "person.changed", person, changes=changes)


@transaction.atomic
def change_email(actor: Actor, person: Person, email: str) -> None:
    """Changes a person's email. Where people change their own, the caller first verifies that the new one is theirs."""
    admin_scope.lock_person(person)
    admin_scope.require_manager(actor, person, or_self=True)
    old = person.email
    if email == old or (new := change_tracking.clean_field("email", clean_email, email)) == old:
        return
    admin_scope.require_credential_access(actor, person, or_self=True)
    person.email = new
    if not admin_scope.is_self(actor, person):
        # Their password, sessions and emailed links belonged to whoever held the old address.
        person.set_unusable_password()
        person.identity_verified_at = None
    _save_with_email(person)
    devices.sync_email_device(person, old)
    admin_scope.record_self_correction(actor, person, "email")
    record(actor, "person.email_changed", person, old=old, new=new)
    notify(
        [old],
        "Your Health Alert Network email has changed",
        f"{actor.audit_name} changed your email at {the_agency().name} to {new}. Alerts now go there.\n\n"
        "If this is a mistake, tell your HAN coordinator at once.",
    )


@transaction.atomic
def deactivate(actor: Actor, person: Person) -> None:
    """Stops alerts and sign-in. Roles, devices, rights and history are kept, in case the person is reactivated."""
    admin_scope.lock_person(person)
    admin_scope.require_may_deactivate(actor, person)
    if person.is_active:
        grants.require_another_agency_admin(person)
        person.is_active = False
        person.save(update_fields=["is_active"])
        record(actor, "person.deactivated", person)


@transaction.atomic
def reactivate(actor: Actor, person: Person) -> None:
    admin_scope.lock_person(person)
    admin_scope.require_credential_access(actor, person)
    if not person.is_active:
        person.is_active = True
        person.save(update_fields=["is_active"])
        assignments.ensure_assignment(person)
        record(actor, "person.reactivated", person)


def _apply(person: Person, details: Details) -> change_tracking.Changes:
    changes = change_tracking.set_fields(person, details)
    if person.language and not re.fullmatch("[a-z]{2}", person.language):
        raise Invalid.field("language", "Give a two-letter language code, such as es.")
    if person.time_zone:
        change_tracking.check_time_zone(person.time_zone)
    if "organization" in changes and person.pk:
        held = person.assignments.exclude(through_organization=None).exclude(through_organization=person.organization)
        if first := held.first():
            raise Invalid.field("organization", f"First end the roles held through {first.through_organization}.")
    return changes


def _require_organization_admin(actor: Actor, organization: Organization | None) -> None:
    """An organization's people get its alerts, sensitive ones included, so only its own admins add to them."""
    if organization and not access.has(actor, Right.ADMIN, organization.jurisdiction_id):
        raise Invalid.field(
            "organization", f"Only an admin for {organization.jurisdiction} can put someone in {organization}."
        )


def _save_with_email(person: Person) -> None:
    try:
        with transaction.atomic():
            person.save()
    except IntegrityError:
        raise Invalid.field("email", "Someone in the directory already has this email.") from None
