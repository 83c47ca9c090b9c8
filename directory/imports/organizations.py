"""Imports a spreadsheet of organizations."""

import re
from collections import Counter
from functools import cache, partial
from typing import Any

from directory import access, areas
from directory.access import Actor
from directory.addresses import clean_phone
from directory.agency import the_agency
from directory.imports import columns as c
from directory.imports import runner
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.options import Options, Progress
from directory.imports.organization_index import OrganizationIndex, name_key
from directory.imports.report import Outcome, Report, quoted
from directory.imports.roster_devices import format_addresses
from directory.imports.spreadsheet_rows import Row, read_rows
from directory.imports.writes import PendingWrites
from directory.models import Organization, Right

COLUMNS = {
    "name": c.NAME,
    "type_id": c.TYPE,
    "jurisdiction_id": c.JURISDICTION,
    "description": c.DESCRIPTION,
    "street": c.STREET,
    "city": c.CITY,
    "state": c.STATE,
    "postal_code": c.POSTAL_CODE,
    "postal_address": c.POSTAL_ADDRESS,
    "phone": c.PHONE,
    "fax": c.FAX,
    "external_id": c.EXTERNAL_ID,
}
_LONGEST = {"street": 200, "city": 100, "state": 40, "postal_code": 20, "postal_address": 300, "external_id": 200}


class _Plan:
    def __init__(self, actor: Actor, data: bytes, options: Options, report: Report, progress: Progress) -> None:
        self.actor, self.data, self.report = actor, data, report
        self.places, self.index = JurisdictionIndex(the_agency().state_id), OrganizationIndex()
        self._find_places = cache(self.places.find_all)
        self._permitted = set(access.permitted_jurisdictions(actor, Right.ADMIN).values_list("code", flat=True))
        self._may_add_types = access.is_agency_admin(actor)
        self._default_jurisdiction = runner.default_jurisdiction(actor, self.places.own_state)
        self._by_id: dict[str, int] = {
            known.external_id: pk for pk, known in self.index.all.items() if known.external_id
        }
        self._rows: dict[int, Row] = {}
        rows = list(read_rows(data, c.ORGANIZATIONS, options, report, progress))
        self._times_named = Counter(name_key(row.cells.get(c.NAME, "")) for row in rows)
        for done, row in enumerate(rows):
            if done % 1000 == 0:
                progress("Comparing with the directory", done, len(rows))
            self._plan(row)

    def store(self) -> None:
        record = partial(runner.record_import, self.actor, "directory.organizations_imported", self.data, self.report)
        PendingWrites().store(self.actor, self.index.save, record)

    def _plan(self, row: Row) -> None:
        if len(row.cells) == 1 < sum(bool(heading.read_as) for heading in self.report.headings) and c.NAME in row.cells:
            if not self.index.named(row.cells[c.NAME]):
                self.report.note(f"This row holds only {quoted(row.cells[c.NAME])}, and was skipped.", row.number)
            return
        errors = self.report.errors
        details, alerting = self._read(row)
        pk = self._match(row, details, alerting)
        if self.report.errors > errors:
            return
        if pk is None:
            self._add(row, {"jurisdiction_id": self._default_jurisdiction} | details, alerting)
        elif (first := self._rows.setdefault(pk, row)) is row:
            self._change(row, pk, details, alerting)
        elif first.cells != row.cells:
            row.error(c.NAME, f"Row {first.number} is the same organization, but says something else of it.")

    def _read(self, row: Row) -> tuple[dict[str, Any], tuple[str, ...]]:
        """Returns the details that the row gives, and its alerting jurisdictions."""
        details: dict[str, Any] = {name: row.optional_line(COLUMNS[name], most) for name, most in _LONGEST.items()}
        try:
            state = self.places.state(details["state"])
            details["state"] = self.places.places[state].postal
        except ValueError:
            state = self.places.own_state
        places = row.read(c.JURISDICTION, partial(self._find_places, state=state), ())
        if len(places) > 1:
            row.error(c.JURISDICTION, "Give the one place where it is. Others go under Alerting Jurisdictions.")
        # A spreadsheet takes a ZIP code for a number, and drops its zeros.
        if number := re.fullmatch(r"([0-9]{3,5}|[0-9]{7,9})(?:\.0)?", details["postal_code"]):
            digits = number[1].zfill(5 if len(number[1]) <= 5 else 9)
            details["postal_code"] = "-".join(filter(None, [digits[:5], digits[5:]]))
        details |= {
            "name": row.line(c.NAME, 200),
            "type_id": self._type(row),
            "jurisdiction_id": next(iter(places), ""),
            "description": row.read(c.DESCRIPTION, str, ""),
            "phone": row.read(c.PHONE, _phone, ""),
            "fax": row.read(c.FAX, _phone, ""),
        }
        if not details["name"]:
            row.error(c.NAME, "Give the organization's name.")
        alerting = row.read(c.ALERTING, partial(self._find_places, state=state), ())
        return {name: value for name, value in details.items() if value}, alerting

    def _type(self, row: Row) -> int | None:
        name = row.optional_line(c.TYPE, 100)
        kind = self.index.find_type(name)
        if kind or not name:
            return kind
        if not self._may_add_types:
            row.error(c.TYPE, self.index.unknown_type(name))
            return None
        self.report.add_line(Outcome.ADDED, row.number, name, "New organization type")
        return self.index.add_type(name)

    def _match(self, row: Row, details: dict[str, Any], alerting: tuple[str, ...]) -> int | None:
        """Finds the row's organization: by external ID, or else by name and jurisdiction, and then by street."""
        external_id: str = details.get("external_id", "")
        if external_id in self._by_id:
            return self._by_id[external_id]
        known, name = self.index.all, details.get("name", "")
        named = [pk for pk in self.index.named(name) if not (external_id and known[pk].external_id)]
        found = [pk for pk in named if details.get("jurisdiction_id") in (None, known[pk].jurisdiction_id)]
        if not found and len(named) == 1 == self._times_named[name_key(name)]:
            return named[0] if self._is_misplaced(known[named[0]], details["jurisdiction_id"], alerting) else None
        if "street" in details and (len(found) > 1 or self._times_named[name_key(name)] > 1):
            found = [pk for pk in found if name_key(known[pk].street) in ("", name_key(details["street"]))]
        if len(found) > 1:
            row.error(c.NAME, f"{len(found)} organizations have this name. Give its jurisdiction, street or ID.")
        return next(iter(found), None)

    def _is_misplaced(self, known: Organization, place: str, alerting: tuple[str, ...]) -> bool:
        """Whether an organization elsewhere is the row's own: a roster gives only a name, and its first person's place.

        That place must be one that the row answers for, or lie around or inside the row's. Otherwise it is a namesake.
        """
        home = known.jurisdiction_id
        if home not in self._permitted or known.street or known.city:
            return False
        return (
            home in alerting
            or areas.within([home]).filter(code=place).exists()
            or areas.within([place]).filter(code=home).exists()
        )

    def _add(self, row: Row, details: dict[str, Any], alerting: tuple[str, ...]) -> None:
        self._require_permitted(row, c.JURISDICTION, {details["jurisdiction_id"]})
        self._require_permitted(row, c.ALERTING, set(alerting))
        pk = self.index.add(**details)
        self.index.set_alerting(pk, alerting)
        self._rows[pk] = row
        if "external_id" in details:
            self._by_id[details["external_id"]] = pk
        kind = self._display("type_id", details.get("type_id")) or "Organization"
        about = f"{kind} in {self.places.name(details['jurisdiction_id'])}"
        self.report.count_organization(Outcome.ADDED, row.number, details["name"], about)

    def _change(self, row: Row, pk: int, details: dict[str, Any], alerting: tuple[str, ...]) -> None:
        organization = self.index.all[pk]
        before, alerted = {name: getattr(organization, name) for name in COLUMNS}, self.index.alerting[pk]
        if before["jurisdiction_id"] not in self._permitted:
            row.error(c.NAME, "This organization is in a place that you do not look after.")
            return
        details = {name: value for name, value in details.items() if not self._is_same(name, before[name], value)}
        changes = [
            f"{COLUMNS[name]}: {self._display(name, before[name]) or 'none'} → {self._display(name, details[name])}"
            for name in self.index.change(pk, **details)
        ]
        self._require_permitted(row, c.JURISDICTION, {organization.jurisdiction_id})
        if alerting and self.index.set_alerting(pk, alerting):
            self._require_permitted(row, c.ALERTING, set(alerting) ^ set(alerted))
            old, new = ("; ".join(map(self.places.name, codes)) for codes in (alerted, alerting))
            changes.append(f"{c.ALERTING}: {old or 'none'} → {new}")
        self.report.organizations["changed" if changes else "unchanged"] += 1
        if changes:
            self.report.add_line(Outcome.CHANGED, row.number, organization.name, "\n".join(changes))

    def _is_same(self, name: str, old: Any, new: Any) -> bool:
        """Whether the new value is only another spelling of the old one."""
        try:
            if name in ("phone", "fax"):
                return _phone(old) == str(new)
            if name == "state":
                return self.places.state(old) == self.places.state(new)
        except ValueError:
            return False
        return isinstance(new, str) and (new.isupper() or new.islower()) and new.casefold() == old.casefold()

    def _require_permitted(self, row: Row, column: str, codes: set[str]) -> None:
        if outside := sorted(codes - self._permitted):
            row.error(column, f"You do not look after {self.places.name(outside[0])}.")

    def _display(self, name: str, value: Any) -> str:
        if name == "type_id":
            return self.index.types.get(value, "")
        return self.places.name(value) if name == "jurisdiction_id" else str(value)


organizations_importer = runner.Importer(runner.require_admin, _Plan)


def _phone(cell: str) -> str:
    return format_addresses((clean_phone(cell),))
