"""Organizations (FR Appendix D) and their types. An organization is managed by the admins of its jurisdiction."""

from typing import TypedDict, Unpack

from django.db import transaction
from django.db.models import Case, QuerySet, When

from audit.trail import record
from directory import access, assignments, change_tracking, groups
from directory.access import Actor
from directory.addresses import clean_phone
from directory.models import Jurisdiction, Organization, OrganizationType, Person, Right
from foundation.errors import Invalid, NotAllowed


class Details(TypedDict, total=False):
    name: str
    type: OrganizationType | None
    description: str
    street: str
    city: str
    state: str
    postal_code: str
    postal_address: str
    phone: str
    fax: str
    external_id: str
    jurisdiction: Jurisdiction


def may_edit(actor: Actor, organization: Organization) -> bool:
    return not organization.source and access.has(actor, Right.ADMIN, organization.jurisdiction_id)


def require_editor(actor: Actor, organization: Organization) -> None:
    if organization.source:
        raise NotAllowed(f"{organization} is a partner's entry. Only that partner's next file can change it.")
    access.require(actor, Right.ADMIN, organization.jurisdiction_id)


@transaction.atomic
def save_organization(
    actor: Actor, organization: Organization, *, alerting_jurisdictions: list[str], **details: Unpack[Details]
) -> Organization:
    """Adds or changes an organization. The roles held through it follow its alerting jurisdictions."""
    is_new, before = organization.pk is None, set[str]()
    if not is_new:
        organization.refresh_from_db(from_queryset=Organization.objects.select_for_update(no_key=True))
        require_editor(actor, organization)
        before = set(assignments.alerting_codes(organization))
    numbers = {name: _clean_number(name, str(details.get(name))) for name in ("phone", "fax") if details.get(name)}
    changes = change_tracking.set_fields(organization, {"name": organization.name, **details, **numbers})
    if not access.has(actor, Right.ADMIN, organization.jurisdiction_id):
        raise Invalid.field("jurisdiction", f"You are not an admin for {organization.jurisdiction}.")
    if {"name", "jurisdiction"} & changes.keys():
        same_jurisdiction = Organization.objects.filter(jurisdiction=organization.jurisdiction, source="")
        change_tracking.require_unique_name(
            organization, organization.name, same_jurisdiction, "One here already has this name."
        )
    alerting = change_tracking.jurisdictions_by_code("alerting_jurisdictions", alerting_jurisdictions)
    after = {place.code for place in alerting} or {organization.jurisdiction_id}
    administered = access.permitted_jurisdictions(actor, Right.ADMIN)
    if beyond := Jurisdiction.objects.filter(code__in=before ^ after).exclude(code__in=administered).first():
        raise Invalid.field("alerting_jurisdictions", f"Only an admin for {beyond} can add or remove it.")
    organization.save()
    organization.alerting_jurisdictions.set(alerting)
    if before != after:
        changes["alerting_jurisdictions"] = [sorted(before), sorted(after)]
        assignments.sync_organization_roles(organization)
    if changes:
        record(actor, "organization.added" if is_new else "organization.changed", organization, changes=changes)
    return organization


@transaction.atomic
def delete_organization(actor: Actor, organization: Organization) -> None:
    require_editor(actor, organization)
    require_deletable(organization)
    record(actor, "organization.deleted", organization, name=organization.name)
    change_tracking.delete_unused(organization)


@transaction.atomic
def save_type(actor: Actor, kind: OrganizationType, name: str) -> OrganizationType:
    access.require_agency_admin(actor)
    action = "organization_type.renamed" if kind.pk else "organization_type.added"
    if changes := change_tracking.set_fields(kind, {"name": name}):
        change_tracking.require_unique_name(
            kind, kind.name, OrganizationType.objects.all(), "There is already such a type."
        )
        kind.save()
        record(actor, action, kind, changes=changes)
    return kind


@transaction.atomic
def delete_type(actor: Actor, kind: OrganizationType) -> None:
    access.require_agency_admin(actor)
    require_deletable(kind)
    record(actor, "organization_type.deleted", kind, name=kind.name)
    change_tracking.delete_unused(kind)


def require_deletable(row: Organization | OrganizationType) -> None:
    groups.require_in_no_rule(row, "organization" if isinstance(row, Organization) else "organizationType", row.pk)
    change_tracking.require_unused(row)


def nearest_first(found: QuerySet[Organization], person: Person) -> QuerySet[Organization]:
    """Orders organizations by name, with those in the person's own jurisdiction first."""
    return found.order_by(Case(When(jurisdiction=person.jurisdiction_id, then=0), default=1), "name", "pk")


def _clean_number(field: str, text: str) -> str:
    number, extension = change_tracking.clean_field(field, clean_phone, text)
    return f"{number} x{extension}" if extension else number
