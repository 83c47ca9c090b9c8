"""Converts a roster's rows to one entry for each person."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial

from directory.addresses import clean_email, clean_phone
from directory.alternates import MAX_ALTERNATES
from directory.imports import columns as c
from directory.imports import limits
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.report import UnreadableFile, quoted
from directory.imports.spreadsheet_rows import Row
from directory.role_names import RoleIndex
from foundation.text import fold

Addresses = tuple[tuple[str, str], ...]
"""Pairs of an address and its extension."""
_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|[ '’.-])+")
_SHARED_BY_ROWS = {
    "given_name": c.FIRST_NAME,
    "family_name": c.LAST_NAME,
    "title": c.TITLE,
    "organization": c.ORGANIZATION,
    "organization_type": c.ORGANIZATION_TYPE,
    "organization_place": c.ORGANIZATION_JURISDICTION,
    "mobile": c.MOBILE,
    "work": c.WORK_PHONE,
    "home": c.HOME_PHONE,
    "pager": c.PAGER,
    "fax": c.FAX,
    "alternates": c.ALTERNATE,
}


@dataclass(slots=True)
class RosterEntry:
    """One person's data from a roster. An empty field means that the roster does not give it."""

    row: int
    email: str
    given_name: str
    family_name: str
    title: str
    organization: str
    organization_type: str
    organization_place: str
    """The code of the jurisdiction where the organization is."""
    mobile: Addresses
    work: Addresses
    home: Addresses
    pager: Addresses
    fax: Addresses
    alternates: tuple[str, ...]
    positions: tuple[tuple[int, tuple[int, ...], tuple[str, ...]], ...]
    """For each of their rows: its number, role ids and jurisdiction codes."""

    @property
    def places(self) -> list[str]:
        return [code for _, _, codes in self.positions for code in codes]


class RosterReader:
    def __init__(self, places: JurisdictionIndex, roles: RoleIndex) -> None:
        self._role_index = roles
        # Cached, because these columns repeat the same few values however long the file is.
        self._roles = cache(self._find_roles)
        self._places = cache(places.find_all)
        self._state = cache(places.state)
        self._intern = cache(lambda text: text)
        self._own_state = places.own_state

    def read(self, rows: Iterable[Row]) -> list[RosterEntry]:
        entries: dict[str, RosterEntry] = {}
        assignments = 0
        for row in rows:
            if len(row.cells) == 1 and "@" not in (only := next(iter(row.cells.values()))):
                row.report.note(f"This row holds only {quoted(only)}, and was skipped as a heading.", row.number)
            elif entry := self._entry(row):
                if (first := entries.setdefault(entry.email, entry)) is not entry:
                    _merge_entries(first, entry, row)
                if _assignment_count(first) > limits.ASSIGNMENTS_OF_A_PERSON:
                    limit = f"{limits.ASSIGNMENTS_OF_A_PERSON:,}"
                    raise UnreadableFile(f"{entry.email} is past the limit of {limit} assignments.", row.number)
                if (assignments := assignments + _assignment_count(entry, last=1)) > limits.ASSIGNMENTS:
                    raise UnreadableFile(
                        f"The file is past the limit of {limits.ASSIGNMENTS:,} assignments.", row.number
                    )
        return list(entries.values())

    def _entry(self, row: Row) -> RosterEntry | None:
        given, family = _names(row)
        errors = row.report.errors
        email = row.read(c.EMAIL, clean_email, "")
        if not email and row.report.errors == errors:
            row.error(c.EMAIL, "Give an email address: it is how we tell one person from another.")
        state = row.read(c.STATE, self._state, self._own_state)
        elsewhere = () if state == self._own_state else (state,)
        places = row.read(c.JURISDICTION, partial(self._places, state=state), elsewhere)
        organization_places = row.read(c.ORGANIZATION_JURISDICTION, partial(self._places, state=state), ())
        if len(organization_places) > 1:
            row.error(c.ORGANIZATION_JURISDICTION, "Give the one place where the organization is.")
        entry = RosterEntry(
            row=row.number,
            email=email,
            given_name=given,
            family_name=family,
            title=self._intern(row.optional_line(c.TITLE, 200)),
            organization=self._intern(row.optional_line(c.ORGANIZATION, 200)),
            organization_type=self._intern(row.optional_line(c.ORGANIZATION_TYPE, 100)),
            organization_place=next(iter(organization_places), ""),
            mobile=row.read(c.MOBILE, _mobiles, ()),
            work=_with_extension(row, row.read(c.WORK_PHONE, _phones, ())),
            home=row.read(c.HOME_PHONE, _phones, ()),
            pager=row.read(c.PAGER, _pagers, ()),
            fax=row.read(c.FAX, _phones, ()),
            alternates=row.read(c.ALTERNATE, _emails, ()),
            positions=((row.number, row.read(c.ROLES, self._roles, ()), places),),
        )
        if email in entry.alternates:
            row.error(c.ALTERNATE, "Nobody can be their own alternate.")
        return entry if email else None

    def _find_roles(self, cell: str) -> tuple[int, ...]:
        ids = []
        # A role that an admin named may hold any of the separators, so the whole is tried before its parts.
        for part in [cell] if self._role_index.find(cell) else _parts(cell):
            splits = ([part], *(re.split(by, part) for by in (",", r",|&| and ", r",|&| and |/")))
            found = ([self._role_index.find(name) for name in names if name.strip()] for names in splits)
            if (roles := next(filter(all, found), None)) is None:
                raise ValueError(self._unknown_role(part))
            ids += [role.pk for role in roles if role]
        return tuple(dict.fromkeys(ids))

    def _unknown_role(self, name: str) -> str:
        known = {fold(other): role.name for role in self._role_index.roles for other in [role.name, *role.other_names]}
        close = get_close_matches(fold(name)[:100], known, n=1, cutoff=0.8)
        hint = f"Did you mean {known[close[0]]}?" if close else "An admin of the whole agency can add it."
        return f"{quoted(name)} is not a role. {hint}"


def _assignment_count(entry: RosterEntry, last: int = 0) -> int:
    return sum((len(roles) or 1) * (len(codes) or 1) for _, roles, codes in entry.positions[-last:])


def _merge_entries(first: RosterEntry, later: RosterEntry, row: Row) -> None:
    first.positions += later.positions
    for name, column in _SHARED_BY_ROWS.items():
        old, new = getattr(first, name), getattr(later, name)
        if not old:
            setattr(first, name, new)
        elif new and new != old and not (isinstance(old, str) and fold(old) == fold(new)):
            row.error(column, f"Row {first.row} has the same email, {first.email}, but says something else here.")


def _names(row: Row) -> tuple[str, str]:
    given, family = row.line(c.FIRST_NAME, 100), row.line(c.LAST_NAME, 100)
    if c.FULL_NAME in row.cells:
        whole = row.line(c.FULL_NAME, 100)
        parts = [part.strip() for part in reversed(whole.split(","))] if "," in whole else whole.split()
        # "Ada Example, MD" is no "Last, First"; nor can one tell where "Ana María de la Cruz" divides.
        if len(parts) != 2 or not all(parts) or ("," in whole and " " in parts[1] and len(parts[0]) <= 4):
            row.error(
                c.FULL_NAME, f"It is unclear how {quoted(whole)} divides. Write “Last, First”, or use two columns."
            )
            return "", ""
        given, family = parts
    for column, name in [(c.FIRST_NAME, given), (c.LAST_NAME, family)]:
        if not name:
            row.error(column, f"Give a {column.lower()}.")
    whole = f"{given} {family}"
    lost_case = whole.isupper() or whole.islower()
    return _restore_name(given, lost_case), _restore_name(family, lost_case)


def _restore_name(name: str, lost_case: bool) -> str:
    """Restores a name's straight apostrophes and lost letter case. "DJ Sample" and "Pat de la Cruz" are left alone."""
    name = name.replace("’", "'")
    if not ((lost_case or (name.isupper() and len(name.replace(".", "")) > 2)) and _PLAIN_NAME.fullmatch(name)):
        return name
    if len(name.title()) != len(name):  # The capital of "ß" is two letters, for which the column may have no room.
        return name
    name = re.sub(r"\bMc(\w)", lambda found: f"Mc{found[1].upper()}", name.title())
    return re.sub(r"(?<= )(Ii|Iii|Iv)$", lambda found: found[1].upper(), name)


def _parts(cell: str, separators: str = r"[;|\n]") -> list[str]:
    return [part.strip() for part in re.split(separators, cell) if part.strip()]


def _phones(cell: str) -> Addresses:
    if len(cell) < 20:
        return (clean_phone(cell.strip(";")),)
    return tuple(dict.fromkeys(map(clean_phone, _parts(cell, r"(?i);(?! ?ext)|\n| / | or "))))


def _mobiles(cell: str) -> Addresses:
    phones = _phones(cell)
    if any(extension for _, extension in phones):
        raise ValueError(f"{quoted(cell)} has an extension, which a text cannot reach. Put it under Work Phone.")
    return phones


def _pagers(cell: str) -> Addresses:
    return tuple(dict.fromkeys((clean_email(part), "") if "@" in part else clean_phone(part) for part in _parts(cell)))


def _with_extension(row: Row, phones: Addresses) -> Addresses:
    if not (extension := row.read(c.EXTENSION, _extension, "")):
        return phones
    if len(phones) == 1 and phones[0][1] in ("", extension):
        return ((phones[0][0], extension),)
    row.error(c.EXTENSION, "An extension needs one work phone, without an extension of its own.")
    return phones


def _extension(cell: str) -> str:
    if found := re.fullmatch(r"(?:ext|x|#)?[. ]*([0-9]{1,10})(?:\.0)?", cell, re.IGNORECASE):
        return found[1]
    raise ValueError(f"{quoted(cell)} is not an extension. Use digits only.")


def _emails(cell: str) -> tuple[str, ...]:
    parts = _parts(cell, r"[;\n]" if "<" in cell else r"[;,\n]")
    emails = tuple(dict.fromkeys(map(clean_email, parts)))
    if len(emails) > MAX_ALTERNATES:
        raise ValueError(f"Give up to {MAX_ALTERNATES} alternates.")
    return emails
