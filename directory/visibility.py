"""Which people an operator may look up."""

from django.db.models import QuerySet

from directory import access
from directory.access import Actor
from directory.models import Person, Right
from directory.resolution import Scope
from foundation.text import fold


def visible_people(actor: Actor) -> QuerySet[Person]:
    """Those in the places where the actor has any right, and the people responsible for those places."""
    if access.is_agency_admin(actor):
        return Person.objects.all()
    codes = tuple(code for right in Right for code in access.granted(actor, right))
    return Scope(own=None, granted=codes).limit(Person.objects.all())


def with_words(people: QuerySet[Person], words: str) -> QuerySet[Person]:
    """Those whose name, email or title holds every word, whatever its case or accents."""
    for word in fold(words).split()[:6]:
        people = people.filter(search_text__contains=word)
    return people
