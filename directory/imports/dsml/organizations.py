"""Matches the organizations in a partner's file with those stored from its previous one."""

from collections import Counter
from collections.abc import Mapping, Set

from django.db.models import Exists, OuterRef

from directory.imports.dsml.reader import DnPath, ParsedOrganization
from directory.imports.dsml.vocabulary import PartnerVocabulary, changes_in_words
from directory.imports.organization_index import OrganizationIndex
from directory.imports.report import Outcome, Report, quoted
from directory.imports.stored_people import batches
from directory.models import Assignment, Organization, Person


class PartnerOrganizations:
    def __init__(
        self, partner: str, theirs: Mapping[DnPath, ParsedOrganization], terms: PartnerVocabulary, report: Report
    ) -> None:
        self.index = OrganizationIndex(partner)
        self.matched: set[int] = set()
        self._terms, self._report = terms, report
        # An id that several organizations share identifies none of them, so those are matched by name.
        uses = Counter(found.details["external_id"] for found in theirs.values())
        ids = ((known.external_id, pk) for pk, known in self.index.all.items() if known.external_id)
        self._by_id = {their_id: pk for their_id, pk in ids if uses[their_id] == 1}
        self.by_path = {path: self._match_or_add(found) for path, found in theirs.items()}

    def report_dropped(self, still_named: Set[int | None]) -> None:
        for pk in sorted(self.index.all.keys() - self.matched - still_named):
            self._report.count_organization(Outcome.REMOVED, 0, self.index.all[pk].name, "No longer listed")

    def delete_dropped(self) -> None:
        """Deletes the organizations that the file no longer lists. Call in the import's transaction.

        One that people still refer to is kept, even if they are all deactivated.
        """
        in_use = Exists(Person.objects.filter(organization=OuterRef("pk")))
        in_use_by_roles = Exists(Assignment.objects.filter(through_organization=OuterRef("pk")))
        for ids in batches([pk for pk in self.index.all if pk not in self.matched]):
            Organization.objects.filter(~in_use, ~in_use_by_roles, pk__in=ids).delete()

    def _match_or_add(self, theirs: ParsedOrganization) -> int | None:
        terms, index, report = self._terms, self.index, self._report
        alerting = [code for code in terms.codes(theirs.alerting) if code in terms.allowed]
        place = [*terms.codes(filter(None, [theirs.county])), *alerting, *terms.only_area, ""][0]
        name, kind = theirs.details["name"], index.find_type(theirs.type)
        if place not in terms.allowed:
            report.note(f"Left out. {terms.why_not_allowed(place)}", theirs.line, name)
            return None
        if theirs.type and not kind:
            terms.unknown[f"The organization type {quoted(theirs.type)}"] += 1
        details = theirs.details | {"jurisdiction_id": place, "type_id": kind}
        same = [self._by_id.get(theirs.details["external_id"])]
        same += sorted(pk for pk in index.named(name) if index.all[pk].jurisdiction_id == place)
        if (pk := next((pk for pk in same if pk and pk not in self.matched), None)) is None:
            index.set_alerting(pk := index.add(**details), alerting)
            report.count_organization(Outcome.ADDED, theirs.line, name, "New organization")
        elif changed := index.change(pk, **details) + ["alerting_jurisdictions"] * index.set_alerting(pk, alerting):
            report.count_organization(Outcome.CHANGED, theirs.line, name, changes_in_words(changed))
        else:
            report.organizations["unchanged"] += 1
        self.matched.add(pk)
        return pk
