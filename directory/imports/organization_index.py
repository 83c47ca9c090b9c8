"""An in-memory index of one source's organizations: those stored, and those that an import will add or change."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from django.db.models import Count, Max

from directory.assignments import sync_organization_roles
from directory.imports.report import quoted
from directory.imports.stored_people import batches
from directory.imports.writes import StalePlan
from directory.models import Assignment, Organization, OrganizationType
from directory.role_names import role_key
from foundation.text import fold

_Alerting = Organization.alerting_jurisdictions.through
DETAILS = ["name", "type_id", "jurisdiction_id", "description", "street", "city", "state", "postal_code"]
DETAILS += ["postal_address", "phone", "fax", "external_id"]


def name_key(name: str) -> str:
    return " ".join(fold(name).replace("&", " and ").replace("'", "").replace(".", "").replace(",", " ").split())


class OrganizationIndex:
    """An organization or a type that is not yet saved has a negative placeholder id."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self._count_and_last_id = self._read_count_and_last_id()
        self.all = Organization.objects.filter(source=source).in_bulk()
        self.alerting: defaultdict[int, list[str]] = defaultdict(list)
        links = _Alerting.objects.filter(organization__source=source).order_by("jurisdiction_id")
        for pk, code in links.values_list("organization", "jurisdiction"):
            self.alerting[pk].append(code)
        self.types = dict(OrganizationType.objects.values_list("id", "name"))
        self._type_ids = {role_key(name): pk for pk, name in self.types.items()}
        self._key, self._type_key = cache(name_key), cache(role_key)
        self._by_name: defaultdict[str, list[int]] = defaultdict(list)
        for pk, organization in self.all.items():
            self._by_name[name_key(organization.name)].append(pk)
        self._new: list[Organization] = []
        self._new_types: list[OrganizationType] = []
        self._original_details: dict[int, list[object]] = {}
        self._alerting_changed: set[int] = set()

    def named(self, name: str) -> list[int]:
        return self._by_name.get(self._key(name), [])

    def find_type(self, name: str) -> int | None:
        return self._type_ids.get(self._type_key(name))

    def add_type(self, name: str) -> int:
        self._new_types.append(OrganizationType(name=name))
        pk = self._type_ids[role_key(name)] = -len(self._new_types)
        self.types[pk] = name
        return pk

    def unknown_type(self, name: str) -> str:
        return f"{quoted(name)} is not an organization type. Use one of: {', '.join(self.types.values())}."

    def add(self, **details: object) -> int:
        self._new.append(organization := Organization(source=self.source, **details))
        self.all[pk := -len(self._new)] = organization
        self._by_name[self._key(organization.name)].append(pk)
        return pk

    def change(self, pk: int, **details: object) -> list[str]:
        """Sets the details in memory, and returns the names of those that differ."""
        organization = self.all[pk]
        differing = [name for name, value in details.items() if getattr(organization, name) != value]
        if differing and pk > 0:
            self._original_details.setdefault(pk, [getattr(organization, name) for name in DETAILS])
        vars(organization).update(details)
        return differing

    def set_alerting(self, pk: int, codes: Sequence[str]) -> bool:
        """Sets the alerting jurisdictions in memory, and returns whether they changed."""
        if sorted(codes) == sorted(self.alerting[pk]):
            return False
        self.alerting[pk] = sorted(codes)
        self._alerting_changed.add(pk)
        return True

    def save(self) -> list[Organization]:
        """Saves the changes, and returns the new organizations. Call in the import's transaction."""
        self._require_unchanged()
        OrganizationType.objects.bulk_create(self._new_types)
        changed = [self.all[pk] for pk in self._original_details]
        for organization in [*self._new, *changed]:
            if organization.type_id and organization.type_id < 0:
                organization.type_id = self._new_types[-organization.type_id - 1].pk
        Organization.objects.bulk_create(self._new, batch_size=500)
        for organization in changed:
            organization.save(update_fields=DETAILS)
        for ids in batches([pk for pk in self._alerting_changed if pk > 0]):
            _Alerting.objects.filter(organization__in=ids).delete()
        links = ((self.all[pk].pk, code) for pk in self._alerting_changed for code in self.alerting[pk])
        _Alerting.objects.bulk_create((_Alerting(organization_id=pk, jurisdiction_id=c) for pk, c in links), 2000)
        held = Assignment.objects.exclude(through_organization=None).values_list("through_organization", flat=True)
        if moved := {pk for pk in self._alerting_changed if pk > 0} | self._original_details.keys():
            for pk in moved & set(held.distinct()):
                sync_organization_roles(self.all[pk])
        return self._new

    def _require_unchanged(self) -> None:
        if self._new and self._count_and_last_id != self._read_count_and_last_id():
            raise StalePlan
        for ids in batches(list(self._original_details)):
            now = Organization.objects.select_for_update(no_key=True).filter(pk__in=ids).values_list("id", *DETAILS)
            if {pk: details for pk, *details in now} != {pk: self._original_details[pk] for pk in ids}:
                raise StalePlan

    def _read_count_and_last_id(self) -> dict[str, int]:
        return Organization.objects.filter(source=self.source).aggregate(count=Count("id"), last=Max("id"))
