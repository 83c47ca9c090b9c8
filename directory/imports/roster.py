"""Imports a roster: a spreadsheet of people with their roles, devices and alternates."""

from django.conf import settings
from django.db import transaction

from directory.access import Actor
from directory.agency import the_agency
from directory.assignments import ask_to_test_devices
from directory.imports import runner
from directory.imports.columns import ROSTER
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.options import Options, Progress
from directory.imports.report import Report
from directory.imports.roster_plan import RosterPlanner
from directory.imports.roster_reader import RosterReader
from directory.imports.spreadsheet_rows import read_rows
from directory.imports.stored_people import batches
from directory.models import Person
from directory.role_names import RoleIndex
from directory.system_email import notify


class _Plan:
    def __init__(self, actor: Actor, data: bytes, options: Options, report: Report, progress: Progress) -> None:
        self.actor, self.data, self.options, self.report = actor, data, options, report
        self.agency = the_agency()
        places, roles = JurisdictionIndex(self.agency.state_id), RoleIndex()
        entries = RosterReader(places, roles).read(read_rows(data, ROSTER, options, report, progress))
        if not entries and not report.errors:
            report.error(0, "", "The file lists nobody.")
        self.planner = RosterPlanner(actor, options, places, roles, report)
        self.planner.plan(entries, progress)
        report.invited = len(self.planner.never_signed_in)

    def store(self) -> None:
        self.planner.writes.store(self.actor, self.planner.organizations.index.save, self._record)
        if self.options.invite:
            self._invite()

    def _record(self) -> None:
        invited = self.report.invited if self.options.invite else 0
        runner.record_import(self.actor, "directory.imported", self.data, self.report, invited=invited)

    def _invite(self) -> None:
        """Queues the invitations in batches, after the import: 100,000 emails at once would keep alerts waiting."""
        body = (
            f"{self.agency.name} lists you in its Health Alert Network, and will send you health alerts.\n\n"
            "Choose a password, by giving this email address here:\n"
            f"{settings.HAN_BASE_URL}/accounts/password/reset/\n\n"
            "Then check your phone numbers and send yourself a test. You will get alerts even if you do neither."
        )
        for emails in batches(self.planner.never_signed_in):
            notify(emails, "You are in the Health Alert Network", body, in_bulk=True)
        positions = self.planner.newly_assigned
        for ids in batches(list(positions), 200):
            with transaction.atomic():
                for person in Person.objects.filter(pk__in=ids):
                    ask_to_test_devices(person, positions[person.pk])


roster_importer = runner.Importer(runner.require_admin, _Plan)
