"""The readiness of each jurisdiction within someone's rights."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, QuerySet

from directory import access, areas
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Jurisdiction, Kind, Person, Right, Role
from reports.readiness import drills, gaps
from reports.readiness.drills import DrillRecord


@dataclass(frozen=True)
class Readiness:
    place: Jurisdiction
    people: int
    vacant: list[Role]
    uncovered: int
    """People in critical roles with no round-the-clock device."""
    troubled: int
    """Devices that bounced, are invalid or opted out."""
    unconfirmed: int
    practice: DrillRecord
    has_coverage: bool
    """Whether anyone in a critical role there has a round-the-clock device."""

    @property
    def needs_practice(self) -> bool:
        """Whether tests and drills are due here. A region, city or tribal area with no people has nobody to drill."""
        return bool(self.people) or self.place.kind in (Kind.STATE, Kind.COUNTY)

    @property
    def lacks_coverage(self) -> bool:
        """Whether this is a state or county where nobody in a critical role has a round-the-clock device."""
        return self.place.kind in (Kind.STATE, Kind.COUNTY) and not self.has_coverage

    @property
    def lacks_test(self) -> bool:
        return self.needs_practice and not self.practice.tests

    @property
    def drills_due(self) -> int:
        return self.practice.drills_due if self.needs_practice else 0

    @property
    def failed_checks(self) -> int:
        checks = (self.vacant, self.uncovered, self.troubled, self.unconfirmed, self.lacks_test, self.drills_due)
        return sum(map(bool, checks))


def places_of(actor: Actor) -> QuerySet[Jurisdiction]:
    """Returns the jurisdictions of our own state where the actor may send, approve or administer."""
    codes = {code for right in (Right.SEND, Right.APPROVE, Right.ADMIN) for code in access.granted(actor, right)}
    return areas.within(codes).filter(state=the_agency().state_id)


def readiness(places: Sequence[Jurisdiction]) -> list[Readiness]:
    """Returns each place's readiness. It takes the same few queries for one place as for all."""
    if not places:
        return []
    ours = Person.objects.filter(jurisdiction__in=places, is_active=True, source="")
    people, unconfirmed = (
        Counter(dict(found.values_list("jurisdiction").annotate(Count("pk"))))
        for found in (ours, gaps.unconfirmed(places))
    )
    uncovered = Counter(
        dict(
            gaps.critical_without_coverage(places).values_list("jurisdiction").annotate(Count("person", distinct=True))
        )
    )
    troubled = Counter(
        dict(gaps.devices_with_problems(places).values_list("person__jurisdiction").annotate(Count("pk")))
    )
    vacant, practice = gaps.vacancies(places), drills.drill_records(places)
    covered = gaps.places_with_coverage(places[0].state)
    return [
        Readiness(
            place,
            people=people[place.code],
            vacant=vacant[place.code],
            uncovered=uncovered[place.code],
            troubled=troubled[place.code],
            unconfirmed=unconfirmed[place.code],
            practice=practice[place.code],
            has_coverage=place.code in covered,
        )
        for place in places
    ]


def most_often_vacant(rows: Sequence[Readiness]) -> list[tuple[Role, int]]:
    """Returns the four roles that are most often vacant, each with the number of places that lack it."""
    return Counter(role for row in rows for role in row.vacant).most_common(4)


def totals(rows: Sequence[Readiness]) -> dict[str, int]:
    """Returns the overview's totals. Someone with a critical role in several of the places counts once."""
    uncovered = gaps.critical_without_coverage([row.place for row in rows])
    return {
        "ready": sum(not row.failed_checks for row in rows),
        "awake": sum(row.has_coverage for row in rows),
        "asleep": sum(row.lacks_coverage for row in rows),
        "vacant": sum(len(row.vacant) for row in rows),
        "uncovered": uncovered.values("person").distinct().count(),
        "troubled": sum(row.troubled for row in rows),
        "unconfirmed": sum(row.unconfirmed for row in rows),
        "untested": sum(row.lacks_test for row in rows),
        "undrilled": sum(bool(row.drills_due) for row in rows),
    }
