"""Gaps in the directory that would keep an alert from someone (Guide 3.8; FR 2.6.1.8, 2.7.9 and Appendix B)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from directory.coverage import WAKING_KINDS
from directory.models import Assignment, Coverage, Device, Jurisdiction, Kind, Person, Role

QUARTER = timedelta(days=91)
"""Counted back from today, as when people are asked to confirm, so that profiles do not all lapse on the same day."""


def vacancies(places: Sequence[Jurisdiction]) -> dict[str, list[Role]]:
    """Returns the required roles that no active person holds, by jurisdiction code.

    Someone who holds a role for a region gets its counties' alerts, and so fills that role in each of them.
    """
    required = list(Role.objects.filter(Q(required_in_state=True) | Q(required_in_county=True)))
    held = Assignment.objects.filter(role__in=required, person__is_active=True, jurisdiction__state=places[0].state)
    filled: dict[str | None, set[int]] = defaultdict(set)
    for code, role in held.filter(jurisdiction__in=places).values_list("jurisdiction", "role").distinct():
        filled[code].add(role)
    regional = held.filter(jurisdiction__kind=Kind.REGION)
    for county, role in regional.values_list("jurisdiction__counties", "role").distinct():
        filled[county].add(role)
    needed: dict[str, list[Role]] = {
        Kind.STATE: [role for role in required if role.required_in_state],
        Kind.COUNTY: [role for role in required if role.required_in_county],
    }
    return {
        place.code: [role for role in needed.get(place.kind, []) if role.pk not in filled[place.code]]
        for place in places
    }


def _critical_assignments(places: Sequence[Jurisdiction] | QuerySet[Jurisdiction]) -> QuerySet[Assignment]:
    # The roles come first, and by id, so that SQLite looks at the devices of critical people only.
    critical = list(Role.objects.filter(critical=True).values_list("pk", flat=True))
    return Assignment.objects.filter(role__in=critical, jurisdiction__in=places, person__is_active=True)


def _has_coverage() -> Q:
    """Returns a filter for assignments whose holder has a working phone or pager at every hour."""
    working = Device.objects.filter(person=OuterRef("person"), kind__in=WAKING_KINDS, problem="")
    by_day = Exists(working.filter(coverage__in=[Coverage.ALWAYS, Coverage.BUSINESS]))
    by_night = Exists(working.filter(coverage__in=[Coverage.ALWAYS, Coverage.AFTER_HOURS]))
    return Q(by_day, by_night)


def critical_without_coverage(places: Sequence[Jurisdiction]) -> QuerySet[Assignment]:
    """Critical roles held by someone who, at some hour, has no working phone or pager."""
    return _critical_assignments(places).filter(~_has_coverage(), person__source="")


def places_with_coverage(state: str) -> set[str]:
    """Returns the codes of the places where someone in a critical role has a working phone or pager at every hour.

    As with vacancies, a region's people count for its counties.
    """
    places = Jurisdiction.objects.filter(state=state)
    covered = places.filter(Exists(_critical_assignments(places).filter(_has_coverage(), jurisdiction=OuterRef("pk"))))
    rows = list(covered.values_list("code", "kind", "counties"))
    return {code for code, _, _ in rows} | {county for _, kind, county in rows if kind == Kind.REGION and county}


def devices_with_problems(places: Sequence[Jurisdiction]) -> QuerySet[Device]:
    """Returns the devices that bounced, are invalid or opted out.

    Like profiles, they count in their owner's own jurisdiction, whose admins can fix them.
    """
    ours = Q(person__jurisdiction__in=places, person__is_active=True, person__source="")
    return Device.objects.filter(ours).exclude(problem="")


def unconfirmed(places: Sequence[Jurisdiction]) -> QuerySet[Person]:
    lapsed = Q(profile_confirmed_at=None) | Q(profile_confirmed_at__lte=timezone.now() - QUARTER)
    return Person.objects.filter(lapsed, jurisdiction__in=places, is_active=True, source="")
