"""Taking in a partner's directory, in place of the one that they sent before."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache, partial
from itertools import islice

from django.db.models import Exists, OuterRef

from directory import access, areas
from directory.access import Actor
from directory.agency import the_agency
from directory.imports import limits, running
from directory.imports.dsml import document
from directory.imports.dsml.reader import TheirOrganization, TheirPerson, ranked_devices, read_directory
from directory.imports.models import Withdrawal
from directory.imports.options import Options, Progress, unwatched
from directory.imports.organization_index import OrganizationIndex
from directory.imports.places import PlaceIndex
from directory.imports.report import Outcome, Report, Unreadable, quoted
from directory.imports.stored import AT_A_TIME, DeviceRow, PersonRow, Stored, batches, read_people
from directory.imports.writes import Held, Writes
from directory.models import NATION, Assignment, Organization, Person
from directory.role_names import RoleIndex

OID = re.compile(r"[0-2](\.[0-9]+)+")
_LABELS = {"given_name": "first name", "family_name": "last name", "is_active": "listed again"}


def import_dsml(actor: Actor, data: bytes, partner: str, *, jurisdictions: Collection[str] = ()) -> Report:
    """Replaces the entries of the partner with this OID, all or nothing. Raises Invalid if the file cannot be used.

    `jurisdictions` are the codes for which the partner may list people. Without them it may list people in any state
    but ours. National staff and our own state's take a code here, because our own alerts would reach them.
    """
    if not partner:
        raise ValueError("The partner's OID must come from the caller, not from the file.")
    report = try_dsml(actor, data, Options(partner=partner, partner_areas=list(jurisdictions)), dry_run=False)
    report.raise_errors()
    return report


def try_dsml(
    actor: Actor, data: bytes, options: Options, *, dry_run: bool, expected: str = "", progress: Progress = unwatched
) -> Report:
    """`import_dsml` with the errors left in the report. With no partner given, it is the one that the file names."""
    access.require_agency_admin(actor)
    return running.run(partial(_Plan, actor, data, options), dry_run=dry_run, expected=expected, progress=progress)


class _Plan:
    def __init__(self, actor: Actor, data: bytes, options: Options, report: Report, progress: Progress) -> None:
        self.actor, self.data, self.report, self.writes = actor, data, report, Writes()
        report.row_word = "Line"
        agency = the_agency()
        theirs = read_directory(document.read(data, progress), report)
        self.partner = report.partner = _partner(options.partner, theirs.roots, agency.oid)
        self.places, self.index = PlaceIndex(agency.state_id), OrganizationIndex(self.partner)
        self._allowed = _allowed(self.places, options.partner_areas)
        self._only_area = options.partner_areas if len(options.partner_areas) == 1 else []
        self._codes, self._role = cache(self._find_codes), cache(RoleIndex().find)
        self._unknown: Counter[str] = Counter()
        # An id that several organizations have tells none of them apart, so those are known by their names.
        uses = Counter(found.details["external_id"] for found in theirs.organizations.values())
        ids = ((known.external_id, pk) for pk, known in self.index.all.items() if known.external_id)
        self._by_id = {their_id: pk for their_id, pk in ids if uses[their_id] == 1}
        self._taken: set[int] = set()
        self._organizations = {dn: self._organization(found) for dn, found in theirs.organizations.items()}
        withdrawals = Withdrawal.objects.filter(person__source=self.partner)
        self._was_withdrawn = set(withdrawals.values_list("person", flat=True))
        self._withdrawn: list[int] = []
        self._listed: set[str] = set()
        self._assignments = 0
        for done, people in enumerate(batches(list(theirs.people.values()))):
            progress("Comparing with the directory", done * AT_A_TIME, len(theirs.people))
            stored = read_people(Person.objects.filter(email__in=[person.row.email for person in people]))
            for person in people:
                self._person(person, stored.get(person.row.email))
        for what, count in self._unknown.items():
            report.note(f"{what} is unknown here, and was left out ({count:,}).")
        if not self._listed and (theirs.person_entries or not self._taken):
            raise Unreadable("Nobody in the file can be taken in, so the partner's present entries stay as they are.")
        self._withdraw_the_rest()

    def store(self) -> None:
        self.writes.store(self.actor, self.index.save, self._finish)

    def _finish(self) -> None:
        Withdrawal.objects.filter(person__source=self.partner, person__is_active=True).delete()
        Withdrawal.objects.bulk_create((Withdrawal(person_id=pk) for pk in self._withdrawn), ignore_conflicts=True)
        # One that people still name, if only deactivated people, stays.
        in_use = Exists(Person.objects.filter(organization=OuterRef("pk")))
        in_use_by_roles = Exists(Assignment.objects.filter(through_organization=OuterRef("pk")))
        for ids in batches([pk for pk in self.index.all if pk not in self._taken]):
            Organization.objects.filter(~in_use, ~in_use_by_roles, pk__in=ids).delete()
        running.record_import(self.actor, "directory.partner_imported", self.data, self.report, partner=self.partner)

    def _find_codes(self, text: str) -> tuple[str, ...]:
        """By code alone: a bare name would be taken for a county of ours."""
        codes = (code.zfill(2 if len(code) < 3 else 5) for code in re.split(r"[,;\s]+", text.upper()))
        return tuple(code for code in codes if code in self.places.places)

    def _codes_in(self, values: Iterable[str]) -> list[str]:
        codes: list[str] = []
        for value in values:
            codes += self._codes(value)
            self._unknown.update([] if self._codes(value) else [f"The jurisdiction {quoted(value)}"])
        return list(dict.fromkeys(codes))

    def _organization(self, theirs: TheirOrganization) -> int | None:
        alerting = [code for code in self._codes_in(theirs.alerting) if code in self._allowed]
        place = [*self._codes_in(filter(None, [theirs.county])), *alerting, *self._only_area, ""][0]
        name, kind = theirs.details["name"], self.index.find_type(theirs.type)
        if place not in self._allowed:
            self.report.note(f"Left out. {self._why_not(place)}", theirs.line, name)
            return None
        if theirs.type and not kind:
            self._unknown[f"The organization type {quoted(theirs.type)}"] += 1
        details = theirs.details | {"jurisdiction_id": place, "type_id": kind}
        same = [self._by_id.get(theirs.details["external_id"])]
        same += sorted(pk for pk in self.index.named(name) if self.index.all[pk].jurisdiction_id == place)
        if (pk := next((pk for pk in same if pk and pk not in self._taken), None)) is None:
            self.index.set_alerting(pk := self.index.add(**details), alerting)
            self._tell(self.report.organizations, Outcome.ADDED, theirs.line, name, "New organization")
        elif changed := self.index.change(pk, **details) + ["alerting_jurisdictions"] * self.index.set_alerting(
            pk, alerting
        ):
            self._tell(self.report.organizations, Outcome.CHANGED, theirs.line, name, _listed(changed))
        else:
            self.report.organizations["unchanged"] += 1
        self._taken.add(pk)
        return pk

    def _person(self, theirs: TheirPerson, stored: Stored | None) -> None:
        organization = self._organizations.get(theirs.organization)
        held = self._held(theirs, organization)
        if not (allowed := [(role, code) for role, code in held if code in self._allowed]):
            self.report.note(f"Left out. {self._why_not(held[0][1] if held else '')}", theirs.line, theirs.row.label)
            return
        if len(allowed) < len(held):
            outside = next(code for _, code in held if code not in self._allowed)
            self.report.note(f"A role was left out. {self._why_not(outside)}", theirs.line, theirs.row.label)
        self._assignments += len(allowed)
        if self._assignments > limits.ASSIGNMENTS:
            raise Unreadable(f"The file is past the limit of {limits.ASSIGNMENTS:,} assignments.", theirs.line)
        home = next((code for code in self._codes_in(theirs.counties[:1]) if code in self._allowed), allowed[0][1])
        row = theirs.row._replace(jurisdiction=home, organization=organization, source=self.partner)
        self._listed.add(row.email)
        if stored is None:
            self.writes.new_people.append(row)
            self.writes.new_devices[row.email] = ranked_devices(theirs)
            self.writes.new_assignments[row.email] = allowed
            self._tell(self.report.people, Outcome.ADDED, theirs.line, row.label, f"In {self.places.name(home)}")
        elif why := self._why_kept(stored):
            self.report.people["skipped"] += 1
            self.report.note(f"Left as they are: {why}.", theirs.line, row.label)
        else:
            self._replace(theirs, stored, row, allowed)

    def _why_kept(self, stored: Stored) -> str:
        if stored.row.source != self.partner:
            return "another partner lists them" if stored.row.source else "they are one of our own people"
        if stored.grants:
            return "they hold rights in this portal"
        is_switched_off = not stored.row.is_active and stored.id not in self._was_withdrawn
        return "they were deactivated here" if is_switched_off or stored.merged_into else ""

    def _held(self, theirs: TheirPerson, organization: int | None) -> list[Held]:
        if theirs.assignments:
            parts = (value.partition(":") for value in theirs.assignments)
            pairs = [(name, code) for place, _, name in parts for code in self._codes_in([place])]
        else:
            # FR Appendix C: roles are held within the primary organization, and so wherever that alerts.
            codes = self._codes_in(theirs.counties)
            if organization:
                alerting = self.index.alerting[organization] if theirs.roles else []
                codes = list(dict.fromkeys(codes + alerting)) or [self.index.all[organization].jurisdiction_id]
            every = ((name, code) for code in codes or self._only_area for name in theirs.roles or [""])
            pairs = list(islice(every, limits.ASSIGNMENTS_OF_A_PERSON + 1))
        if len(pairs) > limits.ASSIGNMENTS_OF_A_PERSON:
            raise Unreadable(
                f"A person is past the limit of {limits.ASSIGNMENTS_OF_A_PERSON:,} assignments.", theirs.line
            )
        self._unknown.update({f"The role {quoted(name)}" for name, _ in pairs if name and not self._role(name)})
        held = dict.fromkeys((role.pk if (role := self._role(name)) else None, code) for name, code in pairs)
        with_role = {code for role, code in held if role}
        return [(role, code) for role, code in held if role or code not in with_role]

    def _replace(self, theirs: TheirPerson, stored: Stored, row: PersonRow, held: list[Held]) -> None:
        row = row._replace(corrected=stored.row.corrected)
        changed = [name for name, old, new in zip(row._fields, stored.row, row, strict=True) if old != new]
        if changed:
            self.writes.changed_people.append(row)
        # A device that stays keeps its id, and with it what we have learned of it, such as an opt-out.
        known = {device.key: device for device in stored.devices}
        devices = [_as_known(device, known.get(device.key)) for device in ranked_devices(theirs)]
        if devices != stored.devices:
            changed.append("devices")
            self.writes.set_devices(row.email, stored.devices, devices)
        had = {assignment[:2]: assignment.id for assignment in stored.assignments}
        if had.keys() != set(held):
            changed.append("roles")
            self.writes.new_assignments[row.email] = [pair for pair in held if pair not in had]
            self.writes.removed_assignments += [had[pair] for pair in had.keys() - held]
        if changed:
            self.writes.note(stored, fields=changed, partner=self.partner)
            self._tell(self.report.people, Outcome.CHANGED, theirs.line, row.label, _listed(changed))
        else:
            self.report.people["unchanged"] += 1

    def _withdraw_the_rest(self) -> None:
        """People are deactivated, not deleted: past alerts name them."""
        active = Person.objects.filter(source=self.partner, is_active=True).order_by("id")
        for emails in batches([email for email in active.values_list("email", flat=True) if email not in self._listed]):
            for stored in read_people(Person.objects.filter(email__in=emails)).values():
                if why := self._why_kept(stored):
                    self.report.note(f"No longer listed, but left as they are: {why}.", 0, stored.row.label)
                    continue
                self.writes.changed_people.append(stored.row._replace(is_active=False))
                self.writes.note(stored, fields=["is_active"], partner=self.partner)
                self._withdrawn.append(stored.id)
                self._tell(self.report.people, Outcome.REMOVED, 0, stored.row.label, "No longer listed: deactivated")
        named = {row.organization for row in self.writes.changed_people}
        staying = Person.objects.filter(organization__source=self.partner).values_list("email", "organization")
        rewritten = {row.email for row in self.writes.changed_people}
        named |= {organization for email, organization in staying if email not in rewritten}
        for pk in sorted(self.index.all.keys() - self._taken - named):
            self._tell(self.report.organizations, Outcome.REMOVED, 0, self.index.all[pk].name, "No longer listed")

    def _why_not(self, code: str) -> str:
        return (
            f"This partner does not speak for {self.places.name(code)}." if code else "It has no county that we know."
        )

    def _tell(self, counts: Counter[str], outcome: Outcome, line: int, subject: str, text: str) -> None:
        counts[outcome.value] += 1
        self.report.tell(outcome, line, subject, text)


def _partner(given: str, roots: set[str], own_oid: str) -> str:
    oid = given.strip().removeprefix("urn:oid:") or (min(roots).removeprefix("o=") if len(roots) == 1 else "")
    if not OID.fullmatch(oid) or len(oid) > 128:
        said = f"{quoted(given)} is not an OID." if given else "The file does not say whose directory it is."
        raise Unreadable(f"{said} Give the partner's OID, such as 2.16.840.1.114222.4.1.9999.")
    if own_oid in (oid, *(root.removeprefix("o=") for root in roots if len(roots) == 1)):
        raise Unreadable("This is our own directory, not a partner's. Our own people are imported from a roster.")
    return oid


def _allowed(places: PlaceIndex, codes: list[str]) -> set[str]:
    if unknown := [code for code in codes if code not in places.places]:
        raise Unreadable(f"No jurisdiction has the code {quoted(unknown[0])}.")
    named = set(areas.within([code for code in codes if code != NATION]).values_list("code", flat=True))
    if codes and NATION not in codes:
        return named
    others = {code for code, place in places.places.items() if place.state not in (places.own_state, NATION)}
    return others | named | set(codes)


def _as_known(device: DeviceRow, known: DeviceRow | None) -> DeviceRow:
    return device._replace(id=known.id, problem=known.problem) if known else device


def _listed(names: list[str]) -> str:
    return "Changed: " + ", ".join(_LABELS.get(name, name.removesuffix("_id").replace("_", " ")) for name in names)
