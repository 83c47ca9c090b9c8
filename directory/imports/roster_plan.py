"""Plans what a roster would change, and checks that this admin may change it. Nothing here writes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from audit.models import Entry as TrailEntry
from directory import access, admin_scope
from directory.access import Actor
from directory.devices import MAX_DEVICES
from directory.imports import columns as c
from directory.imports import roster_devices
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.options import Options, Progress
from directory.imports.report import Outcome, Report
from directory.imports.roster_assignments import RosterAssignments
from directory.imports.roster_organizations import RosterOrganizations
from directory.imports.roster_reader import RosterEntry
from directory.imports.runner import default_jurisdiction
from directory.imports.stored_people import BATCH_SIZE, PersonRow, StoredPerson, batches, id_list, read_people
from directory.imports.writes import PendingWrites
from directory.models import Person, Right
from directory.role_names import RoleIndex
from directory.search import visible_people
from foundation.errors import Refusal
from foundation.text import fold

_TEXT_FIELDS = {"given_name": c.FIRST_NAME, "family_name": c.LAST_NAME, "title": c.TITLE}


@dataclass
class _Edit:
    """The changes to one person who is already in the directory."""

    entry: RosterEntry
    person: StoredPerson
    row: PersonRow
    has_wider_access: bool
    """Their access is wider than the admin's, who therefore may not change how they are reached."""
    changes_in_words: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)


class RosterPlanner:
    def __init__(
        self, actor: Actor, options: Options, places: JurisdictionIndex, roles: RoleIndex, report: Report
    ) -> None:
        self.actor, self.options, self.places, self.report = actor, options, places, report
        self.writes = PendingWrites()
        self.never_signed_in: list[str] = []
        self.newly_assigned: dict[int, str] = {}
        self._is_agency_admin = access.is_agency_admin(actor)
        self._permitted = set(access.permitted_jurisdictions(actor, Right.ADMIN).values_list("code", flat=True))
        self._default_home = default_jurisdiction(actor, places.own_state)
        self._assignments = RosterAssignments(report, places, roles, self._permitted)
        self.organizations = RosterOrganizations(report, places, self._permitted, may_add_types=self._is_agency_admin)
        self._former = FormerEmails()
        self._alertable: dict[str, bool] = {}
        """For each email in the file or named as an alternate, whether that person will be active."""
        self._out_of_sight: set[str] = set()
        """The emails named as alternates of people whom the admin may not see."""

    def plan(self, entries: list[RosterEntry], progress: Progress) -> None:
        self._find_alternates(entries)
        for done, batch in enumerate(batches(entries)):
            progress("Comparing with the directory", done * BATCH_SIZE, len(entries))
            stored = read_people(Person.objects.filter(email__in=[entry.email for entry in batch]))
            ids = id_list([0, *(person.id for person in stored.values())])
            with_wider_access = admin_scope.people_with_wider_access(self.actor, by_organization=False)
            wider = set(with_wider_access.filter(pk__in=ids).values_list("pk", flat=True))
            for entry in batch:
                person = stored.get(entry.email)
                if person is None and self._former.is_former(entry):
                    self._skip(entry, "They have another email now, so this row was not used.")
                elif person is None:
                    self._add(entry)
                elif self._may_change(entry, person):
                    self._change(_Edit(entry, person, person.row, has_wider_access=person.id in wider))

    def _find_alternates(self, entries: list[RosterEntry]) -> None:
        named = {email for entry in entries for email in entry.alternates}
        self._alertable = {entry.email: not self._former.is_former(entry) for entry in entries if entry.email in named}
        for emails in batches(sorted(named)):
            people = Person.objects.filter(email__in=emails)
            self._alertable |= people.values_list("email", "is_active")
            if not self._is_agency_admin:
                unseen = people.exclude(pk__in=visible_people(self.actor).values("pk"))
                self._out_of_sight.update(unseen.values_list("email", flat=True))

    def _may_change(self, entry: RosterEntry, person: StoredPerson) -> bool:
        if person.row.source and not self._is_agency_admin:
            self._error(entry, c.EMAIL, "A partner lists this person. Ask an admin of the whole agency to add them.")
        elif person.row.jurisdiction not in self._permitted:
            self._error(entry, c.EMAIL, "This person belongs to a place that you do not look after.")
        elif person.merged_into:
            self._skip(entry, "This entry was merged into another, so this row was not used.")
        elif not person.row.is_active and not person.row.source:
            self._skip(entry, "They are deactivated and get no alerts, so this row was not used.")
        else:
            return True
        return False

    def _skip(self, entry: RosterEntry, why: str) -> None:
        self.report.people["skipped"] += 1
        self.report.note(why, entry.row, entry.email)

    def _add(self, entry: RosterEntry) -> None:
        home = next(iter(entry.places), self._default_home)
        organization = self.organizations.find(entry, entry.places or [home], None)
        row = PersonRow(
            email=entry.email,
            given_name=entry.given_name,
            family_name=entry.family_name,
            jurisdiction=home,
            title=entry.title,
            organization=organization,
        )
        if "?" in row.given_name + row.family_name or "\ufffd" in row.label:
            self.report.note("The name has lost a letter. Saving as “CSV UTF-8” keeps them all.", entry.row, row.label)
        assignments = self._assignments.new(entry, home, []) or [(None, home)]
        if not entry.places and home not in self._permitted:
            self._error(entry, c.JURISDICTION, "Say which of your jurisdictions this person is in.")
        elif not entry.places and self._has_column(c.JURISDICTION):
            # A lookup that failed in a workbook also reads as blank.
            self.report.note(f"No jurisdiction is given, so it is {self.places.name(home)}.", entry.row, row.label)
        devices = roster_devices.initial_devices(entry)
        self._check_device_count(entry, devices)
        self.writes.new_people.append(row)
        self.writes.new_devices[entry.email] = devices
        self.writes.new_assignments[entry.email] = assignments
        if alternates := self._alternates(entry):
            self.writes.alternates[entry.email] = alternates
        self.never_signed_in.append(entry.email)
        about = "; ".join(map(self._assignments.describe, assignments))
        if organization:
            about += f"\nOrganization: {self.organizations.describe(organization)}"
        self.report.count_person(Outcome.ADDED, entry.row, row.label, about)

    def _change(self, edit: _Edit) -> None:
        entry, person = edit.entry, edit.person
        if person.row.source:
            self._take_from_partner(edit)
        self._change_details(edit)
        self._change_organization(edit)
        self._change_devices(edit)
        self._change_alternates(edit)
        roles = self._change_assignments(edit)
        if not person.has_signed_in:
            self.never_signed_in.append(entry.email)
        self.report.people["changed" if edit.changes_in_words else "unchanged"] += 1
        if edit.changes_in_words:
            self.writes.track_change(person, fields=edit.fields, **({"roles": roles} if roles else {}))
            if edit.row != person.row:
                self.writes.changed_people.append(edit.row)
            self.report.add_line(Outcome.CHANGED, entry.row, edit.row.label, "\n".join(edit.changes_in_words))

    def _take_from_partner(self, edit: _Edit) -> None:
        """Makes a partner's entry ours. Our own roster overrides a partner's file, so none of its data is kept."""
        entry = edit.entry
        edit.row = PersonRow(
            email=entry.email,
            given_name=entry.given_name,
            family_name=entry.family_name,
            jurisdiction=[*entry.places, self._default_home][0],
        )
        edit.changes_in_words.append("Was a partner's entry, and becomes ours")
        edit.fields.append("source")
        self.writes.alternates_to_clear.append(edit.person.id)

    def _change_details(self, edit: _Edit) -> None:
        entry = edit.entry
        for name, column in _TEXT_FIELDS.items():
            old, new = getattr(edit.row, name), getattr(entry, name)
            if new and not _is_same_text(old, new) and self._accept(edit, name, f"{column}: {old or 'none'} → {new}"):
                edit.row = edit.row._replace(**{name: new})

    def _change_organization(self, edit: _Edit) -> None:
        entry, old, held = edit.entry, edit.row.organization, edit.person.assignments
        places = entry.places or [edit.row.jurisdiction, *(each.jurisdiction for each in held)]
        is_bound = any(each.through_organization for each in held)
        if (new := self.organizations.find(entry, places, old, is_bound=is_bound)) != old:
            names = self.organizations.describe
            if is_bound:
                self._error(entry, c.ORGANIZATION, f"First end the roles that they hold through {names(old)}.")
            elif self._accept(edit, "organization", f"Organization: {names(old)} → {names(new)}"):
                edit.row = edit.row._replace(organization=new)
        if edit.person.id != self.actor.pk and self.organizations.is_outside(edit.row.organization):
            edit.has_wider_access = True

    def _change_devices(self, edit: _Edit) -> None:
        entry, person = edit.entry, edit.person
        devices, changes = roster_devices.merge_devices(entry, [] if person.row.source else person.devices)
        if changes and self._accept(
            edit, "devices", "\n".join(changes), credential_column=changes[0].partition(":")[0]
        ):
            self._check_device_count(entry, devices)
            self.writes.set_devices(entry.email, person.devices, devices)

    def _change_alternates(self, edit: _Edit) -> None:
        old = [] if edit.person.row.source else edit.person.alternates
        new = self._alternates(edit.entry, old)
        words = f"Alternate: {'; '.join(old) or 'none'} → {'; '.join(new)}"
        if new and new != old and self._accept(edit, "alternates", words, credential_column=c.ALTERNATE):
            self.writes.alternates[edit.entry.email] = new
            self.writes.alternates_to_clear.append(edit.person.id)

    def _change_assignments(self, edit: _Edit) -> list[str]:
        entry, person, home = edit.entry, edit.person, edit.row.jurisdiction
        first = next(iter(entry.places), home)
        kept = [] if person.row.source else person.assignments
        if self.options.remove_other_roles and self._has_column(c.ROLES):
            kept = self._assignments.remaining(entry, first, kept)
        added = self._assignments.new(entry, first, kept)
        if added and entry.places and home not in entry.places and first in self._permitted:
            words = f"Belongs to: {self.places.name(home)} → {self.places.name(first)}"
            if self._accept(edit, "jurisdiction", words, credential_column=c.JURISDICTION):
                edit.row = edit.row._replace(jurisdiction=first)
                kept = [a for a in kept if a.role or a.jurisdiction != home]
        filled = {code for _, code in added}
        kept = [a for a in kept if a.role or a.jurisdiction not in filled]
        removed = [a for a in person.assignments if a not in kept]
        # The first admin has no assignment on purpose, and a file that only repeats their entry leaves it so.
        if not kept and not added and (edit.changes_in_words or removed):
            added = [(None, edit.row.jurisdiction)]
        changes_in_words = [f"Adds: {self._assignments.describe(held)}" for held in added]
        changes_in_words += [
            f"Ends: {self._assignments.describe(a.key)}" for a in removed if a.role or a.jurisdiction not in filled
        ]
        edit.changes_in_words += changes_in_words
        self.writes.removed_assignments += [a.id for a in removed]
        if added:
            self.writes.new_assignments[entry.email] = added
        if person.has_signed_in and (roles := [self._assignments.describe(held) for held in added if held[0]]):
            self.newly_assigned[person.id] = ", ".join(roles[:5])
        return changes_in_words

    def _alternates(self, entry: RosterEntry, present: Sequence[str] = ()) -> list[str]:
        for email in entry.alternates:
            if email not in self._alertable or (email in self._out_of_sight and email not in present):
                where = "the directory" if self._is_agency_admin else "your part of the directory"
                self._error(entry, c.ALTERNATE, f"{email} is neither in this file nor in {where}.")
            elif not self._alertable[email]:
                self.report.note(f"Their alternate {email} gets no alerts, and was left out.", entry.row, entry.email)
        return [email for email in entry.alternates if self._alertable.get(email)]

    def _accept(self, edit: _Edit, name: str, words: str, credential_column: str = "") -> bool:
        """Decides whether to make a change, and reports it.

        `credential_column` names its column, if the change could be used to take over an account.
        """
        entry, is_corrected = edit.entry, name in edit.row.corrected
        if is_corrected and not self.options.overwrite_corrections:
            self.report.add_line(Outcome.KEPT, entry.row, edit.row.label, words)
            return False
        if credential_column and edit.has_wider_access:
            cause = (
                "This person has rights, roles or memberships that reach further than yours, so you cannot change this."
            )
            self._error(entry, credential_column, f"{cause} Ask them, or an admin of the whole agency.")
            return False
        if credential_column and edit.person.id == self.actor.pk and isinstance(self.actor, Person):
            try:
                admin_scope.require_verified_if_self(self.actor, self.actor)
            except Refusal as refusal:
                self._error(entry, credential_column, str(refusal))
                return False
        if is_corrected:
            self.report.add_line(Outcome.OVERWRITTEN, entry.row, edit.row.label, words)
            edit.row = edit.row._replace(corrected=[other for other in edit.row.corrected if other != name])
        edit.changes_in_words.append(words)
        edit.fields.append(name)
        return True

    def _has_column(self, name: str) -> bool:
        return any(heading.read_as == name for heading in self.report.headings)

    def _check_device_count(self, entry: RosterEntry, devices: Sequence[object]) -> None:
        if len(devices) > MAX_DEVICES:
            self.report.error(entry.row, "", f"This makes {len(devices)} devices, and the most is {MAX_DEVICES}.")

    def _error(self, entry: RosterEntry, column: str, message: str) -> None:
        self.report.error(entry.row, self.report.column(column), message)


def _is_same_text(old: str, new: str) -> bool:
    """Whether `new` is just `old` again, perhaps with its letter case lost or a letter turned into "?"."""
    old, new = old.replace("’", "'"), new.replace("’", "'")
    if old == new:
        return True
    if old.casefold() == new.casefold():
        return new.isupper() or new.islower() or new.istitle()
    return len(old) == len(new) and all(was == now or now in "?\ufffd" for was, now in zip(old, new, strict=True))


class FormerEmails:
    """Email addresses that people have given up. An old file would otherwise add those people again as someone new."""

    def __init__(self) -> None:
        changes = TrailEntry.objects.filter(action="person.email_changed").order_by("id")
        owners = {details["old"]: int(pk) for pk, details in changes.values_list("subject_id", "details")}
        names = {}
        for ids in batches(list(owners.values())):
            for pk, given, family in Person.objects.filter(pk__in=ids).values_list("id", "given_name", "family_name"):
                names[pk] = fold(given), fold(family)
        self._names = {email: names[pk] for email, pk in owners.items() if pk in names}

    def is_former(self, entry: RosterEntry) -> bool:
        """Whether the entry has a former email of the person it names. Under another name, it is a new person's."""
        names = self._names.get(entry.email)
        return names is not None and (fold(entry.given_name) == names[0] or fold(entry.family_name) == names[1])
