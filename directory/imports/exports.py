"""Exports the directory as CSV files that can be imported again."""

from collections.abc import Iterator, Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef

from audit.trail import record
from directory import access, admin_scope
from directory.access import Actor
from directory.imports import columns as c
from directory.imports.organization_index import OrganizationIndex
from directory.imports.organizations import COLUMNS
from directory.imports.roster_devices import devices_with_columns, format_addresses
from directory.imports.runner import require_admin
from directory.imports.stored_people import StoredPerson, each_person
from directory.models import Assignment, Organization, Right, Role
from foundation.safe_csv import csv_lines


def export_roster(actor: Actor) -> Iterator[str]:
    """Returns the lines of a CSV file of the active people whom the actor manages, home numbers included."""
    require_admin(actor)
    record_export(actor, "roster")
    return csv_lines(_roster(actor))


def export_organizations(actor: Actor) -> Iterator[str]:
    require_admin(actor)
    record_export(actor, "organizations")
    return csv_lines(_organizations(actor))


@transaction.atomic
def record_export(actor: Actor, what: str) -> None:
    record(actor, "directory.exported", what=what)


def _roster(actor: Actor) -> Iterator[Sequence[object]]:
    people = admin_scope.manageable_people(actor).filter(is_active=True)
    # Without this column, importing the file would move these people to an organization of their own place.
    works_there = Assignment.objects.filter(person=OuterRef("pk"), jurisdiction=OuterRef("organization__jurisdiction"))
    has_any_elsewhere = people.exclude(organization=None).filter(~Exists(works_there)).exists()
    yield (header := [*c.ROSTER.header, *([c.ORGANIZATION_JURISDICTION] if has_any_elsewhere else [])])
    roles = dict(Role.objects.values_list("id", "name"))
    organizations = {
        pk: {c.ORGANIZATION: name, c.ORGANIZATION_TYPE: kind, c.ORGANIZATION_JURISDICTION: code}
        for pk, name, kind, code in Organization.objects.values_list("id", "name", "type__name", "jurisdiction")
    }
    for person in each_person(people):
        row = person.row
        cells = {c.FIRST_NAME: row.given_name, c.LAST_NAME: row.family_name, c.EMAIL: row.email, c.TITLE: row.title}
        cells |= organizations.get(row.organization or 0, {})
        cells |= _phones(person) | {c.ALTERNATE: "; ".join(person.alternates)}
        for held, codes in _jurisdictions_by_roles(person).items():
            cells |= {c.ROLES: "; ".join(roles[role] for role in held), c.JURISDICTION: "; ".join(codes)}
            yield [cells.get(name, "") for name in header]


def _phones(person: StoredPerson) -> dict[str, str]:
    numbers: dict[str, dict[tuple[str, str], None]] = {}
    for column, device in devices_with_columns(person.devices):
        # A mobile that is also under Home Phone is imported as one that is hidden like a home number.
        for name in [column, c.HOME_PHONE] if column == c.MOBILE and device.is_home else [column]:
            numbers.setdefault(name, {})[device.address, device.extension] = None
    return {column: format_addresses(tuple(found)) for column, found in numbers.items() if column != c.EMAIL}


def _jurisdictions_by_roles(person: StoredPerson) -> dict[tuple[int, ...], list[str]]:
    """Maps each set of roles to the jurisdictions where exactly those are held. Each item becomes a row.

    The person's own jurisdiction comes first.
    """
    roles_in: dict[str, set[int]] = {}
    for held in sorted(person.assignments, key=lambda held: held.jurisdiction != person.row.jurisdiction):
        roles_in.setdefault(held.jurisdiction, set()).update([held.role] if held.role else [])
    rows: dict[tuple[int, ...], list[str]] = {}
    for code, roles in roles_in.items():
        rows.setdefault(tuple(sorted(roles)), []).append(code)
    return rows or {(): []}


def _organizations(actor: Actor) -> Iterator[Sequence[object]]:
    yield (header := c.ORGANIZATIONS.header)
    index, reach = (
        OrganizationIndex(),
        set(access.permitted_jurisdictions(actor, Right.ADMIN).values_list("code", flat=True)),
    )
    for pk, organization in index.all.items():
        if organization.jurisdiction_id in reach:
            cells = {column: getattr(organization, name) for name, column in COLUMNS.items()}
            cells |= {c.TYPE: index.types.get(cells[c.TYPE], ""), c.ALERTING: "; ".join(index.alerting[pk])}
            yield [cells[name] for name in header]
