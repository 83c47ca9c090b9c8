"""Compares a roster's roles and jurisdictions with a person's assignments."""

from collections.abc import Collection, Sequence

from directory.imports import columns as c
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.report import Report
from directory.imports.roster_reader import RosterEntry
from directory.imports.stored_people import AssignmentRow
from directory.imports.writes import RoleAndJurisdiction
from directory.role_names import RoleIndex


class RosterAssignments:
    def __init__(self, report: Report, places: JurisdictionIndex, roles: RoleIndex, permitted: Collection[str]) -> None:
        self._report, self._places, self._permitted = report, places, permitted
        self._roles = {role.pk: role.name for role in roles.roles}

    def new(self, entry: RosterEntry, home: str, held: Sequence[AssignmentRow]) -> list[RoleAndJurisdiction]:
        """Returns the listed assignments that the person does not have yet. A role with no jurisdiction gets `home`."""
        have = {assignment.key for assignment in held}
        new: dict[RoleAndJurisdiction, int] = {}
        for row, roles, codes in entry.positions:
            for code in codes or ([home] if roles else []):
                new |= {(role, code): row for role in roles or [None] if (role, code) not in have}
        worked_in = {code for _, code in have} | {code for role, code in new if role}
        new = {(role, code): row for (role, code), row in new.items() if role or code not in worked_in}
        for code, row in {code: row for (_, code), row in new.items() if code not in self._permitted}.items():
            message = f"You do not look after {self._places.name(code)}."
            self._report.error(row, self._report.column(c.JURISDICTION), message)
        return list(new)

    def remaining(self, entry: RosterEntry, home: str, held: Sequence[AssignmentRow]) -> list[AssignmentRow]:
        """Returns the assignments that remain after ending the unlisted roles, wherever this admin may end them."""
        listed = {(role, code) for _, roles, codes in entry.positions for role in roles for code in codes or [home]}
        return [a for a in held if a.key in listed or not a.role or not self._may_end(a)]

    def describe(self, held: RoleAndJurisdiction) -> str:
        return f"{self._roles[held[0]] if held[0] else 'Works'} in {self._places.name(held[1])}"

    def _may_end(self, assignment: AssignmentRow) -> bool:
        return not assignment.through_organization and assignment.jurisdiction in self._permitted
