"""Matches the organization names in a roster with organizations, and adds those that are new."""

from collections.abc import Collection

from directory.imports import columns as c
from directory.imports.organization_index import OrganizationIndex
from directory.imports.report import Outcome, Report, quoted
from directory.imports.roster_reader import RosterEntry
from directory.models import Organization


class RosterOrganizations:
    def __init__(self, report: Report, permitted: Collection[str], may_add_types: bool) -> None:
        self.index = OrganizationIndex()
        self._report, self._permitted, self._may_add_types = report, permitted, may_add_types
        self._partners = dict(Organization.objects.exclude(source="").values_list("id", "name"))
        self._first_type_given: dict[int, tuple[int, int]] = {}

    def name(self, pk: int | None) -> str:
        return "" if pk is None else self.index.all[pk].name if pk in self.index.all else self._partners.get(pk, "")

    def find(self, entry: RosterEntry, home: str, present: int | None) -> int | None:
        """Returns the id of the entry's organization. A new one is placed in its first person's jurisdiction."""
        if not entry.organization or (present in self._partners and entry.organization == self.name(present)):
            return present
        kind = self._type(entry)
        found = self.index.named(entry.organization)
        if present in found:
            found = [present]
        if len(found) > 1:
            places = {home, *entry.places}
            near = (pk for pk in found if places & {self.index.all[pk].jurisdiction_id, *self.index.alerting[pk]})
            found = list(near) or found
            found = [pk for pk in found if self.index.all[pk].type_id == kind] or found
        if len(found) > 1:
            self._error(entry, c.ORGANIZATION, f"{len(found)} organizations are named {quoted(entry.organization)}.")
            return present
        pk = found[0] if found else self._add(entry, home, kind)
        if kind:
            self._set_type(entry, pk, kind)
        return pk

    def _add(self, entry: RosterEntry, home: str, kind: int | None) -> int:
        about = f"New organization: {self.index.types[kind]}" if kind else "New organization"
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
