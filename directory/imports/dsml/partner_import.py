"""Imports a partner's directory, replacing the one that they sent before."""

import re
from collections.abc import Collection
from itertools import islice

from directory import access
from directory.access import Actor
from directory.agency import the_agency
from directory.imports import limits, runner
from directory.imports.dsml import document
from directory.imports.dsml.organizations import PartnerOrganizations
from directory.imports.dsml.reader import ParsedPerson, ranked_devices, read_directory
from directory.imports.dsml.vocabulary import PartnerVocabulary, changes_in_words
from directory.imports.models import Withdrawal
from directory.imports.options import Options, Progress
from directory.imports.report import Outcome, Report, UnreadableFile, quoted
from directory.imports.stored_people import BATCH_SIZE, DeviceRow, PersonRow, StoredPerson, batches, read_people
from directory.imports.writes import PendingWrites, RoleAndJurisdiction
from directory.models import Person

OID = re.compile(r"[0-2](\.[0-9]+)+")


def import_dsml(actor: Actor, data: bytes, partner: str, *, jurisdictions: Collection[str] = ()) -> Report:
    """Replaces the entries of the partner with this OID, all or nothing. Raises Invalid if the file cannot be used.

    `jurisdictions` are the codes for which the partner may list people. Without them it may list people in any state
    but ours. National staff and our own state's take a code here, because our own alerts would reach them.
    """
    if not partner:
        raise ValueError("The partner's OID must come from the caller, not from the file.")
    report = dsml_importer(actor, data, Options(partner=partner, partner_areas=list(jurisdictions)), dry_run=False)
    report.raise_errors()
    return report


class _Plan:
    def __init__(self, actor: Actor, data: bytes, options: Options, report: Report, progress: Progress) -> None:
        self.actor, self.data, self.report, self.writes = actor, data, report, PendingWrites()
        report.row_word = "Line"
        agency = the_agency()
        theirs = read_directory(document.read(data, progress), report)
        self.partner = report.partner = _partner(options.partner, theirs.roots, agency.oid)
        self.terms = PartnerVocabulary(agency.state_id, options.partner_areas)
        self.organizations = PartnerOrganizations(self.partner, theirs.organizations, self.terms, report)
        withdrawals = Withdrawal.objects.filter(person__source=self.partner)
        self._was_withdrawn = set(withdrawals.values_list("person", flat=True))
        self._withdrawn: list[int] = []
        self._listed: set[str] = set()
        self._assignments = 0
        for done, people in enumerate(batches(list(theirs.people.values()))):
            progress("Comparing with the directory", done * BATCH_SIZE, len(theirs.people))
            stored = read_people(Person.objects.filter(email__in=[person.row.email for person in people]))
            for person in people:
                self._plan_person(person, stored.get(person.row.email))
        self.terms.note_unknown(report)
        if not self._listed and (theirs.person_entries or not self.organizations.matched):
            raise UnreadableFile(
                "Nobody in the file can be taken in, so the partner's present entries stay as they are."
            )
        self._withdraw_unlisted()

    def store(self) -> None:
        self.writes.store(self.actor, self.organizations.index.save, self._finish)

    def _finish(self) -> None:
        Withdrawal.objects.filter(person__source=self.partner, person__is_active=True).delete()
        Withdrawal.objects.bulk_create((Withdrawal(person_id=pk) for pk in self._withdrawn), ignore_conflicts=True)
        self.organizations.delete_dropped()
        runner.record_import(self.actor, "directory.partner_imported", self.data, self.report, partner=self.partner)

    def _plan_person(self, theirs: ParsedPerson, stored: StoredPerson | None) -> None:
        terms, organization = self.terms, self.organizations.by_path.get(theirs.organization)
        held = self._assignments_of(theirs, organization)
        if not (allowed := [(role, code) for role, code in held if code in terms.allowed]):
            self.report.note(
                f"Left out. {terms.why_not_allowed(held[0][1] if held else '')}", theirs.line, theirs.row.label
            )
            return
        if len(allowed) < len(held):
            outside = next(code for _, code in held if code not in terms.allowed)
            self.report.note(f"A role was left out. {terms.why_not_allowed(outside)}", theirs.line, theirs.row.label)
        self._assignments += len(allowed)
        if self._assignments > limits.ASSIGNMENTS:
            raise UnreadableFile(f"The file is past the limit of {limits.ASSIGNMENTS:,} assignments.", theirs.line)
        home = next((code for code in terms.codes(theirs.counties[:1]) if code in terms.allowed), allowed[0][1])
        row = theirs.row._replace(jurisdiction=home, organization=organization, source=self.partner)
        self._listed.add(row.email)
        if stored is None:
            self.writes.new_people.append(row)
            self.writes.new_devices[row.email] = ranked_devices(theirs)
            self.writes.new_assignments[row.email] = allowed
            self.report.count_person(Outcome.ADDED, theirs.line, row.label, f"In {terms.places.name(home)}")
        elif why := self._why_left_alone(stored):
            self.report.people["skipped"] += 1
            self.report.note(f"Left as they are: {why}.", theirs.line, row.label)
        else:
            self._replace(theirs, stored, row, allowed)

    def _why_left_alone(self, stored: StoredPerson) -> str:
        if stored.row.source != self.partner:
            return "another partner lists them" if stored.row.source else "they are one of our own people"
        if stored.grants:
            return "they hold rights in this portal"
        was_deactivated_here = not stored.row.is_active and stored.id not in self._was_withdrawn
        return "they were deactivated here" if was_deactivated_here or stored.merged_into else ""

    def _assignments_of(self, theirs: ParsedPerson, organization: int | None) -> list[RoleAndJurisdiction]:
        if theirs.assignments:
            parts = (value.partition(":") for value in theirs.assignments)
            pairs = [(name, code) for place, _, name in parts for code in self.terms.codes([place])]
        else:
            # FR Appendix C: roles are held within the primary organization, and so wherever that alerts.
            codes = self.terms.codes(theirs.counties)
            if organization:
                index = self.organizations.index
                alerting = index.alerting[organization] if theirs.roles else []
                codes = list(dict.fromkeys(codes + alerting)) or [index.all[organization].jurisdiction_id]
            every = ((name, code) for code in codes or self.terms.only_area for name in theirs.roles or [""])
            pairs = list(islice(every, limits.ASSIGNMENTS_OF_A_PERSON + 1))
        if len(pairs) > limits.ASSIGNMENTS_OF_A_PERSON:
            raise UnreadableFile(
                f"A person is past the limit of {limits.ASSIGNMENTS_OF_A_PERSON:,} assignments.", theirs.line
            )
        roles = self.terms.roles(name for name, _ in pairs)
        held = dict.fromkeys((roles[name], code) for name, code in pairs)
        with_role = {code for role, code in held if role}
        return [(role, code) for role, code in held if role or code not in with_role]

    def _replace(
        self, theirs: ParsedPerson, stored: StoredPerson, row: PersonRow, held: list[RoleAndJurisdiction]
    ) -> None:
        row = row._replace(corrected=stored.row.corrected)
        changed = [name for name, old, new in zip(row._fields, stored.row, row, strict=True) if old != new]
        if changed:
            self.writes.changed_people.append(row)
        # A device that stays keeps its id, and so its recorded state, such as an opt-out.
        known = {device.key: device for device in stored.devices}
        devices = [_with_stored_state(device, known.get(device.key)) for device in ranked_devices(theirs)]
        if devices != stored.devices:
            changed.append("devices")
            self.writes.set_devices(row.email, stored.devices, devices)
        had = {assignment.key: assignment.id for assignment in stored.assignments}
        if had.keys() != set(held):
            changed.append("roles")
            self.writes.new_assignments[row.email] = [pair for pair in held if pair not in had]
            self.writes.removed_assignments += [had[pair] for pair in had.keys() - held]
        if changed:
            self.writes.track_change(stored, fields=changed, partner=self.partner)
            self.report.count_person(Outcome.CHANGED, theirs.line, row.label, changes_in_words(changed))
        else:
            self.report.people["unchanged"] += 1

    def _withdraw_unlisted(self) -> None:
        """Deactivates the partner's people who are no longer listed. They are not deleted: past alerts name them."""
        active = Person.objects.filter(source=self.partner, is_active=True).order_by("id")
        for emails in batches([email for email in active.values_list("email", flat=True) if email not in self._listed]):
            for stored in read_people(Person.objects.filter(email__in=emails)).values():
                if why := self._why_left_alone(stored):
                    self.report.note(f"No longer listed, but left as they are: {why}.", 0, stored.row.label)
                    continue
                self.writes.changed_people.append(stored.row._replace(is_active=False))
                self.writes.track_change(stored, fields=["is_active"], partner=self.partner)
                self._withdrawn.append(stored.id)
                self.report.count_person(Outcome.REMOVED, 0, stored.row.label, "No longer listed: deactivated")
        named = {row.organization for row in self.writes.changed_people}
        staying = Person.objects.filter(organization__source=self.partner).values_list("email", "organization")
        rewritten = {row.email for row in self.writes.changed_people}
        named |= {organization for email, organization in staying if email not in rewritten}
        self.organizations.report_dropped(still_named=named)


dsml_importer = runner.Importer(access.require_agency_admin, _Plan)
"""If the options name no partner, the one that the file names is used."""


def _partner(given: str, roots: set[str], own_oid: str) -> str:
    oid = given.strip().removeprefix("urn:oid:") or (min(roots).removeprefix("o=") if len(roots) == 1 else "")
    if not OID.fullmatch(oid) or len(oid) > 128:
        said = f"{quoted(given)} is not an OID." if given else "The file does not say whose directory it is."
        raise UnreadableFile(f"{said} Give the partner's OID, such as 2.16.840.1.114222.4.1.9999.")
    if own_oid in (oid, *(root.removeprefix("o=") for root in roots if len(roots) == 1)):
        raise UnreadableFile("This is our own directory, not a partner's. Our own people are imported from a roster.")
    return oid


def _with_stored_state(device: DeviceRow, known: DeviceRow | None) -> DeviceRow:
    return device._replace(id=known.id, problem=known.problem) if known else device
