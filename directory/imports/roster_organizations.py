"""Matches the organization names in a roster with organizations, and adds those that are new.

Organizations of one name in different counties are different organizations.
"""

from collections.abc import Collection, Sequence
from functools import cache

from directory import areas
from directory.imports import columns as c
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.organization_index import OrganizationIndex
from directory.imports.report import Outcome, Report, quoted
from directory.imports.roster_reader import RosterEntry
from directory.models import Organization

_SAY_WHICH = f"To say which one you mean, give its place in a column named {c.ORGANIZATION_JURISDICTION}."


class RosterOrganizations:
    def __init__(
        self, report: Report, places: JurisdictionIndex, permitted: Collection[str], may_add_types: bool
    ) -> None:
        self.index = OrganizationIndex()
        self._report, self._places, self._permitted, self._may_add_types = report, places, permitted, may_add_types
        self._partners = Organization.objects.exclude(source="").only("name", "jurisdiction").in_bulk()
        self._first_type_given: dict[int, tuple[int, int]] = {}
        self._within = cache(lambda code: set(areas.within([code]).values_list("code", flat=True)))
        self._near = cache(self._find_near)

    def describe(self, pk: int | None) -> str:
        """Returns an organization's name and place, such as "Memorial Hospital (Harris County, TX)"."""
        if pk is None:
            return "none"
        return f"{self._get(pk).name} ({self._places.name(self._get(pk).jurisdiction_id)})"

    def is_outside(self, pk: int | None) -> bool:
        """Whether this is an organization that the admin does not look after."""
        return pk is not None and self._get(pk).jurisdiction_id not in self._permitted

    def find(
        self, entry: RosterEntry, places: Sequence[str], present: int | None, *, is_bound: bool = False
    ) -> int | None:
        """Returns the id of the organization of someone who works in `places`. A new one is placed in the first.

        `is_bound` says that they hold roles through the `present` one, which shows that it is the one meant.
        """
        name = entry.organization
        if not name or (present in self._partners and name == self._partners[present].name):
            return present
        kind, named = self._type(entry), self.index.named(name)
        if place := entry.organization_place:
            found = [pk for pk in named if self.index.all[pk].jurisdiction_id == place]
        else:
            found = named if is_bound and present in named else self._near(tuple(named), tuple(places))
        if present in found:
            found = [present]
        if len(found) > 1:
            found = [pk for pk in found if self.index.all[pk].jurisdiction_id == places[0]] or found
            found = [pk for pk in found if self.index.all[pk].type_id == kind] or found
        if len(found) > 1:
            message = f"{len(found)} organizations are named {quoted(name)}. {_SAY_WHICH}"
            self._error(entry, c.ORGANIZATION, message)
            return present
        pk = found[0] if found else self._add(entry, place or places[0], kind)
        # A new one in the person's own place is outside only if they are, which is reported already.
        if pk != present and self.is_outside(pk) and (pk > 0 or place):
            message = f"You do not look after {self.describe(pk)}, so you cannot put anyone in it."
            self._error(entry, c.ORGANIZATION, message if place else f"{message} {_SAY_WHICH}")
            return present
        if kind:
            self._set_type(entry, pk, kind)
        return pk

    def _get(self, pk: int) -> Organization:
        return self.index.all.get(pk) or self._partners[pk]

    def _find_near(self, named: tuple[int, ...], places: tuple[str, ...]) -> list[int]:
        """Returns those that are in these places or answer for them; failing that, those around or inside them."""
        homes = {pk: self.index.all[pk].jurisdiction_id for pk in named}
        return [pk for pk, home in homes.items() if {home, *self.index.alerting[pk]}.intersection(places)] or [
            pk
            for pk, home in homes.items()
            if any(place in self._within(home) or home in self._within(place) for place in places)
        ]

    def _add(self, entry: RosterEntry, home: str, kind: int | None) -> int:
        about = f"New organization in {self._places.name(home)}" + (f": {self.index.types[kind]}" if kind else "")
        self._report.count_organization(Outcome.ADDED, entry.row, entry.organization, about)
        return self.index.add(name=entry.organization, jurisdiction_id=home, type_id=kind)

    def _type(self, entry: RosterEntry) -> int | None:
        name = entry.organization_type
        kind = self.index.find_type(name)
        if kind or not name:
            return kind
        if not self._may_add_types:
            self._error(entry, c.ORGANIZATION_TYPE, self.index.unknown_type(name))
            return None
        self._report.add_line(Outcome.ADDED, entry.row, name, "New organization type")
        return self.index.add_type(name)

    def _set_type(self, entry: RosterEntry, pk: int, kind: int) -> None:
        organization, types = self.index.all[pk], self.index.types
        row, first = self._first_type_given.setdefault(pk, (entry.row, kind))
        if first != kind:
            self._error(entry, c.ORGANIZATION_TYPE, f"Row {row} gives {organization} the type {types[first]}.")
        elif row == entry.row and organization.type_id != kind:
            was = types[organization.type_id] if organization.type_id else "none"
            if organization.jurisdiction_id not in self._permitted:
                self._report.note(f"Its type stays {was}: another admin looks after it.", row, organization.name)
            elif self.index.change(pk, type_id=kind) and pk > 0:
                self._report.count_organization(Outcome.CHANGED, row, organization.name, f"Type: {was} → {types[kind]}")

    def _error(self, entry: RosterEntry, column: str, message: str) -> None:
        self._report.error(entry.row, self._report.column(column), message)
