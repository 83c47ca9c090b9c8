"""Regions, cities and tribal jurisdictions: places with no FIPS code, which admins map to the counties they lie in."""

import re

from django.db import transaction

from audit.trail import record
from directory import access, areas, change_tracking, groups
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Jurisdiction, Kind, Level, Right
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.text import fold

KINDS = (Kind.REGION, Kind.CITY, Kind.TRIBAL)


def may_define(actor: Actor) -> bool:
    """Whether the actor may define any kind of area. A city needs the least: an admin of a county."""
    return access.permitted_jurisdictions(actor, Right.ADMIN).filter(kind=Kind.COUNTY).exists()


def may_edit(actor: Actor, area: Jurisdiction) -> bool:
    return area.kind in KINDS and _may_map(actor, area.kind, list(area.counties.all()))


def require_editor(actor: Actor, area: Jurisdiction) -> None:
    if area.kind in areas.FIPS_KINDS:
        raise NotAllowed("States and counties come from the federal FIPS list, and cannot be changed.")
    if not may_edit(actor, area):
        raise _not_allowed(area.kind)


@transaction.atomic
def define_area(
    actor: Actor, kind: Kind, *, name: str, counties: list[str], code: str = "", leads_counties: bool = False
) -> Jurisdiction:
    """Adds a region, city or tribal jurisdiction.

    Without a `code`, one is made from the name. See `change_area` for the other arguments.
    """
    if kind not in KINDS:
        raise Invalid.field("kind", "Choose a region, a city or a tribal jurisdiction.")
    state = the_agency().state
    area = Jurisdiction(
        _new_code(code, name, kind), kind=kind, level=Level.LOCAL, state=state.code, postal=state.postal
    )
    _validate_and_save(actor, "jurisdiction.added", area, name, counties, leads_counties)
    return area


@transaction.atomic
def change_area(
    actor: Actor, area: Jurisdiction, *, name: str, counties: list[str], leads_counties: bool = False
) -> None:
    """Changes a defined area's name and counties.

    A city's parent is the first of its counties. With `leads_counties`, a region becomes its counties' parent in the
    notification tree.
    """
    require_editor(actor, area)
    _validate_and_save(actor, "jurisdiction.changed", area, name, counties, leads_counties)


@transaction.atomic
def delete_area(actor: Actor, area: Jurisdiction) -> None:
    require_editor(actor, area)
    require_deletable(area)
    area.children.update(parent=area.state)
    record(actor, "jurisdiction.deleted", area, name=area.name)
    change_tracking.delete_unused(area)


def require_deletable(area: Jurisdiction) -> None:
    groups.require_in_no_rule(area, "jurisdiction", area.code)
    if organization := area.responsible_organizations.first():
        raise Refusal(f"{area} cannot be deleted while it is an alerting jurisdiction of {organization}.")
    change_tracking.require_unused(area)


def _validate_and_save(actor: Actor, action: str, area: Jurisdiction, name: str, codes: list[str], leads: bool) -> None:
    counties = change_tracking.jurisdictions_by_code("counties", codes)
    if not counties:
        raise Invalid.field("counties", "Choose the counties that it lies in. Partners know it only by those.")
    if outside := next((place for place in counties if place.kind != Kind.COUNTY or place.state != area.state), None):
        raise Invalid.field("counties", f"{outside} is not one of this state's counties.")
    if not _may_map(actor, area.kind, counties):
        raise _not_allowed(area.kind)
    change_tracking.set_fields(area, {"name": name})
    if ";" in area.name:
        raise Invalid.field("name", "Leave out the semicolon: a roster uses it to separate places.")
    same_state = Jurisdiction.objects.filter(state=area.state)
    change_tracking.require_unique_name(
        area, area.name, same_state, "A jurisdiction in this state already has this name."
    )
    area.parent_id = counties[0].code if area.kind == Kind.CITY else area.state
    area.save()
    area.counties.set(counties)
    led = counties if leads and area.kind == Kind.REGION else []
    if taken := next((county for county in led if county.parent_id not in (area.state, area.code)), None):
        raise Invalid.field("leads_counties", f"{taken} already comes under {taken.parent}. A county has one parent.")
    area.children.update(parent=area.state)
    Jurisdiction.objects.filter(code__in=[county.code for county in led]).update(parent=area)
    record(actor, action, area, name=area.name, counties=[county.code for county in counties], leads=bool(led))


def _new_code(given: str, name: str, kind: Kind) -> str:
    """Returns a valid, unused code for a new area.

    It has three characters or more and starts with a letter, so it is never a FIPS code, "US" or a postal abbreviation.
    """
    code = given.strip().upper()
    if not code:
        words = re.findall(r"[a-z0-9]+", fold(name))
        code = "-".join(words if words[:1] == [kind] else [kind, *words]).upper()[:40].rstrip("-")
    if not re.fullmatch(r"[A-Z][A-Z0-9-]{2,39}", code):
        raise Invalid.field("code", "Use 3 to 40 letters, digits and hyphens, starting with a letter.")
    if other := Jurisdiction.objects.filter(code=code).first():
        raise Invalid.field("code", f"{other} already has the code {code}.")
    return code


def _may_map(actor: Actor, kind: str, counties: list[Jurisdiction]) -> bool:
    """Whether the actor may map an area to these counties. Only a city can be mapped by its counties' admins.

    A region's counties decide how far rights in it extend, and a tribal jurisdiction is under no county.
    """
    if access.is_agency_admin(actor):
        return True
    return kind == Kind.CITY and all(access.has(actor, Right.ADMIN, county.code) for county in counties)


def _not_allowed(kind: str) -> NotAllowed:
    who = "every county that the city lies in" if kind == Kind.CITY else "the whole agency"
    return NotAllowed(f"Only an admin of {who} may do this.")
