"""Which people an admin may manage, and whose credentials they may change.

Whoever controls a person's email, devices or alternates can act as them or read what is sent to them. So an admin may
change those credentials only for someone whose rights, roles, organization and groups that admin could have given.
"""

from django.db.models import Exists, OuterRef, Q, QuerySet

from directory import access, areas, sensitive_access
from directory.access import Actor
from directory.models import Assignment, Grant, Group, Organization, Person, Right
from foundation.errors import NotAllowed


def manageable_people(actor: Actor) -> QuerySet[Person]:
    """Returns the people whose entries the actor may edit."""
    ours = Person.objects.filter(source="", merged_into=None)
    if access.is_agency_admin(actor):
        return ours
    return ours.filter(jurisdiction__in=access.permitted_jurisdictions(actor, Right.ADMIN))


def people_with_wider_access(actor: Actor, *, by_organization: bool = True, by_group: bool = True) -> QuerySet[Person]:
    """Returns the people who have a right, a role or a membership that the actor could not have given.

    A suspended right counts, because it can come back. `by_organization` and `by_group` say which memberships count.
    """
    if access.is_agency_admin(actor):
        return Person.objects.none()
    reach = {right: areas.within(access.granted(actor, right)) for right in Right}
    administered = reach[Right.ADMIN]
    held = Q()
    for right in Right:
        held |= Q(right=right, jurisdiction__in=reach[right])
    grants = Grant.objects.filter(person=OuterRef("pk")).exclude(held)
    roles = Assignment.objects.filter(person=OuterRef("pk")).exclude(jurisdiction__in=administered)
    groups = Group.objects.filter(members=OuterRef("pk")).exclude(jurisdiction__in=administered)
    organizations = Organization.objects.filter(pk=OuterRef("organization")).exclude(jurisdiction__in=administered)
    wider = [grants, roles, *([groups] if by_group else []), *([organizations] if by_organization else [])]
    return Person.objects.filter(Q(*map(Exists, wider), _connector=Q.OR)).exclude(pk=actor.pk or 0)


def with_changeable_credentials(actor: Actor) -> QuerySet[Person]:
    """Returns everyone for whom `may_change_credentials` is true."""
    return manageable_people(actor).exclude(pk__in=people_with_wider_access(actor).values("pk"))


def may_manage(actor: Actor, person: Person) -> bool:
    return is_editable(person) and access.has(actor, Right.ADMIN, person.jurisdiction_id)


def may_change_credentials(actor: Actor, person: Person) -> bool:
    """Whether the actor, as an admin, may change how the person is reached or signs in."""
    return may_manage(actor, person) and not people_with_wider_access(actor).filter(pk=person.pk).exists()


def may_deactivate(actor: Actor, person: Person) -> bool:
    """Memberships do not count, since deactivating opens nothing. A right or a role elsewhere would be left empty."""
    relied_on = people_with_wider_access(actor, by_organization=False, by_group=False)
    return may_manage(actor, person) and not relied_on.filter(pk=person.pk).exists()


def may_see_home_devices(actor: Actor, person: Person) -> bool:
    return is_self(actor, person) or may_manage(actor, person)


def is_self(actor: Actor, person: Person) -> bool:
    return actor.pk == person.pk


def is_editable(person: Person) -> bool:
    return not person.source and not person.merged_into_id


def require_editable(person: Person) -> None:
    if person.source:
        raise NotAllowed(f"{person} is a partner's entry. Only that partner's next file can change it.")
    if person.merged_into_id:
        raise NotAllowed(f"This entry for {person} was merged into another, and is kept only for its history.")


def require_manager(actor: Actor, person: Person, *, or_self: bool = False) -> None:
    require_editable(person)
    if not (or_self and is_self(actor, person)):
        access.require(actor, Right.ADMIN, person.jurisdiction_id)


def require_credential_access(actor: Actor, person: Person, *, or_self: bool = False) -> None:
    """Refuses unless `may_change_credentials`."""
    require_manager(actor, person, or_self=or_self)
    if not is_self(actor, person) and people_with_wider_access(actor).filter(pk=person.pk).exists():
        elsewhere = person.assignments.exclude(jurisdiction__in=access.permitted_jurisdictions(actor, Right.ADMIN))
        example = f", such as in {held.jurisdiction}" if (held := elsewhere.first()) else ""
        raise NotAllowed(
            f"{person} has rights, roles or memberships that reach further than yours{example}. "
            "Ask them, or an admin of the whole agency."
        )


def require_may_deactivate(actor: Actor, person: Person) -> None:
    if not may_deactivate(actor, person):
        require_credential_access(actor, person)


def require_verified_if_self(actor: Actor, person: Person) -> None:
    """Requires a verified identity for a change to one's own phones or alternates.

    Otherwise someone with a stolen mailbox could make that change to get at sensitive alerts.
    """
    if is_self(actor, person):
        sensitive_access.require_verified(person)


def lock_person(person: Person) -> None:
    """Locks and reloads the person's row, so that changes to one person are serialized."""
    person.refresh_from_db(from_queryset=Person.objects.select_for_update(no_key=True))
    vars(person).pop("rights", None)


def record_self_correction(actor: Actor, person: Person, *fields: str) -> None:
    """Records which fields a person changed themself, so that an import does not silently overwrite them."""
    if is_self(actor, person) and (new := [name for name in fields if name not in person.corrected]):
        person.corrected = [*person.corrected, *new]
        person.save(update_fields=["corrected"])
