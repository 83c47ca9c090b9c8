"""Assigns and ends roles. Both take an admin of each place where the role is held, wherever its holder belongs."""

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from audit.trail import record
from directory import access, admin_scope
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Assignment, Jurisdiction, Organization, Person, Right, Role
from directory.system_email import notify
from foundation.errors import Invalid, Refusal
from foundation.routes import absolute_url
from foundation.text import listed


def assign(actor: Actor, person: Person, role: Role | None, jurisdiction: Jurisdiction, *, tell: bool = True) -> None:
    """Gives the person a role in a jurisdiction. Safe to repeat.

    With `tell`, someone who newly holds a role is emailed a request to test their devices.
    """
    assign_in_each(actor, person, role, [jurisdiction], tell=tell)


@transaction.atomic
def assign_in_each(
    actor: Actor, person: Person, role: Role | None, places: list[Jurisdiction], *, tell: bool = True
) -> None:
    """Like `assign`, for several jurisdictions. Sends one email for all of them."""
    _lock_and_authorize(actor, person, *(place.code for place in places))
    direct = person.assignments.filter(through_organization=None)
    held = set((direct.filter(role=role) if role else direct).values_list("jurisdiction", flat=True))
    if not (new := [place for place in places if place.code not in held]):
        return
    Assignment.objects.bulk_create(Assignment(person=person, role=role, jurisdiction=place) for place in new)
    record(actor, "role.assigned", person, role=role and role.name, jurisdictions=[place.code for place in new])
    if role:
        person.assignments.filter(role=None, jurisdiction__in=new).delete()
        if tell:
            ask_to_test_devices(person, f"{role} for {listed([place.name for place in new])}")


@transaction.atomic
def assign_through_organization(actor: Actor, person: Person, role: Role, *, tell: bool = True) -> None:
    """Gives the person a role in each alerting jurisdiction of their organization, following later changes to those."""
    admin_scope.lock_person(person)
    if (organization := person.organization) is None:
        raise Invalid.field("jurisdiction", f"{person} has no organization. Choose a jurisdiction instead.")
    # Lock the organization, so that its jurisdictions cannot change until these assignments are stored.
    organization = Organization.objects.select_for_update(no_key=True).get(pk=organization.pk)
    codes = alerting_codes(organization)
    _lock_and_authorize(actor, person, organization.jurisdiction_id, *codes)
    if person.assignments.filter(role=role, through_organization=organization).exists():
        return
    Assignment.objects.bulk_create(
        Assignment(person=person, role=role, jurisdiction_id=code, through_organization=organization) for code in codes
    )
    record(actor, "role.assigned", person, role=role.name, organization=organization.name)
    if tell:
        ask_to_test_devices(person, f"{role} at {organization}")


@transaction.atomic
def unassign(actor: Actor, assignment: Assignment) -> None:
    """Ends an assignment. A role held through an organization ends in all of its jurisdictions."""
    person, role, organization = assignment.person, assignment.role, assignment.through_organization
    _lock_and_authorize(actor, person, *governing_codes(assignment))
    ending = person.assignments.filter(role=role, through_organization=organization)
    if organization is None:
        ending = ending.filter(jurisdiction=assignment.jurisdiction_id)
    if role is None and assignment.jurisdiction_id == person.jurisdiction_id and person.assignments.count() == 1:
        raise Refusal("Everyone works somewhere. To stop this person's alerts, deactivate them.")
    if ending.delete()[0]:
        ensure_assignment(person)
        where = {"organization": organization.name} if organization else {"jurisdiction": assignment.jurisdiction_id}
        record(actor, "role.ended", person, role=role and role.name, **where)


def sole_critical_assignments(person: Person) -> QuerySet[Assignment]:
    """Returns the person's assignments to critical roles that nobody else active holds in the same jurisdiction."""
    others = Assignment.objects.filter(
        role=OuterRef("role"), jurisdiction=OuterRef("jurisdiction"), person__is_active=True
    ).exclude(person=person)
    return person.assignments.filter(~Exists(others), role__critical=True).select_related("role", "jurisdiction")


def vacancy_warning(held: Assignment) -> str:
    """Returns the warning for one result of `sole_critical_assignments`."""
    return f"Nobody else is {held.role} for {held.jurisdiction}."


def governing_codes(assignment: Assignment) -> list[str]:
    """Returns the codes of the jurisdictions of which one must be an admin to end the assignment."""
    if organization := assignment.through_organization:
        return [organization.jurisdiction_id, *alerting_codes(organization)]
    return [assignment.jurisdiction_id]


def alerting_codes(organization: Organization) -> list[str]:
    """Returns the organization's alerting jurisdictions or, if it has none, the jurisdiction where it is."""
    return list(organization.alerting_jurisdictions.values_list("code", flat=True)) or [organization.jurisdiction_id]


def sync_organization_roles(organization: Organization) -> None:
    """Updates the roles held through an organization to match its alerting jurisdictions. Call after a change."""
    codes, held = alerting_codes(organization), organization.assignments.all()
    Assignment.objects.bulk_create(
        (
            Assignment(person_id=person, role_id=role, jurisdiction_id=code, through_organization=organization)
            for person, role in held.values_list("person", "role").distinct()
            for code in codes
        ),
        ignore_conflicts=True,
        batch_size=2000,
    )
    held.exclude(jurisdiction__in=codes).delete()


def ensure_assignment(person: Person) -> None:
    """Gives the person an assignment without a role, if they have none.

    Someone with no assignment would be missed by broadcasts and by alerts to their jurisdiction.
    """
    if not person.assignments.exists():
        Assignment.objects.create(person=person, jurisdiction_id=person.jurisdiction_id)


def ask_to_test_devices(person: Person, position: str) -> None:
    """Emails the person about their new role, and asks them to test their devices (FR 2.7.8)."""
    if person.is_active:
        notify(
            [person.email],
            "Test how health alerts reach you",
            f"{the_agency().name} now lists you as {position}, so you will get that role's health alerts.\n\n"
            "Please check your email addresses and phone numbers, and send yourself a test:\n"
            f"{absolute_url('my_devices')}",
        )


def _lock_and_authorize(actor: Actor, person: Person, *codes: str) -> None:
    admin_scope.lock_person(person)
    admin_scope.require_editable(person)
    for code in codes:
        access.require(actor, Right.ADMIN, code)
