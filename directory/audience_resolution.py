"""Resolves an audience to people, in SQL. docs/operators/audiences.md states the rules."""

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
from directory.audience import Audience, NarrowsAssignments, NarrowsPlaces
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
    """Returns why someone is included, in words."""
    if reason == Reason.MATCHED:
        return f"{role or 'Works'} in {jurisdiction}"
    if reason == Reason.COORDINATOR:
        return f"Copied as HAN Coordinator for {jurisdiction}"
    return Reason(reason).label


@dataclass(frozen=True)
class SenderScope:
    """Whom a sender may reach, and in whose name they send."""

    own: str | None
    """The jurisdiction in whose name the alert is sent; None for a partner's alert."""
    granted: tuple[str, ...] = (NATION,)
    """The codes of the jurisdictions where the sender has the right to send."""
    cascaded: frozenset[str] = frozenset()
    """States (or US) whose people are alerted by the partner's own system, through a cascade, and not by us."""

    @classmethod
    def of(cls, actor: Actor, own: str | None = None) -> "SenderScope":
        return cls(own or the_agency().state_id, tuple(access.granted(actor, Right.SEND)))

    @classmethod
    def inbound(cls) -> "SenderScope":
        """Returns the scope of a partner's alert, which reaches only our own state's people."""
        return cls(None, (the_agency().state_id,), frozenset({NATION}))

    @cached_property
    def addressable(self) -> list[str] | None:
        """The codes whose people the sender may reach: see `areas.addressable`. None means all."""
        if NATION in self.granted and not self.cascaded:
            return None
        places = areas.addressable(self.granted).exclude(state__in=self.cascaded)
        if not Jurisdiction.objects.filter(code__in=self.granted, kind__in=[Kind.STATE, Kind.NATION]).exists():
            places = places.exclude(code=NATION)
        return list(places.order_by().values_list("code", flat=True))

    def limit(self, people: QuerySet[Person]) -> QuerySet[Person]:
        """Filters people to those whom the sender may reach."""
        if self.addressable is None:
            return people
        assigned = Assignment.objects.filter(person=models.OuterRef("pk"), jurisdiction__in=self.addressable)
        return people.filter(Q(jurisdiction__in=self.addressable) | Q(models.Exists(assigned)))


def check_reach(audience: Audience, scope: SenderScope) -> None:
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
    if audience.recipients and (unreachable := named.exclude(pk__in=scope.limit(named).values("pk"))):
        names = listed([person.email for person in unreachable[:10]], "or")
        problems.append(Problem("recipients", f"You do not have the right to send to {names}, outside your area."))
    if problems:
        raise Invalid(*problems)


@dataclass(frozen=True)
class AudienceQuery:
    """The people included for one reason, annotated with `why_role` and `why_jurisdiction`. A person may repeat."""

    reason: Reason
    people: QuerySet[Any]
    by_assignment: bool = True
    """False for people chosen one by one, who count as included wherever they work."""
    assignments: QuerySet[Assignment] | None = None
    """The same rows without the join to people, where available. They are several times quicker to count."""

    @classmethod
    def of_individuals(cls, reason: Reason, people: QuerySet[Person]) -> "AudienceQuery":
        no_role = Cast(Value(None), models.BigIntegerField())
        return cls(reason, people.annotate(why_role=no_role, why_jurisdiction=F("jurisdiction")), by_assignment=False)

    @property
    def ids(self) -> QuerySet[Any, Any]:
        return self.people.order_by().values("pk") if self.assignments is None else self.assignments.values("person")

    @property
    def workplaces(self) -> set[str]:
        rows = Assignment.objects.filter(person__in=self.ids) if self.assignments is None else self.assignments
        return set(rows.values_list("jurisdiction", flat=True).distinct())


class AudienceResolution:
    """An audience's people, as lazy querysets."""

    def __init__(self, audience: Audience, scope: SenderScope) -> None:
        self.audience = audience
        self.scope = scope

    @cached_property
    def addressed(self) -> list[AudienceQuery]:
        """The queries for everyone but the coordinators who are only copied."""
        audience, parts = self.audience, []
        if audience.has_criteria:
            parts.append(self._matching(Reason.MATCHED, audience))
        if audience.recipients:
            parts.append(self._individuals(Reason.NAMED, Q(email__in=audience.recipients)))
        for group in Group.objects.filter(pk__in=audience.groups):
            rule = Audience.from_json(group.rule or {})
            if rule.has_criteria:
                parts.append(self._matching(Reason.GROUP, rule))
            else:
                parts.append(self._individuals(Reason.GROUP, Q(groups=group)))
        if audience.broadcast:
            codes = _codes(areas.within([self.scope.own or the_agency().state_id]))
            parts.append(_by_assignment(Reason.BROADCAST, jurisdiction__in=codes))
        return parts

    @cached_property
    def coordinators(self) -> AudienceQuery:
        """Guide 3.6: the HAN Coordinators of where the addressed people work, and of those places' parents."""
        places = set() if self.scope.own else {the_agency().state_id}
        places = places.union(*(part.workplaces for part in self.addressed))
        places = areas.with_parents(places) - {self.scope.own}
        codes = _codes(Jurisdiction.objects.filter(code__in=places).exclude(state__in=self.scope.cascaded))
        return _by_assignment(Reason.COORDINATOR, role__is_han_coordinator=True, jurisdiction__in=codes)

    @property
    def parts(self) -> list[AudienceQuery]:
        """All the queries, in order of precedence: a person's reason is that of the first one they are in."""
        return [*self.addressed, self.coordinators]

    def count(self) -> int:
        return person_ids(self.parts).count()

    def people(self) -> QuerySet[Person]:
        return Person.objects.filter(pk__in=person_ids(self.parts))

    def addressed_people(self) -> QuerySet[Person]:
        return Person.objects.filter(pk__in=person_ids(self.addressed))

    def _matching(self, reason: Reason, audience: Audience) -> AudienceQuery:
        """Returns the query for an audience's criteria. One assignment must match the role, jurisdiction and level."""
        places = Jurisdiction.objects.all()
        lookups: dict[str, object] = {}
        for criterion, values in audience.in_use:
            if isinstance(criterion.effect, NarrowsPlaces):
                places &= criterion.effect.places(values)
            elif isinstance(criterion.effect, NarrowsAssignments):
                lookups[criterion.effect.lookup] = criterion.effect.convert(values)
        if self.scope.addressable is not None:
            places = places.filter(code__in=self.scope.addressable)
        where = {"jurisdiction__in": _codes(places)} if places.query.where else {"pk__gt": 0}
        return _by_assignment(reason, **where, **lookups)

    def _individuals(self, reason: Reason, condition: Q) -> AudienceQuery:
        return AudienceQuery.of_individuals(reason, self.scope.limit(Person.objects.filter(condition, is_active=True)))


def reasons_for(parts: Sequence[AudienceQuery], people: list[Person]) -> dict[int, list[str]]:
    """Returns why each of these people (one page of them) is included, by id."""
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
        # A follow-up repeats an earlier recipient's role and place, which may have been deleted since.
        words = explain(reason, roles.get(role), places.get(code, code))
        so_far = reasons.setdefault(person, [])
        if words not in so_far and not (so_far and reason == Reason.COORDINATOR):
            so_far.append(words)
    return reasons


def _by_assignment(reason: Reason, **lookups: object) -> AudienceQuery:
    """Returns the query for the active people who have an assignment that meets all the lookups."""
    from_person = {
        name.removeprefix("person__") if name.startswith("person__") else f"assignments__{name}": value
        for name, value in lookups.items()
    }
    people = Person.objects.filter(is_active=True, **from_person)
    return AudienceQuery(
        reason,
        people.annotate(why_role=F("assignments__role"), why_jurisdiction=F("assignments__jurisdiction")),
        assignments=Assignment.objects.filter(**lookups).exclude(person__in=Person.objects.filter(is_active=False)),
    )


def _codes(places: QuerySet[Jurisdiction]) -> list[str]:
    return list(places.order_by().values_list("code", flat=True))


def person_ids(parts: Sequence[AudienceQuery]) -> QuerySet[Person, Any]:
    """Returns the distinct ids of everyone in these queries."""
    first, *others = [part.ids for part in parts] or [Person.objects.none().values("pk")]
    return first.union(*others) if others else first.distinct()


def people_for_pagination(parts: Sequence[AudienceQuery], total: int) -> QuerySet[Person]:
    """Returns everyone in these queries, of whom there are `total`, as a queryset that is quick to paginate by name.

    A large audience is found by walking the directory in order and testing each person, rather than by sorting it all.
    """
    if total < 5000:
        return Person.objects.filter(pk__in=person_ids(parts))
    this = models.OuterRef("pk")
    rows = (p.people.filter(pk=this) if p.assignments is None else p.assignments.filter(person=this) for p in parts)
    return Person.objects.filter(Q(*map(models.Exists, rows), _connector=Q.OR))
