"""Groups: saved audiences, of fixed members or of whoever matches a rule when an alert is sent."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from audit.trail import record
from directory import access, change_tracking
from directory.access import Actor
from directory.audience import NARROWING_KEYS, Audience, read_audience
from directory.audience_resolution import AudienceResolution, SenderScope
from directory.models import NATION, Group, Jurisdiction, Person, Right
from directory.search import visible_people
from foundation.errors import Invalid, Refusal
from foundation.text import listed


@transaction.atomic
def save_group(
    actor: Actor,
    group: Group,
    *,
    name: str,
    description: str,
    owner: Jurisdiction,
    rule: Mapping[str, Any] | None = None,
) -> Group:
    """Adds or changes a group. `rule` has an alert file's audience keys; without it the group is fixed."""
    is_new = group.pk is None
    if not is_new:
        access.require(actor, Right.ADMIN, group.jurisdiction_id)
        if bool(group.rule) != (rule is not None):
            raise Refusal("A group stays fixed or rule-based, as it began. Add a new one instead.")
    if not access.has(actor, Right.ADMIN, owner.code):
        raise Invalid.field("owner", f"You are not an admin for {owner}.")
    stored = None
    if rule is not None:
        stored = read_audience({key: rule.get(key) for key in NARROWING_KEYS}).to_json()
        if not stored:
            raise Refusal("A rule needs at least one role, jurisdiction, level, organization or type.")
    changes = change_tracking.set_fields(
        group, {"name": name, "description": description, "jurisdiction": owner, "rule": stored}
    )
    change_tracking.require_unique_name(
        group, group.name, Group.objects.all(), "There is already a group with this name."
    )
    if changes:
        group.save()
        record(actor, "group.added" if is_new else "group.changed", group, changes=changes)
    return group


@transaction.atomic
def add_members(actor: Actor, group: Group, emails: Sequence[str]) -> None:
    _require_fixed(actor, group)
    wanted = read_audience({"recipients": list(emails)}).recipients
    found = dict(visible_people(actor).filter(email__in=wanted).values_list("email", "pk"))
    if outside := [email for email in wanted if email not in found]:
        raise Invalid.field("recipients", f"You cannot add {listed(outside[:10], 'or')}, outside your area.")
    group.members.add(*found.values())
    record(actor, "group.members_added", group, members=list(wanted))


@transaction.atomic
def remove_member(actor: Actor, group: Group, person: Person) -> None:
    _require_fixed(actor, group)
    if group.members.contains(person):
        group.members.remove(person)
        record(actor, "group.member_removed", group, member=person.email)


@transaction.atomic
def delete_group(actor: Actor, group: Group) -> None:
    access.require(actor, Right.ADMIN, group.jurisdiction_id)
    members = list(group.members.values_list("pk", flat=True))
    record(actor, "group.deleted", group, name=group.name, rule=group.rule, members=members)
    change_tracking.delete_unused(group)


def members_of(group: Group) -> QuerySet[Person]:
    """Returns the group's current active members, in any jurisdiction. A sender reaches only those in their area."""
    return AudienceResolution(Audience(groups=(group.pk,)), SenderScope(None, (NATION,))).addressed_people()


def require_in_no_rule(thing: object, key: str, value: object) -> None:
    """Refuses if a group's rule names this value: deleting it would silently drop people from that group."""
    if names := [group.name for group in _groups_whose_rule_has(key, value)]:
        raise Refusal(f"{thing} cannot be deleted while it is in the rule of {listed(names)}.")


def rename_role(former: str, name: str) -> None:
    for group in _groups_whose_rule_has("role", former):
        assert group.rule
        group.rule["role"] = [name if role == former else role for role in group.rule["role"]]
        group.save(update_fields=["rule"])


def _groups_whose_rule_has(key: str, value: object) -> list[Group]:
    return [group for group in Group.objects.all() if value in (group.rule or {}).get(key, ())]


def _require_fixed(actor: Actor, group: Group) -> None:
    access.require(actor, Right.ADMIN, group.jurisdiction_id)
    if group.rule:
        raise Refusal(f"The members of {group} follow from its rule. Change the rule instead.")
