import io
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from directory.imports import limits
from directory.imports.models import FileKind
from directory.imports.options import Options, ignore_progress
from directory.imports.report import Outcome, Report
from directory.imports.uploads import IMPORTERS
from foundation.commands import HanCommand, read_file
from foundation.errors import Refusal

MAX_LINES_SHOWN = 50
_WORDS = {
    Outcome.ADDED: "Add",
    Outcome.CHANGED: "Change",
    Outcome.REMOVED: "Remove",
    Outcome.OVERWRITTEN: "Overwrites their own correction",
    Outcome.KEPT: "Not changed, since they corrected it themself (see --overwrite-corrections)",
    Outcome.NOTE: "Note",
}
_SPREADSHEETS = [FileKind.ROSTER, FileKind.ORGANIZATIONS]
_ONLY_FOR = {
    **dict.fromkeys(["column", "sheet", "encoding"], _SPREADSHEETS),
    **{name: [FileKind.ROSTER] for name in ["overwrite_corrections", "remove_other_roles", "invite"]},
    "organizations": [FileKind.ORGANIZATIONS],
    "jurisdiction": [FileKind.DSML],
}


class Command(HanCommand):
    help = "Adds and updates people from a CSV, TSV, Excel, OpenDocument or DSML file, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="Show what would change, and store nothing")
        parser.add_argument("--organizations", action="store_true", help="The file lists organizations")
        parser.add_argument("--column", action="append", default=[], metavar="THEIRS=OURS", help="Map a column")
        parser.add_argument("--sheet", default="", help="Which sheet of a workbook")
        parser.add_argument("--encoding", default="", help="Of a text file, such as cp1252")
        parser.add_argument("--overwrite-corrections", action="store_true", help="Even what people changed themselves")
        parser.add_argument("--remove-other-roles", action="store_true", help="Those that the file does not list")
        parser.add_argument("--invite", action="store_true", help="Email those who have never signed in")
        parser.add_argument("--partner", default="", metavar="OID", help="Whose DSML file it is")
        parser.add_argument(
            "--jurisdiction", action="append", default=[], metavar="FIPS", help="Where that partner may list people"
        )
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **given: Any) -> None:
        kind = FileKind.ORGANIZATIONS if given["organizations"] else FileKind.ROSTER
        if given["partner"] or _is_dsml(given["file"]):
            kind = FileKind.DSML
        for name, kinds in _ONLY_FOR.items():
            if given[name] and kind not in kinds:
                raise Refusal(f"--{name.replace('_', '-')} does not apply to a file of {kind.label.lower()}.")
        data = read_file(given["file"], limits.DSML_BYTES if kind == FileKind.DSML else limits.SPREADSHEET_BYTES)
        if any("=" not in pair for pair in given["column"]):
            raise Refusal("Write --column as THEIRS=OURS, such as --column 'Cell #2=Mobile'.")
        options = Options(
            columns={theirs.strip(): ours.strip() for theirs, _, ours in (p.rpartition("=") for p in given["column"])},
            partner_areas=given["jurisdiction"],
            **{key: given[key] for key in ["sheet", "encoding", "overwrite_corrections", "remove_other_roles"]},
            **{key: given[key] for key in ["invite", "partner"]},
        )
        progress = _show_progress if sys.stderr.isatty() else ignore_progress
        report = IMPORTERS[kind](COMMAND_LINE, data, options, dry_run=given["dry_run"], progress=progress)
        progress("", 0, 0)
        if report.errors:
            for line in report.of(Outcome.NOTE)[:MAX_LINES_SHOWN]:
                self.stderr.write(f"Note: {': '.join(filter(None, [report.where(line), line.text]))}")
        report.raise_errors()
        if given["json"]:
            counts = {"people": report.people, "organizations": report.organizations}
            self.print_json({"stored": report.stored, **counts, "lines": [line._asdict() for line in report.lines]})
        else:
            self._print(report, options, in_full=given["verbosity"] > 1)

    def _print(self, report: Report, options: Options, in_full: bool) -> None:
        # The import is stored by now, and a name that the terminal cannot show must not look like a failure.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        for outcome, word in _WORDS.items():
            lines = report.of(outcome)
            # Lines about a person's own corrections are always shown in full.
            shown = lines if in_full or outcome in (Outcome.KEPT, Outcome.OVERWRITTEN) else lines[:MAX_LINES_SHOWN]
            for line in shown:
                self.stdout.write(": ".join(filter(None, [word, report.where(line), line.text.replace("\n", "; ")])))
            if len(shown) < len(lines):
                self.stdout.write(f"{word}: {len(lines) - len(shown):,} more (-v 2 shows all)")
        for what, counts in [("People", report.people), ("Organizations", report.organizations)]:
            if counts:
                self.stdout.write(f"{what}: {', '.join(f'{count:,} {how}' for how, count in sorted(counts.items()))}.")
        if not options.columns and any(not heading.read_as for heading in report.headings):
            self.stdout.write("To read another column, say what it holds: --column THEIRS=OURS.")
        if options.invite and report.stored:
            self.stdout.write(f"Invitations queued: {report.invited:,}.")
        if not report.stored:
            self.stdout.write("This was a dry run. Nothing was stored.")


def _is_dsml(path: str) -> bool:
    """Whether the file starts like DSML.

    A pipe is not examined, since it can be read only once. Read errors are left for `read_file` to report.
    """
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return bool(re.search(rb"<(\w+:)?dsml[\s>]", file.read(4000).replace(b"\0", b"")))
    return False


def _show_progress(stage: str, done: int, total: int) -> None:
    sys.stderr.write(f"\r\x1b[K{stage}{f' {100 * done // total}%' if total else ''}")
    sys.stderr.flush()
