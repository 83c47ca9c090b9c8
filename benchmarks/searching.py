"""Times the directory's pages on a fictional Texas: python benchmarks/searching.py [PEOPLE]

It works in a temporary folder, on SQLite, or in the empty database that HAN_DATABASE_URL names.
"""

import os
import random
import statistics
import sys
import tempfile
import time

import django

PAGES = [
    "/directory/",
    "/directory/?page=1500",
    "/directory/?q=maria",
    "/directory/?q=nobody+at+all",
    "/directory/?role=Epidemiologist",
    "/directory/?jurisdiction=48",
    "/directory/?jurisdiction=48453",
    "/directory/?role=Epidemiologist&jurisdiction=48",
    "/directory/?type=5",
    "/directory/?show=problem",
    "/look-up/people/?q=maria",
    "/directory/people/2/",
    "/directory/roles/",
    "/directory/groups/1/",
    "/directory/jurisdictions/48453/",
    "/directory/duplicates/",
]
GIVEN = ["María", "James", "Wei", "Aisha", "Carlos", "Linda", "Minh", "Priya", "Robert", "Elena", "Sam", "Noor"]
SYLLABLES = ["an", "ber", "cal", "dor", "es", "fen", "gar", "hol", "is", "ken", "lo", "mar", "ne", "os", "per", "ri"]


def populate(count):
    """Returns an admin of the agency and one of Travis County, where one in twenty people work."""
    from directory.founding import found
    from directory.models import Assignment, Device, Grant, Group, Jurisdiction, Organization, Person, Role

    admin = found(state="48", name="Example", oid="2.16.840.1", domain="example.org", admin_email="admin@example.org")
    chance, roles = random.Random(1), list(Role.objects.all())
    counties = [*Jurisdiction.objects.filter(parent="48").values_list("code", flat=True), *["48453"] * 12]
    organizations = Organization.objects.bulk_create(
        Organization(name=f"Clinic {n}", jurisdiction_id=chance.choice(counties), type_id=n % 13 + 1)
        for n in range(3000)
    )
    people = []
    for n in range(count):
        family, place = "".join(chance.choices(SYLLABLES, k=3)).title(), chance.choice(organizations)
        person = Person(email=f"p{n}@example.org", given_name=chance.choice(GIVEN), family_name=family)
        person.organization, person.jurisdiction_id = place, place.jurisdiction_id if n else "48453"
        person.derive()
        people.append(person)
    Person.objects.bulk_create(people, batch_size=2000)
    held = (
        Assignment(person=p, role=r, jurisdiction_id=p.jurisdiction_id) for p in people for r in chance.sample(roles, 2)
    )
    Assignment.objects.bulk_create(held, batch_size=2000)
    devices = (
        Device(person=p, kind=kind, address=address, rank=rank, problem="" if p.pk % 200 else "invalid")
        for p in people
        for rank, kind, address in [(1, "email", p.email), (2, "sms", f"+1{p.pk // 100:06}01{p.pk % 100:02}")]
    )
    Device.objects.bulk_create(devices, batch_size=2000)
    Group.objects.create(name="Epidemiologists", jurisdiction_id="48", rule={"role": ["Epidemiologist"]})
    Grant.objects.create(person=people[0], right="admin", jurisdiction_id="48453")
    return admin, people[0]


def milliseconds(person, path):
    """The median of five: the view, its queries and its template."""
    from django.test import RequestFactory
    from django.urls import resolve

    times = []
    for _ in range(5):
        request = RequestFactory().get(path)
        request.user, match = type(person).objects.get(pk=person.pk), resolve(request.path)
        started = time.perf_counter()
        response = match.func(request, **match.kwargs)
        times.append(time.perf_counter() - started)
        assert response.status_code == 200
    return round(statistics.median(times) * 1000)


def main():
    from django.core.management import call_command
    from django.db import connection, transaction

    from directory.models import Agency

    call_command("migrate", verbosity=0)
    if Agency.objects.exists():
        sys.exit("This database holds a portal. Give an empty one.")
    with transaction.atomic():
        admins = populate(int(sys.argv[1]) if sys.argv[1:] else 100_000)
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")
    print(f"{connection.vendor}: milliseconds for an admin of the agency, and of a county")
    for path in PAGES:
        print(*(f"{milliseconds(admin, path):6}" for admin in admins), path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        os.environ |= {"DJANGO_SETTINGS_MODULE": "han_portal.settings", "HAN_HOME": home}
        django.setup()
        main()
