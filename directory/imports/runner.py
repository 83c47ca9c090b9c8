"""The steps of every import: read the file and plan the changes, and then, if there are no errors, store them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from audit.trail import record
from directory import access
from directory.access import Actor
from directory.imports.options import Options, Progress, ignore_progress
from directory.imports.report import Outcome, Report, ReportLine, UnreadableFile
from directory.imports.writes import StalePlan
from directory.models import Right
from foundation.errors import NotAllowed, Refusal

MAX_TRIES = 3
MAX_NAMES_AUDITED = 200


class Plan(Protocol):
    def store(self) -> None: ...


@dataclass(frozen=True)
class Importer:
    """Imports one kind of file, given its permission check and its planner."""

    require_right: Callable[[Actor], None]
    plan: Callable[[Actor, bytes, Options, Report, Progress], Plan]

    def __call__(
        self,
        actor: Actor,
        data: bytes,
        options: Options,
        *,
        dry_run: bool,
        expected: str = "",
        progress: Progress = ignore_progress,
    ) -> Report:
        """Runs the import, all or nothing.

        Stores nothing in a dry run, if the report has errors, or if `expected` is given and is not the report's digest.
        """
        self.require_right(actor)
        for _ in range(MAX_TRIES):
            report = Report()
            try:
                planned = self.plan(actor, data, options, report, progress)
            except UnreadableFile as error:
                report.lines.append(ReportLine(Outcome.ERROR, error.row, "", "", str(error)))
                report.errors += 1
                return report
            if report.errors or dry_run or (expected and expected != report.digest):
                return report
            progress("Saving", 0, 0)
            try:
                planned.store()
            except StalePlan as outdated:
                cause = outdated.__cause__
                del planned
            else:
                report.stored = True
                return report
        raise Refusal(
            "People in this file kept changing while it was checked. Nothing was imported; try again."
        ) from cause


def require_admin(actor: Actor) -> None:
    if not access.granted(actor, Right.ADMIN):
        raise NotAllowed("Only an admin may import or export the directory.")


def default_jurisdiction(actor: Actor, own_state: str) -> str:
    """Returns the code for a row that names no jurisdiction: our state, or the only one that this admin manages."""
    codes = access.granted(actor, Right.ADMIN)
    return codes[0] if len(codes) == 1 and not access.is_agency_admin(actor) else own_state


def record_import(actor: Actor, action: str, data: bytes, report: Report, **details: object) -> None:
    added = [line.subject for line in report.lines if line.outcome == Outcome.ADDED][:MAX_NAMES_AUDITED]
    counts = {"people": report.people, "organizations": report.organizations}
    record(actor, action, sha256=hashlib.sha256(data).hexdigest(), first_added=added, **counts, **details)
