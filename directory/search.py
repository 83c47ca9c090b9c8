"""Finds people: those whom an operator may see, by name, role, organization, type and jurisdiction (FR 2.6.1.6)."""

from django.db import models
from django.db.models import Q, QuerySet

from directory import access, areas
from directory.access import Actor
from directory.audience import Audience
from directory.audience_resolution import SenderScope
from directory.models import Assignment, Device, Jurisdiction, Kind, Person, Right
from foundation.text import fold


class PersonStatus(models.TextChoices):
    ACTIVE = "", "Active"
    DEVICE_PROBLEM = "problem", "Active, with a device problem"
    INACTIVE = "inactive", "Deactivated"
    PARTNERS = "partner", "Partners' entries"


def search_people(actor: Actor, words: str, criteria: Audience, standing: PersonStatus) -> QuerySet[Person]:
    """Searches the people whom the actor may see.

    Unlike in an alert's audience, a jurisdiction here means those who work inside it, and not those above it.
    """
    people = filter_by_words(visible_people(actor), words).filter(_STATUS_FILTERS[standing])
    if criteria.organizations:
        people = people.filter(organization__in=criteria.organizations)
    if criteria.organization_types:
        people = people.filter(organization__type__in=criteria.organization_types)
    inside = areas.within(criteria.jurisdictions)
    held = Assignment.objects.filter(jurisdiction__in=inside) if criteria.jurisdictions else Assignment.objects.all()
    if criteria.roles:
        people = people.filter(pk__in=held.filter(role__name__in=criteria.roles).values("person"))
    elif criteria.jurisdictions:
        people = people.filter(_belonging_or_working(criteria.jurisdictions, inside, held))
    return people.order_by("family_name", "given_name", "pk")


def _belonging_or_working(codes: tuple[str, ...], inside: QuerySet[Jurisdiction], held: QuerySet[Assignment]) -> Q:
    """Returns the condition that a person belongs to or works in these jurisdictions.

    The two branches are equivalent. Each lists the smaller set: those outside a state, or those inside a county.
    """
    if Jurisdiction.objects.filter(code__in=codes, kind__in=[Kind.STATE, Kind.NATION]).exists():
        outside = Q(jurisdiction__in=Jurisdiction.objects.exclude(code__in=inside))
        return ~outside | Q(pk__in=held.filter(person__in=Person.objects.filter(outside)).values("person"))
    return Q(pk__in=Person.objects.filter(jurisdiction__in=inside).values("pk").union(held.values("person")))


_STATUS_FILTERS = {
    PersonStatus.ACTIVE: Q(is_active=True),
    PersonStatus.DEVICE_PROBLEM: Q(is_active=True, pk__in=Device.objects.exclude(problem="").values("person")),
    PersonStatus.INACTIVE: Q(is_active=False),
    PersonStatus.PARTNERS: Q(is_active=True) & ~Q(source=""),
}


def visible_people(actor: Actor) -> QuerySet[Person]:
    """Returns the people in the jurisdictions where the actor has any right, and in those that overlap them."""
    if access.is_agency_admin(actor):
        return Person.objects.all()
    codes = tuple(code for right in Right for code in access.granted(actor, right))
    return SenderScope(own=None, granted=codes).limit(Person.objects.all())


def filter_by_words(people: QuerySet[Person], words: str) -> QuerySet[Person]:
    """Filters people to those whose name, email or title contains every word, ignoring case and accents."""
    for word in fold(words).split()[:6]:
        people = people.filter(search_text__contains=word)
    return people
