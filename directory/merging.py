"""Merges two entries for one person. The duplicate stays, inactive, so that what was sent to it is still on record."""

from django.db import transaction

from audit.trail import record
from directory import access, admin_scope, assignments, grants
from directory.access import Actor
from directory.models import Alternate, Assignment, DeviceProblem, Person, Right
from foundation.errors import NotAllowed, Refusal

FIELDS_TO_FILL = ("display_name", "title", "description", "language", "time_zone", "external_id", "organization_id")


@transaction.atomic
def merge(actor: Actor, kept: Person, duplicate: Person) -> None:
    """Merges `duplicate` into `kept`.

    A deactivated duplicate passes on only its details, since its roles, devices and rights were switched off on
    purpose.
    """
    if kept.pk == duplicate.pk:
        raise Refusal("Choose two different entries.")
    for person in sorted([kept, duplicate], key=lambda person: person.pk):
        admin_scope.lock_person(person)
        admin_scope.require_credential_access(actor, person)
    if admin_scope.is_self(actor, duplicate):
        raise Refusal("You are signed in with the entry that would go. Keep that one, or ask another admin.")
    admin_scope.require_verified_if_self(actor, kept)
    if duplicate.is_active and not kept.is_active:
        raise Refusal("The entry to keep is deactivated, so alerts would stop. Keep the other, or reactivate it first.")
    held = list(duplicate.assignments.values_list("role__name", "jurisdiction"))
    rights = list(duplicate.grants.values_list("right", "jurisdiction"))
    for name in FIELDS_TO_FILL:
        setattr(kept, name, getattr(kept, name) or getattr(duplicate, name))
    kept.save()
    if duplicate.is_active:
        _merge_assignments(kept, duplicate)
        _merge_devices(kept, duplicate)
        _merge_alternates(actor, kept, duplicate)
        kept.groups.add(*duplicate.groups.all())
        for grant in duplicate.grants.all() if duplicate.rights else ():
            grants.grant(actor, kept, Right(grant.right), grant.jurisdiction)
    grants.require_another_agency_admin(duplicate)
    _deactivate_duplicate(kept, duplicate)
    record(actor, "person.merged", kept, duplicate=duplicate.audit_name, duplicate_id=duplicate.pk)
    record(actor, "person.merged_away", duplicate, kept=kept.audit_name, kept_id=kept.pk, roles=held, rights=rights)


def _merge_assignments(kept: Person, duplicate: Person) -> None:
    """Copies the duplicate's assignments to the kept entry.

    A role held through an organization that the kept entry is not in becomes a direct one, and so is not lost.
    """
    Assignment.objects.bulk_create(
        (
            Assignment(
                person=kept,
                role_id=held.role_id,
                jurisdiction_id=held.jurisdiction_id,
                through_organization=kept.organization
                if held.through_organization_id == kept.organization_id
                else None,
            )
            for held in duplicate.assignments.all()
        ),
        ignore_conflicts=True,
    )
    with_roles = kept.assignments.filter(role__isnull=False, through_organization=None)
    kept.assignments.filter(role=None, jurisdiction__in=with_roles.values("jurisdiction")).delete()
    assignments.ensure_assignment(kept)


def _merge_devices(kept: Person, duplicate: Person) -> None:
    known = {(device.kind, device.address, device.extension): device for device in kept.devices.all()}
    names = {device.name.lower() for device in known.values()}
    rank = max((device.rank for device in known.values()), default=0)
    for device in duplicate.devices.all():
        if same := known.get((device.kind, device.address, device.extension)):
            same.is_home |= device.is_home
            if device.problem == DeviceProblem.OPTED_OUT:
                same.problem, same.problem_at = device.problem, device.problem_at
            same.save()
        else:
            rank += 1
            device.person, device.rank = kept, rank
            device.name = "" if device.name.lower() in names else device.name
            device.save()


def _merge_alternates(actor: Actor, kept: Person, duplicate: Person) -> None:
    """Moves the duplicate's alternates, and its place as other people's alternate, to the kept entry.

    The second changes who may answer for those people, so it takes the right to choose their alternates.
    """
    last = max(kept.alternates.values_list("rank", flat=True), default=0)
    theirs = duplicate.alternates.exclude(alternate=kept)
    naming_them = duplicate.alternate_for.exclude(person=kept)
    others = naming_them.exclude(person__in=kept.alternate_for.values("person"))
    if not access.is_agency_admin(actor) and others.exclude(
        person__in=admin_scope.with_changeable_credentials(actor)
    ).exclude(person=actor.pk or 0):
        raise NotAllowed(
            f"{duplicate} is the alternate of someone whose alternates you cannot change. "
            "Keep that entry, or ask an admin of the whole agency."
        )
    Alternate.objects.bulk_create(
        [
            *(Alternate(person=kept, alternate_id=row.alternate_id, rank=last + row.rank) for row in theirs),
            *(Alternate(person_id=row.person_id, alternate=kept, rank=row.rank) for row in naming_them),
        ],
        ignore_conflicts=True,
    )


def _deactivate_duplicate(kept: Person, duplicate: Person) -> None:
    for rows in (duplicate.assignments, duplicate.grants, duplicate.alternates, duplicate.alternate_for):
        rows.all().delete()
    duplicate.groups.clear()
    duplicate.duplicates.update(merged_into=kept)
    duplicate.is_active, duplicate.merged_into, duplicate.external_id = False, kept, ""
    duplicate.set_unusable_password()
    duplicate.save()
