"""One person's page. It offers only what the user may do, and links only to people whom they may see."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from audit.trail import history
from directory import access, admin_scope, assignments, coverage, grants, view_permissions
from directory.agency import agency_of
from directory.forms import LANGUAGES, US_ZONES
from directory.models import NATION, Agency, Grant, Person, Right
from directory.search import visible_people
from directory.views.lookups_by_id import visible_person_or_404
from directory.views.people_table import ASSIGNMENTS, Position, positions


@view_permissions.operators
@require_safe
def show(request: HttpRequest, pk: int) -> HttpResponse:
    actor, person, agency = view_permissions.person_of(request), visible_person_or_404(request, pk), agency_of(request)
    may_manage = admin_scope.may_manage(actor, person)
    may_assign = view_permissions.admins.allows(request) and admin_scope.is_editable(person)
    is_last_admin = access.is_agency_admin(person, agency) and grants.is_only_agency_admin(person, agency)
    alternates = [row.alternate for row in person.alternates.select_related("alternate")]
    duplicates = list(person.duplicates.all()) if may_manage else []
    mentioned = [other.pk for other in (person.merged_into, *alternates, *duplicates) if other]
    entries = history(person).reverse()[:20] if may_manage else ()
    context = {
        "person": person,
        "language": LANGUAGES.get(person.language, person.language),
        "time_zone": US_ZONES.get(person.time_zone, person.time_zone),
        "may_manage": may_manage,
        "may_change_credentials": admin_scope.may_change_credentials(actor, person),
        "may_deactivate": person.is_active and not is_last_admin and admin_scope.may_deactivate(actor, person),
        "may_assign": may_assign,
        "is_last_admin": is_last_admin,
        "positions": _positions(actor, person, may_assign),
        "rights": _rights(actor, person, agency, is_last_admin) if may_assign else [],
        "alternates": alternates,
        "duplicates": duplicates,
        "visible": set(visible_people(actor).filter(pk__in=mentioned).values_list("pk", flat=True)),
        "history": [(entry, entry.action.replace(".", " ").replace("_", " ")) for entry in entries],
        **_devices(actor, person),
    }
    return render(request, "directory/person.html", context)


def _positions(actor: Person, person: Person, may_assign: bool) -> list[tuple[Position, bool]]:
    """Returns each of the person's positions, with whether the actor may end it."""
    held = positions(ASSIGNMENTS.filter(person=person))
    needed = [set(assignments.governing_codes(position.assignment)) for position in held]
    governed = access.permitted_jurisdictions(actor, Right.ADMIN).filter(code__in=set().union(*needed))
    ending = set(governed.values_list("code", flat=True)) if may_assign else set()
    return [(position, codes <= ending) for position, codes in zip(held, needed, strict=True)]


def _rights(actor: Person, person: Person, agency: Agency, is_last_admin: bool) -> list[tuple[Grant, bool]]:
    """Returns each of the person's grants, with whether the actor may withdraw it."""
    not_withdrawable = {(Right.ADMIN.value, code) for code in (agency.state_id, NATION) if is_last_admin}
    return [
        (
            held,
            (held.right, held.jurisdiction_id) not in not_withdrawable
            and grants.may_grant(actor, Right(held.right), held.jurisdiction_id),
        )
        for held in person.grants.select_related("jurisdiction").order_by("jurisdiction", "right")
    ]


def _devices(actor: Person, person: Person) -> dict[str, object]:
    devices = list(person.devices.all())
    # By address, since one number is often listed twice: for texts and for calls.
    home = {device.address for device in devices if device.is_home}
    hidden = set() if admin_scope.may_see_home_devices(actor, person) else home
    return {"devices": devices, "hidden": hidden, "gap": coverage.describe_gap(devices)}
