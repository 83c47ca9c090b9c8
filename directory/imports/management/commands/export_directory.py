import io
import sys
from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from directory.agency import the_agency
from directory.imports.dsml.export import stream_dsml
from directory.imports.exports import export_organizations, export_roster
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Writes the directory to standard output, in UTF-8."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--format", choices=["csv", "dsml"], default="csv")
        parser.add_argument("--organizations", action="store_true", help="CSV of organizations in place of people")
        parser.add_argument("--role-holders-only", action="store_true", help="DSML without those who hold no role")

    def handle(self, *args: Any, **options: Any) -> None:
        the_agency()
        if options["organizations" if options["format"] == "dsml" else "role_holders_only"]:
            raise Refusal("--organizations is for CSV, and --role-holders-only is for DSML.")
        if options["format"] == "dsml":
            parts = stream_dsml(COMMAND_LINE, role_holders_only=options["role_holders_only"])
        else:
            parts = (export_organizations if options["organizations"] else export_roster)(COMMAND_LINE)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        for part in parts:
            self.stdout.write(part, ending="")
