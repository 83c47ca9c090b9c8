"""First setup: loads the standard jurisdictions and roles, and creates the agency and its admin. Safe to repeat."""

import re
from collections.abc import Callable, Iterator

import us
from django.core.exceptions import ValidationError
from django.core.validators import DomainNameValidator, validate_email
from django.db import transaction

from audit.trail import record
from directory.access import COMMAND_LINE
from directory.models import (
    NATION,
    Agency,
    Device,
    DeviceKind,
    Grant,
    Jurisdiction,
    Kind,
    Level,
    OrganizationType,
    Person,
    Right,
    Role,
)
from directory.standard_roles import HAN_COORDINATOR, STANDARD_ROLES
from foundation.errors import Invalid, Problem, Refusal
from foundation.text import one_line

# Connecticut's county equivalents since 2022. Its former counties stay, as partners may still use their codes.
CONNECTICUT_PLANNING_REGIONS = {
    "09110": "Capitol",
    "09120": "Greater Bridgeport",
    "09130": "Lower Connecticut River Valley",
    "09140": "Naugatuck Valley",
    "09150": "Northeastern Connecticut",
    "09160": "Northwest Hills",
    "09170": "South Central Connecticut",
    "09180": "Southeastern Connecticut",
    "09190": "Western Connecticut",
}
ORGANIZATION_TYPES = [
    "State Health Department",
    "Local Health Department",
    "Tribal Health Department",
    "Federal Agency",
    "Hospital",
    "Clinic",
    "Laboratory",
    "Long-Term Care Facility",
    "Pharmacy",
    "Emergency Medical Services",
    "Emergency Management",
    "Law Enforcement",
    "School District",
]


@transaction.atomic
def set_up_agency(*, state: str, name: str, oid: str, domain: str, admin_email: str, is_demo: bool = False) -> Person:
    """Creates or updates the agency, and returns its admin."""
    name, oid, domain, admin_email = one_line(name), oid.strip(), domain.strip().lower(), admin_email.strip().lower()
    place = us.states.lookup(state.strip().zfill(2)) if re.fullmatch(r"\s*(\d\d?|[A-Za-z]{2})\s*", state) else None
    existing = Agency.objects.first()
    if existing and existing.is_demo and not is_demo:
        raise Refusal("This database holds the demo, whose passwords are public. Use another HAN_HOME or database.")
    if problems := list(_problems(place, existing, name, oid, domain, admin_email)):
        raise Invalid(*problems)
    assert place
    Jurisdiction.objects.bulk_create(_standard_jurisdictions(), ignore_conflicts=True)
    if existing is None:
        _load_roles_and_types()
    details = {"name": name, "oid": oid, "domain": domain}
    first_time = details | {"state_id": place.fips, "time_zone": place.capital_tz, "is_demo": is_demo}
    agency, _ = Agency.objects.update_or_create(pk=1, defaults=details, create_defaults=first_time)
    admin = _first_admin(admin_email, agency)
    record(COMMAND_LINE, "agency.set_up", agency, admin=admin.email, **details)
    return admin


def _problems(
    place: "us.states.State | None", existing: Agency | None, name: str, oid: str, domain: str, admin_email: str
) -> Iterator[Problem]:
    if place not in us.states.STATES_AND_TERRITORIES:
        yield Problem("state", "Give the two-digit FIPS code of a state or territory, such as 48.")
    elif place and existing and existing.state_id != place.fips:
        yield Problem("state", f"This portal already belongs to {existing.state} ({existing.state_id}).")
    if not 0 < len(name) <= 200:
        yield Problem("name", "Give the agency's official name, in up to 200 characters.")
    if not re.fullmatch(r"[0-2](\.[0-9]+)+", oid) or len(oid) > 128:
        yield Problem("oid", "An OID is numbers joined by dots, such as 2.16.840.1.114222.4.1.9999.")
    checks: list[tuple[str, str, Callable[[str], None]]] = [
        ("domain", domain, DomainNameValidator(accept_idna=False)),
        ("admin-email", admin_email, validate_email),
    ]
    for field, value, validate in checks:
        try:
            validate(value)
        except ValidationError as error:
            yield Problem(field, error.messages[0])


def _standard_jurisdictions() -> Iterator[Jurisdiction]:
    yield Jurisdiction(NATION, "United States", Kind.NATION, Level.NATIONAL, NATION, NATION)
    for state in us.states.STATES_AND_TERRITORIES:
        assert state.fips
        level = Level.TERRITORIAL if state.is_territory else Level.STATE
        yield Jurisdiction(state.fips, state.name, Kind.STATE, level, state.fips, state.abbr, NATION)
        counties = {county.fips: county.name for county in state.counties}
        if state.abbr == "CT":
            counties |= {code: f"{name} Planning Region" for code, name in CONNECTICUT_PLANNING_REGIONS.items()}
        for code, name in counties.items():
            yield Jurisdiction(code, name, Kind.COUNTY, Level.LOCAL, state.fips, state.abbr, state.fips)


def _load_roles_and_types() -> None:
    """Loads the standard organization types and roles.

    Runs only the first time, so that what admins have since renamed or removed does not come back.
    """
    OrganizationType.objects.bulk_create(OrganizationType(name=name) for name in ORGANIZATION_TYPES)
    Role.objects.bulk_create(
        Role(
            name=role.name,
            description=role.description,
            other_names=list(role.other_names),
            critical=bool(role.required),
            required_in_state=role.required == "everywhere",
            required_in_county=role.required == "everywhere",
            is_han_coordinator=role.name == HAN_COORDINATOR,
        )
        for role in STANDARD_ROLES
    )


def _first_admin(email: str, agency: Agency) -> Person:
    """Creates or reactivates the first admin, who has no assignment and so is in no audience until given one."""
    admin, created = Person.objects.update_or_create(
        email=email,
        defaults={"is_active": True, "access_revoked_at": None},
        create_defaults={"given_name": "Portal", "family_name": "Admin", "jurisdiction": agency.state},
    )
    if created:
        Device.objects.create(person=admin, kind=DeviceKind.EMAIL, address=email, rank=1)
    for right, code in [*((right, agency.state_id) for right in Right), (Right.SEND, NATION)]:
        Grant.objects.get_or_create(person=admin, right=right, jurisdiction_id=code)
    return admin
