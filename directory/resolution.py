"""Turning an audience into people, in SQL. docs/audiences.md states the rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Cast

from directory import access, areas
from directory.access import Actor
from directory.agency import the_agency
from directory.audience import Audience
from directory.models import NATION, Assignment, Group, Jurisdiction, Kind, Level, Person, Right
from directory.role_names import RoleIndex
from foundation.errors import Invalid, Problem
from foundation.text import listed


class Reason(models.TextChoices):
    MATCHED = "matched", "Matches the audience"
    NAMED = "named", "Named by the sender"
    GROUP = "group", "In a chosen group"
    BROADCAST = "broadcast", "Broadcast to everyone"
    EARLIER = "earlier", "Was sent the earlier alert"
    COORDINATOR = "coordinator", "Copied as HAN Coordinator"


def explain(reason: str, role: object, jurisdiction: object) -> str:
    """Why someone is included, in words."""
    if reason == Reason.MATCHED:
        return f"{role or 'Works'} in {jurisdiction}"
    if reason == Reason.COORDINATOR:
        return f"Copied as HAN Coordinator for {jurisdiction}"
    return Reason(reason).label


@dataclass(frozen=True)
class Scope:
    """The sender's side of the rules."""

    own: str | None
    """The jurisdiction in whose name the alert is sent; None for a partner's alert."""
    granted: tuple[str, ...] = (NATION,)
    """Where the sender may send."""
    cascaded: frozenset[str] = frozenset()
    """States (or US) whose people are left to their own partner's system."""

    @classmethod
    def of(cls, actor: Actor, own: str | None = None) -> "Scope":
        return cls(own or the_agency().state_id, tuple(access.granted(actor, Right.SEND)))

    @classmethod
    def inbound(cls) -> "Scope":
        """A partner's alert reaches only our own state's people."""
        return cls(None, (the_agency().state_id,), frozenset({NATION}))

    @cached_property
    def addressable(self) -> list[str] | None:
        """The codes whose people the sender may reach: their own, and those responsible for them. None is all."""
        if NATION in self.granted and not self.cascaded:
            return None
        places = areas.overlapping(self.granted).exclude(state__in=self.cascaded)
        if not Jurisdiction.objects.filter(code__in=self.granted, kind__in=[Kind.STATE, Kind.NATION]).exists():
            places = places.exclude(code=NATION)
        return list(places.order_by().values_list("code", flat=True))

    def limit(self, people: QuerySet[Person]) -> QuerySet[Person]:
        """Those of these people whom the sender may reach."""
        if self.addressable is None:
            return people
        assigned = Assignment.objects.filter(person=models.OuterRef("pk"), jurisdiction__in=self.addressable)
        return people.filter(Q(jurisdiction__in=self.addressable) | Q(models.Exists(assigned)))


def check_reach(audience: Audience, scope: Scope) -> None:
    """Refuses places and people that the sender has no grant for."""
    if NATION in scope.granted:
        return
    problems = []
    allowed = areas.within(scope.granted).values("code")
    if outside := Jurisdiction.objects.filter(code__in=audience.jurisdictions).exclude(code__in=allowed):
        names = listed([str(place) for place in outside[:10]], "or")
        problems.append(
            Problem("jurisdiction", f"You do not have the right to send to {names}. An admin can grant it.")
        )
    if Level.NATIONAL in audience.levels and NATION not in (scope.addressable or ()) and not scope.cascaded:
        problems.append(Problem("jurisdictionLevel", "You do not have the right to send to national staff."))
    named = Person.objects.filter(email__in=audience.recipients)
    if strangers := named.exclude(pk__in=scope.limit(named).values("pk")):
        names = listed([person.email for person in strangers[:10]], "or")
        problems.append(Problem("recipients", f"You do not have the right to send to {names}, outside your area."))
    if problems:
        raise Invalid(*problems)


@dataclass(frozen=True)
class Part:
    """People included for one reason, annotated with `why_role` and `why_jurisdiction`. A person may repeat."""

    reason: Reason
    people: QuerySet[Any]
    by_assignment: bool = True
    """False for people chosen one by one, who count as included wherever they work."""


class Resolution:
    """An audience's people, as queries that have not run yet."""

    def __init__(self, audience: Audience, scope: Scope) -> None:
        self.audience = audience
        self.scope = scope

    @cached_property
    def addressed(self) -> list[Part]:
        """Everyone but the coordinators who are only copied."""
        audience, parts = self.audience, []
        if audience.has_criteria:
            parts.append(Part(Reason.MATCHED, self._matching(audience)))
        if audience.recipients:
            parts.append(self._individuals(Reason.NAMED, Q(email__in=audience.recipients)))
        for group in Group.objects.filter(pk__in=audience.groups):
            rule = Audience.from_json(group.rule or {})
            if rule.has_criteria:
                parts.append(Part(Reason.GROUP, self._matching(rule)))
            else:
                parts.append(self._individuals(Reason.GROUP, Q(groups=group)))
        if audience.broadcast:
            codes = _codes(areas.within([self.scope.own or the_agency().state_id]))
            parts.append(Part(Reason.BROADCAST, _by_assignment(Q(assignments__jurisdiction__in=codes))))
        return parts

    @cached_property
    def coordinators(self) -> Part:
        """Guide 3.6: the HAN Coordinators of where the addressed people work, and of those places' parents."""
        places = set() if self.scope.own else {the_agency().state_id}
        for part in self.addressed:
            if part.by_assignment:
                found = part.people.values_list("why_jurisdiction", flat=True)
            else:
                found = Assignment.objects.filter(person__in=part.people.values("pk")).values_list(
                    "jurisdiction", flat=True
                )
            places |= set(found.order_by().distinct())
        places = areas.with_parents(places) - {self.scope.own}
        codes = _codes(Jurisdiction.objects.filter(code__in=places).exclude(state__in=self.scope.cascaded))
        coordinating = Q(assignments__role__is_han_coordinator=True, assignments__jurisdiction__in=codes)
        return Part(Reason.COORDINATOR, _by_assignment(coordinating))

    @property
    def parts(self) -> list[Part]:
        """In order of precedence: a person's reason is that of the first part they are in."""
        return [*self.addressed, self.coordinators]

    def count(self) -> int:
        return person_ids(self.parts).count()

    def count_addressed(self) -> int:
        return person_ids(self.addressed).count()

    def people(self) -> QuerySet[Person]:
        return Person.objects.filter(pk__in=person_ids(self.parts))

    def addressed_people(self) -> QuerySet[Person]:
        return Person.objects.filter(pk__in=person_ids(self.addressed))

    def _matching(self, audience: Audience) -> QuerySet[Person]:
        """Role, jurisdiction and level must all hold for one assignment."""
        places = areas.overlapping(audience.jurisdictions) if audience.jurisdictions else Jurisdiction.objects.all()
        if audience.levels:
            places = places.filter(level__in=audience.levels)
        if self.scope.addressable is not None:
            places = places.filter(code__in=self.scope.addressable)
        condition = (
            Q(assignments__jurisdiction__in=_codes(places)) if places.query.where else Q(assignments__isnull=False)
        )
        if audience.roles:
            index = RoleIndex()
            condition &= Q(assignments__role__in=[role.pk for role in map(index.find, audience.roles) if role])
        if audience.organizations:
            condition &= Q(organization__in=audience.organizations)
        if audience.organization_types:
            condition &= Q(organization__type__in=audience.organization_types)
        return _by_assignment(condition)

    def _individuals(self, reason: Reason, condition: Q) -> Part:
        people = self.scope.limit(Person.objects.filter(condition, is_active=True))
        no_role = Cast(Value(None), models.BigIntegerField())
        return Part(reason, people.annotate(why_role=no_role, why_jurisdiction=F("jurisdiction")), by_assignment=False)


def reasons_for(parts: Sequence[Part], people: list[Person]) -> dict[int, list[str]]:
    """Why each of these people (a page of them) is included."""
    roles = {role.pk: role for role in RoleIndex().roles}
    rows: list[tuple[Any, ...]] = [
        (part.reason, *row)
        for part in parts
        for row in part.people.filter(pk__in=[person.pk for person in people]).values_list(
            "pk", "why_role", "why_jurisdiction"
        )
    ]
    places = Jurisdiction.objects.in_bulk({row[3] for row in rows})
    reasons: dict[int, list[str]] = {}
    for reason, person, role, code in rows:
        words = explain(reason, roles.get(role), places[code])
        said = reasons.setdefault(person, [])
        if words not in said and not (said and reason == Reason.COORDINATOR):
            said.append(words)
    return reasons


def _by_assignment(condition: Q) -> QuerySet[Person]:
    people = Person.objects.filter(condition, is_active=True)
    return people.annotate(why_role=F("assignments__role"), why_jurisdiction=F("assignments__jurisdiction"))


def _codes(places: QuerySet[Jurisdiction]) -> list[str]:
    return list(places.order_by().values_list("code", flat=True))


def person_ids(parts: Sequence[Part]) -> QuerySet[Person, Any]:
    """The id of everyone in these parts, once each."""
    queries: list[QuerySet[Any]] = [part.people for part in parts] or [Person.objects.none()]
    first, *others = [query.order_by().values("pk") for query in queries]
    return first.union(*others) if others else first.distinct()
