"""Finding people by name, role, organization, organization type and jurisdiction (FR 2.6.1.6)."""

from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat

from directory import areas
from directory.access import Actor
from directory.audience import Audience
from directory.models import Assignment, Device, Person
from directory.visibility import visible_people, with_words


class Standing(models.TextChoices):
    ACTIVE = "", "Active"
    TROUBLED = "problem", "Active, with a device problem"
    INACTIVE = "inactive", "Deactivated"
    PARTNERS = "partner", "Partners' entries"


def search_people(actor: Actor, words: str, criteria: Audience, standing: Standing) -> QuerySet[Person]:
    """Unlike an alert's audience, a jurisdiction here means those who work inside it, and not those above it."""
    people = with_words(visible_people(actor), words).filter(_STANDINGS[standing])
    if criteria.organizations:
        people = people.filter(organization__in=criteria.organizations)
    if criteria.organization_types:
        people = people.filter(organization__type__in=criteria.organization_types)
    inside = Q(jurisdiction__in=areas.within(criteria.jurisdictions)) if criteria.jurisdictions else Q()
    held = Assignment.objects.filter(inside)
    if criteria.roles:
        people = people.filter(pk__in=held.filter(role__name__in=criteria.roles).values("person"))
    elif inside:
        # Asked person by person, as most belong where they work; listing a whole state's assignments is far slower.
        # Concat keeps SQLite from probing its jurisdiction index once for each county, for each person.
        works_there = Assignment.objects.filter(person=OuterRef("pk")).alias(code=Concat("jurisdiction", Value("")))
        people = people.filter(inside | Exists(works_there.filter(code__in=areas.within(criteria.jurisdictions))))
    return people.order_by("family_name", "given_name", "pk")


_STANDINGS = {
    Standing.ACTIVE: Q(is_active=True),
    Standing.TROUBLED: Q(is_active=True, pk__in=Device.objects.exclude(problem="").values("person")),
    Standing.INACTIVE: Q(is_active=False),
    Standing.PARTNERS: Q(is_active=True) & ~Q(source=""),
}
