"""Builds the rows of templates/directory/people_table.html."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page
from django.db.models import Prefetch, QuerySet, prefetch_related_objects
from django.http import HttpRequest

from directory.models import Assignment, Device, Jurisdiction, Person
from foundation.pagination import page_of

ASSIGNMENTS = Assignment.objects.select_related("role", "jurisdiction", "through_organization").order_by(
    "role__name", "jurisdiction__name"
)


@dataclass(frozen=True)
class Position:
    """A role for display. One held through an organization is a single position, in however many jurisdictions."""

    assignment: Assignment
    places: list[Jurisdiction]


def positions(assignments: Iterable[Assignment]) -> list[Position]:
    found: dict[object, Position] = {}
    for held in assignments:
        key = (held.role_id, held.through_organization_id or held.jurisdiction_id)
        found.setdefault(key, Position(held, [])).places.append(held.jurisdiction)
    return sorted(found.values(), key=lambda position: position.assignment.role_id is None)


def roles_of(person: Person) -> list[Position]:
    return positions(ASSIGNMENTS.filter(person=person).exclude(role=None))


def people_page(request: HttpRequest, people: QuerySet[Person]) -> "Page[Any]":
    """Returns one page of people, each with their positions and whether a device has a problem.

    Sorts ids alone, and then reads only that page's people: sorting whole joined rows is several times slower.
    """
    page = page_of(request, people.order_by("family_name", "given_name", "pk").values_list("pk", flat=True))
    ids = list(page.object_list)
    found = Person.objects.select_related("organization", "jurisdiction").in_bulk(ids)
    shown = [found[pk] for pk in ids if pk in found]
    prefetch_related_objects(shown, Prefetch("assignments", ASSIGNMENTS))
    with_problem = set(Device.objects.filter(person__in=ids).exclude(problem="").values_list("person", flat=True))
    page.object_list = [(person, positions(person.assignments.all()), person.pk in with_problem) for person in shown]
    return page
