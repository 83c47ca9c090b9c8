"""Who holds the critical roles, and their numbers, for when the portal is down (FR 2.8)."""

from collections import defaultdict
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import Q, QuerySet

from audit.trail import record
from directory import admin_scope, areas, search
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Alternate, Assignment, Device, DeviceKind, Jurisdiction, Kind, Person
from foundation.errors import Invalid

MAX_ROLES = 10_000


@dataclass
class Callee:
    """One person's row in one jurisdiction."""

    person: Person
    numbers: list[Device]
    withheld: int
    """How many home numbers the reader may not see."""
    alternates: list[tuple[Person, list[Device]]]
    roles: list[str] = field(default_factory=list)


@transaction.atomic
def call_list(actor: Actor, codes: list[str]) -> dict[Jurisdiction, list[Callee]]:
    """Returns the call list for these jurisdictions, or the whole state, as far as the actor may see. State first."""
    if unknown := set(codes) - set(Jurisdiction.objects.filter(code__in=codes).values_list("code", flat=True)):
        raise Invalid.field("jurisdiction", f"There is no jurisdiction “{min(unknown)}”.")
    visible = search.visible_people(actor).filter(is_active=True)
    places = areas.within(codes or [the_agency().state_id])
    held = Assignment.objects.filter(role__critical=True, person__in=visible, jurisdiction__in=places)
    if held.count() > MAX_ROLES:
        raise Invalid.field("jurisdiction", f"The list would pass {MAX_ROLES:,} lines. Print a region at a time.")
    alternate_rows = Alternate.objects.filter(person__in=held.values("person"), alternate__in=visible)
    listed = Q(person__in=held.values("person")) | Q(person__in=alternate_rows.values("alternate"))
    numbers, withheld = _numbers(actor, Device.objects.filter(listed))
    alternates = defaultdict(list)
    for alternate_row in alternate_rows.select_related("alternate"):
        alternates[alternate_row.person_id].append((alternate_row.alternate, numbers[alternate_row.alternate_id]))

    found: dict[Jurisdiction, dict[int, Callee]] = defaultdict(dict)
    rows = held.select_related("person__organization", "role", "jurisdiction")
    for row in rows.order_by(
        "-role__is_han_coordinator", "-role__required_in_county", "role__name", "person__family_name"
    ):
        pk = row.person_id
        callee = found[row.jurisdiction].setdefault(pk, Callee(row.person, numbers[pk], withheld[pk], alternates[pk]))
        if str(row.role) not in callee.roles:
            callee.roles.append(str(row.role))
    people = len({pk for callees in found.values() for pk in callees})
    record(actor, "directory.call_list_opened", jurisdictions=codes, people=people)
    in_order = sorted(found, key=lambda place: (place.kind != Kind.STATE, place.name))
    return {place: list(found[place].values()) for place in in_order}


def _numbers(actor: Actor, devices: QuerySet[Device]) -> tuple[dict[int, list[Device]], dict[int, int]]:
    """Returns each person's phones in their own order, each number once, and how many home numbers were left out."""
    managed_ids = set(
        admin_scope.manageable_people(actor).filter(pk__in=devices.values("person")).values_list("pk", flat=True)
    )
    phones = devices.filter(kind__in=[DeviceKind.VOICE, DeviceKind.SMS, DeviceKind.PAGER])
    shown: dict[int, dict[str, Device]] = defaultdict(dict)
    hidden: dict[int, set[str]] = defaultdict(set)
    # By address, since one number is often listed twice: for texts and for calls.
    home = set(devices.filter(is_home=True).values_list("person", "address"))
    for phone in phones:
        by_address = shown[phone.person_id]
        if (
            (phone.person_id, phone.address) in home
            and phone.person_id not in managed_ids
            and phone.person_id != actor.pk
        ):
            hidden[phone.person_id].add(phone.address)
        elif phone.written_address not in by_address or phone.kind == DeviceKind.VOICE:
            by_address[phone.written_address] = phone
    return (
        defaultdict(list, {pk: list(by_address.values()) for pk, by_address in shown.items()}),
        defaultdict(int, {pk: len(addresses) for pk, addresses in hidden.items()}),
    )
