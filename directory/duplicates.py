"""Finds directory entries that are likely to be the same person."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cache

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, QuerySet

from audit.trail import record
from directory import admin_scope
from directory.access import Actor
from directory.models import Device, DeviceKind, Person
from foundation.errors import Refusal
from foundation.text import fold

MAX_PEOPLE_PER_MOBILE = 3
"""A mobile number listed by more people than this is a duty phone, and is no sign of a duplicate."""
_NOT_LETTERS = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class DuplicatePair:
    older: int
    newer: int
    reasons: tuple[str, ...]


def likely_duplicates(actor: Actor) -> list[DuplicatePair]:
    """Returns likely duplicates among the active people whom the actor manages, those with the most in common first."""
    people = admin_scope.manageable_people(actor).filter(is_active=True)
    distinct = set(Person.lookalikes.through.objects.values_list("from_person", "to_person"))
    reasons: dict[tuple[int, int], list[str]] = defaultdict(list)
    for reason, ids in [*_with_same_mobile(people), *_with_same_details(people)]:
        for position, newer in enumerate(ids):
            if older := next((ids[n] for n in range(position) if (ids[n], newer) not in distinct), None):
                reasons[older, newer].append(reason)
    pairs = [DuplicatePair(older, newer, tuple(dict.fromkeys(why))) for (older, newer), why in reasons.items()]
    return sorted(pairs, key=lambda pair: (-len(pair.reasons), pair.older, pair.newer))


@transaction.atomic
def mark_distinct(actor: Actor, one: Person, other: Person) -> None:
    """Records that two entries are different people, which takes them off the list of duplicates."""
    for person in (one, other):
        admin_scope.require_manager(actor, person)
    if one.pk == other.pk:
        raise Refusal("Choose two different entries.")
    one.lookalikes.add(other)
    record(actor, "person.marked_distinct", one, other=other.audit_name)


def _with_same_details(people: QuerySet[Person]) -> Iterator[tuple[str, list[int]]]:
    """Yields each reason with the ids of the people who share those details.

    A name alone is too common in a whole state, so something else must match too.
    """
    fields = ("pk", "given_name", "family_name", "email", "jurisdiction", "organization", "external_id")
    rows = list(people.order_by("pk").values_list(*fields))
    letters = cache(lambda name: _NOT_LETTERS.sub("", fold(name)))
    names = [f"{letters(row[1].partition(' ')[0])} {letters(row[2])}" for row in rows]
    keys: dict[str, list[Hashable]] = {
        "Same name and jurisdiction": [(name, row[4]) for name, row in zip(names, rows, strict=True)],
        "Same name and organization": [row[5] and (name, row[5]) for name, row in zip(names, rows, strict=True)],
        "Same name and a similar email": [
            (name, row[3].partition("@")[0]) for name, row in zip(names, rows, strict=True)
        ],
        "Same ID": [row[6] for row in rows],
    }
    for reason, column in keys.items():
        counts, sharing = Counter(column), defaultdict(list)
        for key, row in zip(column, rows, strict=True):
            if key and counts[key] > 1:
                sharing[key].append(row[0])
        yield from ((reason, ids) for ids in sharing.values())


def _with_same_mobile(people: QuerySet[Person]) -> Iterator[tuple[str, list[int]]]:
    mobiles = Device.objects.filter(kind=DeviceKind.SMS).order_by()
    shared = (
        mobiles.values("address")
        .annotate(n=Count("pk"))
        .filter(n__gt=1, n__lte=MAX_PEOPLE_PER_MOBILE)
        .values("address")
    )
    owners: dict[str, set[int]] = defaultdict(set)
    for address, person in mobiles.filter(Exists(people.filter(pk=OuterRef("person"))), address__in=shared).values_list(
        "address", "person"
    ):
        owners[address].add(person)
    return (("Same mobile number", sorted(ids)) for ids in owners.values())
