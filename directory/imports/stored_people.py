"""Reads stored people as plain tuples: a model instance for each would cost minutes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from django.db.models import Q, QuerySet
from django.db.models.expressions import RawSQL

from directory.models import Alternate, Assignment, Coverage, Device, Grant, Person

Item = TypeVar("Item")
BATCH_SIZE = 2000


class PersonRow(NamedTuple):
    """The fields that an import can write."""

    email: str
    given_name: str
    family_name: str
    jurisdiction: str
    title: str = ""
    organization: int | None = None
    """Negative for an organization that this import is about to add."""
    display_name: str = ""
    description: str = ""
    language: str = ""
    external_id: str = ""
    source: str = ""
    is_active: bool = True
    corrected: Sequence[str] = ()

    @property
    def label(self) -> str:
        return f"{self.given_name} {self.family_name} <{self.email}>"


class DeviceRow(NamedTuple):
    kind: str
    address: str
    extension: str = ""
    name: str = ""
    coverage: str = Coverage.ALWAYS.value
    is_home: bool = False
    for_emergencies: bool = True
    description: str = ""
    rank: int = 0
    problem: str = ""
    id: int = 0

    @property
    def key(self) -> tuple[str, str, str]:
        return self.kind, self.address, self.extension


class AssignmentRow(NamedTuple):
    role: int | None
    jurisdiction: str
    through_organization: int | None
    id: int

    @property
    def key(self) -> tuple[int | None, str]:
        return self.role, self.jurisdiction


@dataclass(slots=True)
class StoredPerson:
    id: int
    row: PersonRow
    merged_into: int | None
    has_signed_in: bool
    devices: list[DeviceRow] = field(default_factory=list)
    assignments: list[AssignmentRow] = field(default_factory=list)
    alternates: list[str] = field(default_factory=list)
    """The emails of the active alternates."""
    grants: list[int] = field(default_factory=list)

    @property
    def fingerprint(self) -> int:
        """A hash of everything that an import's plan for this person depends on."""
        lists: list[Sequence[object]] = [
            self.devices,
            self.assignments,
            self.alternates,
            self.grants,
        ]
        return hash((self.row._replace(corrected=tuple(self.row.corrected)), self.merged_into, *map(tuple, lists)))


def read_people(people: QuerySet[Person]) -> dict[str, StoredPerson]:
    """Returns the people by email, with their related rows. For up to `BATCH_SIZE` people.

    Each query takes its columns from the `_fields` of the tuple that it fills, so the two cannot differ in order.
    """
    rows = people.order_by("id").values_list("id", "merged_into", "last_login", "password", *PersonRow._fields)
    found = {
        pk: StoredPerson(
            id=pk,
            row=PersonRow._make(row),
            merged_into=merged_into,
            has_signed_in=bool(last_login) or password[:1] not in ("", "!"),
        )
        for pk, merged_into, last_login, password, *row in rows
    }
    if not found:
        return {}
    theirs = Q(person__in=id_list(found))
    for device in (
        Device.objects.filter(theirs).order_by("person_id", "rank", "id").values_list("person", *DeviceRow._fields)
    ):
        found[device[0]].devices.append(DeviceRow._make(device[1:]))
    for pk, *held in Assignment.objects.filter(theirs).order_by("id").values_list("person", *AssignmentRow._fields):
        found[pk].assignments.append(AssignmentRow._make(held))
    for pk, email in Alternate.objects.filter(theirs, alternate__is_active=True).values_list(
        "person", "alternate__email"
    ):
        found[pk].alternates.append(email)
    for pk, grant in Grant.objects.filter(theirs).order_by("id").values_list("person", "id"):
        found[pk].grants.append(grant)
    return {person.row.email: person for person in found.values()}


def each_person(people: QuerySet[Person]) -> Iterator[StoredPerson]:
    """Yields any number of people, in the order that they were added."""
    for ids in batches(list(people.order_by("id").values_list("id", flat=True))):
        yield from read_people(Person.objects.filter(pk__in=id_list(ids))).values()


def id_list(ids: Iterable[int]) -> RawSQL:
    """Returns the ids as SQL for `__in`. Django takes longer to check thousands than the database does to find them."""
    return RawSQL(", ".join(f"{pk:d}" for pk in ids), [])


def batches(items: Sequence[Item], size: int = BATCH_SIZE) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))
