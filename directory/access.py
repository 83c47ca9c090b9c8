"""Permission checks: who has which right, and where.

Use cases call these. Views repeat a check only to hide what would be refused.
"""

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from directory import areas
from directory.agency import the_agency
from directory.models import NATION, Agency, Jurisdiction, Kind, Person, Right
from foundation.errors import NotAllowed


@dataclass(frozen=True)
class System:
    """An actor that is not a person, and has every right: the server's operator, or the portal acting by itself."""

    audit_name: str
    pk: None = None


Actor = Person | System
COMMAND_LINE = System("The command line")
PORTAL = System("The portal")


def granted(actor: Actor, right: Right) -> list[str]:
    """Returns the codes of the jurisdictions for which the actor was granted the right."""
    if isinstance(actor, System):
        return [NATION]
    return [code for held, code in actor.rights if held == right]


def permitted_jurisdictions(actor: Actor, right: Right) -> QuerySet[Jurisdiction]:
    """Returns every jurisdiction where the actor has the right.

    The agency's own admins manage the whole directory, other states included.
    """
    if right == Right.ADMIN and is_agency_admin(actor):
        return Jurisdiction.objects.all()
    return areas.within(granted(actor, right))


def has(actor: Actor, right: Right, code: str) -> bool:
    codes = granted(actor, right)
    return bool(codes) and (
        code in codes or NATION in codes or permitted_jurisdictions(actor, right).filter(code=code).exists()
    )


def require(actor: Actor, right: Right, code: str) -> None:
    if not has(actor, right, code):
        place = Jurisdiction.objects.filter(code=code).first() or code
        raise NotAllowed(f"You do not have the right to {right.label.lower()} for {place}.")


def is_agency_admin(actor: Actor, agency: Agency | None = None) -> bool:
    codes = granted(actor, Right.ADMIN)
    return bool(codes) and (NATION in codes or (agency or the_agency()).state_id in codes)


def require_agency_admin(actor: Actor) -> None:
    if not is_agency_admin(actor):
        raise NotAllowed("Only an admin of the whole agency may do this.")


def holders(right: Right, code: str) -> QuerySet[Person]:
    """Returns the people who have the right in a jurisdiction."""
    place = Jurisdiction.objects.get(code=code)
    above = {NATION, code, place.state}
    county = place.parent_id if place.kind == Kind.CITY else code
    if right == Right.ADMIN:
        above.add(the_agency().state_id)
    in_region = Q(grants__jurisdiction__kind=Kind.REGION, grants__jurisdiction__counties=county)
    return Person.objects.filter(
        Q(grants__right=right) & (Q(grants__jurisdiction__in=above) | Q(grants__jurisdiction=county) | in_region),
        is_active=True,
        access_revoked_at=None,
    ).distinct()


def sender_jurisdictions(actor: Actor) -> list[Jurisdiction]:
    """Returns the jurisdictions of our state in whose name the actor may send, the widest first."""
    state = the_agency().state_id
    codes = {state if code == NATION else code for code in granted(actor, Right.SEND)}
    places = Jurisdiction.objects.filter(code__in=codes, state=state)
    home = getattr(actor, "jurisdiction_id", state)
    return sorted(places, key=lambda place: (place.code != state, place.code != home, place.name))
