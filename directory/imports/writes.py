"""An import's changes: gathered while planning, and stored in one short transaction."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from operator import attrgetter

from django.db import IntegrityError, connection, transaction
from django.db.models import Max, Model
from django.utils import timezone

from audit.models import Entry
from directory.access import Actor
from directory.imports.staging import PERSON_ID, StagingTable
from directory.imports.stored_people import (
    BATCH_SIZE,
    DeviceRow,
    PersonRow,
    StoredPerson,
    batches,
    id_list,
    read_people,
)
from directory.models import Agency, Alternate, Assignment, Device, DeviceProblem, Organization, Person

RoleAndJurisdiction = tuple[int | None, str]
"""A role's id, if any, and a jurisdiction's code."""
_PERSON = Person._meta.label_lower
_PERSON_FIELDS = [*PersonRow._fields, "search_text"]
_DEVICE_FIELDS = [name for name in DeviceRow._fields if name not in ("problem", "id")]
_device_values = attrgetter(*_DEVICE_FIELDS)


class StalePlan(Exception):
    """The directory changed between planning and storing. Nothing was stored."""


@dataclass
class PendingWrites:
    new_people: list[PersonRow] = field(default_factory=list)
    changed_people: list[PersonRow] = field(default_factory=list)
    new_devices: dict[str, list[DeviceRow]] = field(default_factory=dict)
    changed_devices: list[DeviceRow] = field(default_factory=list)
    removed_devices: list[int] = field(default_factory=list)
    new_assignments: dict[str, list[RoleAndJurisdiction]] = field(default_factory=dict)
    removed_assignments: list[int] = field(default_factory=list)
    alternates: dict[str, list[str]] = field(default_factory=dict)
    alternates_to_clear: list[int] = field(default_factory=list)
    """The ids of the people whose current alternates are to be deleted first."""
    history: dict[int, str] = field(default_factory=dict)
    """The audit details for each person who is changed. They never hold a device's address."""
    fingerprints: dict[int, int] = field(default_factory=dict)
    last_entry: int = field(default_factory=lambda: Entry.objects.aggregate(last=Max("id"))["last"] or 0)

    def track_change(self, person: StoredPerson, **details: object) -> None:
        """Registers a change to a person. The import is stored only if they have not changed since they were read."""
        self.fingerprints[person.id] = person.fingerprint
        self.history[person.id] = sys.intern(json.dumps(details))

    def set_devices(self, email: str, before: Iterable[DeviceRow], after: list[DeviceRow]) -> None:
        """Registers the changes from `before` to `after`. Devices in `after` without an id are new."""
        old = {device.id: device for device in before}
        self.changed_devices += [device for device in after if device.id and old.pop(device.id) != device]
        self.removed_devices += old
        if new := [device for device in after if not device.id]:
            self.new_devices[email] = new

    def store(self, actor: Actor, begin: Callable[[], list[Organization]], finish: Callable[[], object]) -> None:
        """Stores everything in one transaction, or raises StalePlan.

        `begin` and `finish` run in that transaction. `begin` saves the organizations, and returns the new ones in the
        order of their placeholder ids (-1, -2...).
        """
        with ExitStack() as tables:

            def stage(
                model: type[Model], fields: list[str], rows: Iterable[Sequence[object]], **lookups: str
            ) -> StagingTable:
                return tables.enter_context(StagingTable(model, fields, lookups)).load(rows)

            new_ids = stage(Organization, ["id"], [])
            real_id = f"COALESCE((SELECT id FROM {new_ids.table} WHERE n = -{{}}), {{}})"
            new_people = stage(Person, _PERSON_FIELDS, _people(self.new_people), organization=real_id)
            changed_people = stage(Person, _PERSON_FIELDS, _people(self.changed_people), organization=real_id)
            new_devices = stage(Device, ["person", *_DEVICE_FIELDS, "problem"], self._new_devices(), person=PERSON_ID)
            changed_devices = stage(
                Device, ["id", *_DEVICE_FIELDS], ((d.id, *_device_values(d)) for d in self.changed_devices)
            )
            old_devices = stage(Device, ["id"], zip(self.removed_devices))
            assignments = stage(Assignment, ["person", "role", "jurisdiction"], self._assignments(), person=PERSON_ID)
            old_assignments = stage(Assignment, ["id"], zip(self.removed_assignments))
            by_email = {"person": PERSON_ID, "alternate": PERSON_ID}
            alternates = stage(Alternate, ["person", "alternate", "rank"], self._alternates(), **by_email)
            history = stage(Entry, ["subject_id", "details"], ((str(pk), note) for pk, note in self.history.items()))
            try:
                with transaction.atomic():
                    self._lock_and_verify_people()
                    new_ids.load([organization.pk] for organization in begin())
                    old_devices.delete()
                    old_assignments.delete()
                    for ids in batches(self.alternates_to_clear):
                        Alternate.objects.filter(person__in=id_list(ids)).delete()
                    now = timezone.now()
                    new_people.insert(password="!")
                    changed_people.update(by="email")
                    changed_devices.update(by="id")
                    new_devices.insert(created_at=now)
                    assignments.insert()
                    alternates.insert()
                    by = {"actor_id": actor.pk, "actor": actor.audit_name[:500]}
                    history.insert(at=now, action="person.imported", subject_type=_PERSON, **by)
                    finish()
            except IntegrityError as error:
                raise StalePlan from error

    def _lock_and_verify_people(self) -> None:
        # Serialize imports. NO KEY lets rows that refer to these be added meanwhile, as sending an alert does.
        Agency.objects.select_for_update(no_key=True).get()
        to_verify = set(self.fingerprints)
        if connection.vendor == "sqlite" and len(to_verify) > BATCH_SIZE:
            # Reading them all again would keep every other writer waiting. With one writer at a time, the trail
            # names exactly those who were changed since planning began.
            since = Entry.objects.filter(pk__gt=self.last_entry, subject_type=_PERSON)
            to_verify &= {int(pk) for pk in since.values_list("subject_id", flat=True)}
        for ids in batches(sorted(to_verify)):
            now = read_people(Person.objects.select_for_update(no_key=True).filter(pk__in=id_list(ids)))
            if {person.id: person.fingerprint for person in now.values()} != {pk: self.fingerprints[pk] for pk in ids}:
                raise StalePlan

    def _new_devices(self) -> Iterator[tuple[object, ...]]:
        # An opt-out belongs to the number, whoever lists it.
        opted_out = Device.objects.filter(problem=DeviceProblem.OPTED_OUT).values_list("kind", "address", "problem")
        problems = {(kind, address): problem for kind, address, problem in opted_out}
        for email, devices in self.new_devices.items():
            for device in devices:
                yield email, *_device_values(device), problems.get((device.kind, device.address), "")

    def _assignments(self) -> Iterator[tuple[object, ...]]:
        return ((email, *held) for email, assignments in self.new_assignments.items() for held in assignments)

    def _alternates(self) -> Iterator[tuple[object, ...]]:
        for email, others in self.alternates.items():
            yield from ((email, other, rank) for rank, other in enumerate(others, start=1))


def _people(rows: list[PersonRow]) -> Iterator[tuple[object, ...]]:
    person = Person()
    for row in rows:
        vars(person).update(row._asdict())
        person.derive()
        yield *row._replace(corrected=json.dumps(row.corrected)), person.search_text
