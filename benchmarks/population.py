"""A fictional Texas with enough variety to search and to report on."""

import random
from typing import Any

from django.db import transaction
from django.db.models import Case, CharField, F, Value, When
from django.db.models.functions import Cast, Concat, LPad
from django.db.models.lookups import Exact

from benchmarks.rig import Rig, insert_from, round_robin_role

TRAVIS = "48453"
GIVEN = ["María", "James", "Wei", "Aisha", "Carlos", "Linda", "Minh", "Priya", "Robert", "Elena", "Sam", "Noor"]
SYLLABLES = ["an", "ber", "cal", "dor", "es", "fen", "gar", "hol", "is", "ken", "lo", "mar", "ne", "os", "per", "ri"]


def populate(portal: Rig, count: int) -> tuple[Any, Any]:
    """Returns an admin of the agency and one of Travis County, where about one in twenty people work.

    Each person has an organization, two roles, an email and a mobile. One in 200 has a bad number.
    """
    from directory.models import Assignment, Device, Grant, Jurisdiction, Organization, OrganizationType, Person

    admin, rng = Person.objects.get(), random.Random(1)
    counties = [*Jurisdiction.objects.filter(parent="48").values_list("code", flat=True), *[TRAVIS] * 12]
    types = list(OrganizationType.objects.all())
    with transaction.atomic():
        organizations = Organization.objects.bulk_create(
            Organization(
                name=f"Clinic {n}", jurisdiction_id=rng.choice(counties) if n else TRAVIS, type=types[n % len(types)]
            )
            for n in range(count // 33)
        )

        def person(n: int) -> Person:
            family = "".join(rng.choices(SYLLABLES, k=3)).title()
            place = rng.choice(organizations) if n else organizations[0]
            new = Person(email=f"p{n}@example.org", given_name=GIVEN[n % len(GIVEN)], family_name=family)
            new.organization, new.jurisdiction_id = place, place.jurisdiction_id
            new.derive()
            return new

        for start in range(0, count, 2000):
            Person.objects.bulk_create(map(person, range(start, min(start + 2000, count))))
        people = Person.objects.exclude(pk=admin.pk)
        for shift in (0, 7):
            insert_from(
                Assignment, people, person=F("pk"), jurisdiction=F("jurisdiction"), role=round_robin_role(shift)
            )
        insert_from(Device, people, person=F("pk"), kind=Value("email"), address=F("email"), rank=Value(1))
        # There are not enough fictional numbers, and these can never be dialed: no area code starts with 0.
        number = Concat(Value("+1"), LPad(Cast("pk", CharField()), 10, Value("0")))
        problem = Case(When(Exact(F("pk") % 200, 2), then=Value("invalid")), default=Value(""))
        insert_from(Device, people, person=F("pk"), kind=Value("sms"), address=number, rank=Value(2), problem=problem)
        county_admin = people.get(email="p0@example.org")
        Grant.objects.create(person=county_admin, right="admin", jurisdiction_id=TRAVIS)
    portal.run_db_maintenance()
    return admin, county_admin
