"""Queries for how jurisdictions contain and overlap one another."""

import re
from collections.abc import Collection

from django.db.models import Exists, Q, QuerySet

from directory.models import NATION, Jurisdiction, Kind
from foundation.text import fold

_Link = Jurisdiction.counties.through
FIPS_KINDS = (Kind.NATION, Kind.STATE, Kind.COUNTY)


def _counties_of(codes: Collection[str]) -> Q:
    return Q(code__in=_Link.objects.filter(from_jurisdiction__in=codes).values("to_jurisdiction"))


def within(codes: Collection[str]) -> QuerySet[Jurisdiction]:
    """Returns these jurisdictions and all that lie inside them. This is what a right or a broadcast covers."""
    if NATION in codes:
        return Jurisdiction.objects.all()
    regions = Q(from_jurisdiction__in=codes, from_jurisdiction__kind=Kind.REGION)
    in_regions = _Link.objects.filter(regions).values("to_jurisdiction")
    inside = Q(code__in=codes) | Q(state__in=codes) | Q(code__in=in_regions)
    # A tribal jurisdiction is sovereign: lying in a county does not put it under that county.
    cities = Q(kind=Kind.CITY) & (Q(parent__in=codes) | Q(parent__in=in_regions))
    return Jurisdiction.objects.filter(inside | cities)


def overlapping(codes: Collection[str]) -> QuerySet[Jurisdiction]:
    """Returns the jurisdictions that overlap any of these. This is what an audience's jurisdictions match."""
    if NATION in codes:
        return Jurisdiction.objects.all()
    if not codes:
        return Jurisdiction.objects.none()
    named = Jurisdiction.objects.filter(code__in=codes)
    regions = named.filter(kind=Kind.REGION).values_list("code", flat=True)
    counties = Jurisdiction.objects.filter(kind=Kind.COUNTY)
    whole = counties.filter(Q(code__in=codes) | Q(state__in=codes) | _counties_of(regions))
    touched = counties.filter(_counties_of(codes))
    # Two cities in one county do not overlap; a region takes in whole counties, so it overlaps both.
    areas = _Link.objects.filter(
        Q(to_jurisdiction__in=whole) | Q(to_jurisdiction__in=touched, from_jurisdiction__kind=Kind.REGION)
    )
    return Jurisdiction.objects.filter(
        Q(code__in=codes)
        | Q(Exists(named), code=NATION)
        | Q(state__in=codes)
        | Q(code__in=named.values("state"))
        | Q(code__in=touched.values("state"))
        | _counties_of(codes)
        | Q(code__in=areas.values("from_jurisdiction"))
    )


def addressable(codes: Collection[str]) -> QuerySet[Jurisdiction]:
    """Returns the jurisdictions whose people a right in these ones reaches: those that overlap them.

    A tribal jurisdiction is sovereign, so neither it nor a county that it lies in reaches the other.
    """
    tribal = set(Jurisdiction.objects.filter(code__in=codes, kind=Kind.TRIBAL).values_list("code", flat=True))
    places = overlapping(set(codes) - tribal)
    if tribal:
        places |= overlapping(tribal).exclude(kind=Kind.COUNTY)
    return places.filter(~Q(kind=Kind.TRIBAL) | Q(code__in=within(codes).values("code")))


def with_parents(codes: Collection[str]) -> set[str]:
    """Returns these codes and their parents in the notification tree, up to the state."""
    found, latest = set(codes), set(codes)
    while latest:
        parents = Jurisdiction.objects.filter(code__in=latest).order_by().values_list("parent", flat=True).distinct()
        latest = {parent for parent in parents if parent and parent != NATION} - found
        found |= latest
    return found


def as_fips(codes: Collection[str]) -> list[str]:
    """Returns the codes with each region, city or tribal jurisdiction replaced by its counties, as partners need."""
    known = Jurisdiction.objects.filter(Q(code__in=codes, kind__in=FIPS_KINDS) | _counties_of(codes))
    return sorted(known.values_list("code", flat=True))


def abbreviation(jurisdiction: Jurisdiction) -> str:
    """The originating agency abbreviation of Guide Appendix 3."""
    if jurisdiction.kind not in (Kind.COUNTY, Kind.CITY):
        return jurisdiction.postal
    is_city = jurisdiction.kind == Kind.CITY or jurisdiction.name.endswith(" city")
    name = re.sub(r" (County|Parish|City and Borough|Borough|Census Area|Municipio|city)$", "", jurisdiction.name)
    letters = re.sub(r"[^a-z0-9]", "", fold(name)).upper()
    return f"{jurisdiction.postal}-{letters}-{'CITY' if is_city else 'COUNTY'}"
