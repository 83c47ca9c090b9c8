"""Adding, editing and deleting roles, which only admins of the whole agency may do."""

from typing import TypedDict, Unpack

from django.db import transaction

from audit.trail import record
from directory import access, change_tracking, groups
from directory.access import Actor
from directory.models import Role
from directory.role_names import RoleIndex, role_key
from foundation.errors import Invalid, Refusal
from foundation.text import one_line

MAX_OTHER_NAMES = 30


class Details(TypedDict, total=False):
    name: str
    other_names: list[str]
    description: str
    critical: bool
    required_in_state: bool
    required_in_county: bool


@transaction.atomic
def save_role(actor: Actor, role: Role, **details: Unpack[Details]) -> Role:
    """Adds or changes a role. A renamed role keeps its former name, which partners and spreadsheets will still use."""
    access.require_agency_admin(actor)
    former, known = role.name, {role_key(name) for name in [role.name, *role.other_names] if name}
    name = one_line(details.get("name", former))
    names = [*map(one_line, details.get("other_names", role.other_names)), *([former] if name != former else [])]
    others = list({role_key(other): other for other in names if other and role_key(other) != role_key(name)}.values())
    if len(others) > MAX_OTHER_NAMES:
        raise Invalid.field("other_names", f"A role can have up to {MAX_OTHER_NAMES} other names.")
    changes = change_tracking.set_fields(role, {**details, "name": name, "other_names": others})
    index = RoleIndex()
    for field, candidate in [("name", name), *(("other_names", other) for other in others)]:
        if not role_key(candidate) or ";" in candidate or len(candidate) > 100:
            raise Invalid.field(field, "A role's name is up to 100 characters, with some letters and no semicolon.")
        existing = index.find(candidate)
        was_already_its_name = field == "other_names" and role_key(candidate) in known
        if existing and existing.pk != role.pk and not was_already_its_name:
            raise Invalid.field(field, f'"{candidate}" already means the role {existing}.')
    if changes:
        action = "role.changed" if role.pk else "role.added"
        role.save()
        groups.rename_role(former, name)
        record(actor, action, role, changes=changes)
    return role


@transaction.atomic
def delete_role(actor: Actor, role: Role) -> None:
    access.require_agency_admin(actor)
    require_deletable(role)
    record(actor, "role.deleted", role, name=role.name)
    change_tracking.delete_unused(role)


def require_deletable(role: Role) -> None:
    if role.is_han_coordinator:
        raise Refusal(f"{role} cannot be deleted: its holders are copied on alerts to their jurisdictions.")
    if role.assignments.exists():
        raise Refusal(f"{role} cannot be deleted while anyone holds it, deactivated people included.")
    groups.require_in_no_rule(role, "role", role.name)
    change_tracking.require_unused(role)
