"""Which people an operator may look up."""

from django.db.models import QuerySet

from directory import access
from directory.access import Actor
from directory.models import Person, Right
from directory.resolution import SenderScope
from foundation.text import fold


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
