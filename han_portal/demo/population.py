"""Creates the demo's directory: about 2,000 fictional people in the real counties of a state."""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.db import connection, transaction
from django.utils import timezone

from cascade.feeds import demo_data as feed_samples
from directory.bootstrap import set_up_agency
from directory.models import (
    Agency,
    Alternate,
    Assignment,
    Coverage,
    Device,
    DeviceKind,
    Grant,
    Jurisdiction,
    Kind,
    Organization,
    OrganizationType,
    Person,
    Right,
    Role,
)
from foundation.errors import Refusal
from foundation.migrate import migrate
from foundation.text import fold
from han_portal.accounts.models import Account
from han_portal.demo import history
from han_portal.demo.simulation import BOUNCING_DOMAIN, fake_clock

OPERATOR = "operator@example.org"
RECIPIENT = "nurse@example.org"
PASSWORD = "demo-password"
PIN = "2580"
GIVEN_NAMES = (
    "Ada Alex Amara Ben Carmen Chen Dana Diego Elena Farah Gabriel Grace Hana Imani Iván Jamal José Kim Lee Lucía Maya "
    "Mateo Nadia Noah Olivia Omar Priya Quinn Rosa Sam Sofía Tariq Thảo Uma Victor Wei Ximena Yusuf Zoë Robin"
)
FAMILY_NAMES = "Example Sample Placeholder Specimen Ejemplo Muestra Exemplar Standin Mockford Testerman O'Sample Fictor"
COUNTY_ROLES = ["Health Officer", "HAN Coordinator", "Chief Epidemiologist", "Emergency Preparedness Coordinator"]
HOSPITAL_ROLES = ["Infection Control Practitioner", "Emergency Room Director", "Microbiologist"]


@dataclass(frozen=True)
class DemoState:
    fips: str
    county: str
    """The county whose sender can sign in."""
    name: str
    oid: str
    domain: str
    area_codes: str


TEXAS = DemoState(
    "48",
    "48453",
    "Example State Health Department",
    "2.16.840.1.114222.4.1.9948",
    "example.org",
    "210 214 254 281 325 346 361 409 430 432 469 512 682 713 726 737 806 817 830 832 903 915 936 940 956 972 979",
)


def set_up(state: DemoState = TEXAS) -> None:
    """Creates the demo. It does nothing to a demo that exists, and refuses to touch a real portal."""
    has_tables = Agency._meta.db_table in connection.introspection.table_names()
    if has_tables and Agency.objects.filter(is_demo=False).exists():
        raise Refusal("This database holds a real portal, so the demo will not run on it. Use another HAN_HOME.")
    migrate()
    with transaction.atomic():
        if Agency.objects.exists():
            return
        with fake_clock(timezone.now() - history.LENGTH):
            names = {"name": state.name, "oid": state.oid, "domain": state.domain}
            set_up_agency(state=state.fips, admin_email=OPERATOR, is_demo=True, **names)
        populate(state)


def populate(state: DemoState) -> None:
    """Fills a newly bootstrapped demo. Only our own state gets a history; the neighbor's would slow the start."""
    Agency.objects.update(emergency_contact=f"Duty officer, {state.area_codes[:3]}-555-0100")
    senders = _Population(state).create()
    if state == TEXAS:
        history.create_history(senders)
    feed_samples.add_to_demo()


class _Population:
    def __init__(self, state: DemoState) -> None:
        self.state = Jurisdiction.objects.get(code=state.fips)
        self.county = Jurisdiction.objects.get(code=state.county)
        self.rng = random.Random(state.fips)
        self.numbers = (f"+1{area}55501{n:02}" for n in range(1, 100) for area in state.area_codes.split())
        self.roles = {role.name: role for role in Role.objects.all()}
        self.types = {kind.name: kind for kind in OrganizationType.objects.all()}
        now = timezone.now()
        self.signed_up = {
            "password": make_password(PASSWORD),
            "phone_pin": make_password(PIN),
            "identity_verified_at": now,
            "terms_accepted_at": now,
            "profile_confirmed_at": now,
        }
        self.people: list[Person] = []
        self.assignments: list[Assignment] = []
        self.devices: list[Device] = []
        self.alternates: list[Alternate] = []

    def create(self) -> history.DemoSenders:
        department = self._add_organization(
            self.state, "Health Department", "State Health Department", list(self.roles)
        )
        for county in Jurisdiction.objects.filter(kind=Kind.COUNTY, state=self.state.code):
            self._add_county(county)
        self._add_newcomers()
        Person.objects.bulk_create(self.people)
        Assignment.objects.bulk_create(self.assignments)
        Device.objects.bulk_create(self.devices)
        Alternate.objects.bulk_create(self.alternates)
        senders = self._add_operators(department)
        Device.objects.update(confirmed_at=timezone.now())
        # Otherwise everyone would be greeted with a request to test their devices for their roles.
        held = defaultdict(list)
        for person, role in Assignment.objects.exclude(role=None).values_list("person", "role"):
            held[person].append(role)
        Account.objects.bulk_create(
            [Account(person_id=person, roles_tested=roles) for person, roles in held.items()],
            update_conflicts=True,
            update_fields=["roles_tested"],
            unique_fields=["person"],
        )
        return senders

    def _add_county(self, county: Jurisdiction) -> None:
        """As in a real small county, a few people hold all the required roles, and now and then one is vacant."""
        others = [name for name, role in self.roles.items() if role.required_in_county and name not in COUNTY_ROLES]
        self.rng.shuffle(others)
        roles = COUNTY_ROLES + [others.pop() for _ in range(self.rng.randint(0, 4))]
        self._add_organization(county, "Health Department", "Local Health Department", roles)
        vacant = self.rng.choices([0, 1, 2, 4], weights=[88, 7, 4, 1])[0]
        for role, person in zip(others[vacant:], itertools.cycle(self.people[-len(roles) :])):
            self.assignments.append(Assignment(person=person, role=self.roles[role], jurisdiction=county))
        if self.rng.random() < 0.6:
            self._add_organization(county, "Hospital", "Hospital", HOSPITAL_ROLES)

    def _add_newcomers(self) -> None:
        """Adds, in the sender's county, someone who has never signed in, and a duplicate entry with an old address."""
        nurse = Person(email=RECIPIENT, given_name="Noor", family_name="Example", title="Nurse")
        self._assign_role_and_devices(nurse, self.county, "Infection Control Practitioner", "", device_count=3)
        role = "Chief Epidemiologist"
        first = next(person for person in self.people if (person.jurisdiction, person.title) == (self.county, role))
        second = Person(given_name=first.given_name, family_name=first.family_name, title=role)
        second.email = f"epidemiology@{BOUNCING_DOMAIN}"
        self._assign_role_and_devices(second, self.county, role, "", device_count=1)

    def _add_organization(self, place: Jurisdiction, suffix: str, kind: str, roles: list[str]) -> Organization:
        organization = Organization.objects.create(
            name=f"Example {place.name} {suffix}", type=self.types[kind], jurisdiction=place, state=place.postal
        )
        organization.alerting_jurisdictions.add(place)
        switchboard = next(self.numbers)
        staff = [self._add_person(organization, role, switchboard) for role in roles]
        self.alternates.append(Alternate(person=staff[0], alternate=staff[1]))
        return organization

    def _add_person(self, organization: Organization, role: str, switchboard: str) -> Person:
        place = organization.jurisdiction
        given, family = self.rng.choice(GIVEN_NAMES.split()), self.rng.choice(FAMILY_NAMES.split())
        has_moved = role == "HAN Coordinator" and place not in (self.state, self.county) and self.rng.random() < 0.03
        domain = BOUNCING_DOMAIN if has_moved else "example.org"
        email = fold(f"{given}.{family}{len(self.people) + 1}@{domain}").replace("'", "")
        person = Person(email=email, given_name=given, family_name=family, title=role, **self.signed_up)
        person.organization = organization
        days = 120 if self.rng.random() < 0.01 else self.rng.randint(0, 45)
        person.profile_confirmed_at = timezone.now() - timedelta(days=days)
        self._assign_role_and_devices(
            person, place, role, switchboard, self.rng.choices([1, 3, 4], weights=[1, 50, 49])[0]
        )
        return person

    def _assign_role_and_devices(
        self, person: Person, place: Jurisdiction, role: str, switchboard: str, device_count: int
    ) -> None:
        person.jurisdiction, mobile = place, next(self.numbers)
        person.derive()
        self.people.append(person)
        self.assignments.append(Assignment(person=person, role=self.roles[role], jurisdiction=place))
        devices = [
            Device(kind=DeviceKind.EMAIL, address=person.email, name="Email"),
            Device(kind=DeviceKind.SMS, address=mobile, name="Mobile"),
            Device(kind=DeviceKind.VOICE, address=mobile, name="Mobile"),
            Device(
                kind=DeviceKind.VOICE,
                address=switchboard,
                extension=str(100 + len(self.people) % 900),
                name="Work phone",
                coverage=Coverage.BUSINESS,
            ),
        ]
        for rank, device in enumerate(devices[:device_count], start=1):
            device.person, device.rank = person, rank
            self.devices.append(device)

    def _add_operators(self, department: Organization) -> history.DemoSenders:
        """Adds the state's operator, a colleague who can approve, and a county's sender and admin."""
        accounts = {
            "operator": (OPERATOR, "Avery", self.state, []),
            "approver": ("approver@example.org", "Blake", self.state, [Right.SEND, Right.APPROVE]),
            "county_sender": ("county@example.org", "Casey", self.county, [Right.SEND, Right.ADMIN]),
        }
        people = {}
        for name, (email, given, place, rights) in accounts.items():
            details = {"given_name": given, "family_name": "Example", "title": "Duty officer", "jurisdiction": place}
            organization = department if place == self.state else None
            person, _ = Person.objects.update_or_create(
                email=email, defaults=details | self.signed_up | {"organization": organization}
            )
            person.save()
            person.devices.get_or_create(kind=DeviceKind.EMAIL, address=email, rank=1)
            mobile = next(self.numbers)
            person.devices.create(kind=DeviceKind.SMS, address=mobile, rank=2, name="Mobile")
            person.devices.create(kind=DeviceKind.VOICE, address=mobile, rank=3, name="Mobile")
            person.assignments.create(role=self.roles["Public Health Officer On-Call"], jurisdiction=place)
            Grant.objects.bulk_create(Grant(person=person, right=right, jurisdiction=place) for right in rights)
            people[name] = Person.objects.get(pk=person.pk)
        return history.DemoSenders(**people)
