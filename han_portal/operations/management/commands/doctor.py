from dataclasses import asdict
from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from foundation.commands import HanCommand
from foundation.errors import Refusal
from han_portal.operations import doctor


class Command(HanCommand):
    help = "Checks everything that an alert depends on, and says what to do. Exits 1 if a check fails."

    def add_arguments(self, parser: CommandParser) -> None:
        names = [check.name for check in doctor.checks()]
        parser.add_argument("--only", action="append", default=[], choices=names, help="Just this check; repeats")
        parser.add_argument("--here", action="store_true", help="Count only this machine's Celery worker and beat")
        parser.add_argument("--strict", action="store_true", help="Exit 1 for a warning too")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        results = doctor.run_checks(COMMAND_LINE, options["only"], here=options["here"])
        bad = ("failed", "warning") if options["strict"] else ("failed",)
        failed = [result.check.name for result in results if result.finding.state in bad]
        if options["json"]:
            self.print_json({"ok": not failed, "checks": [{"name": r.check.name} | asdict(r.finding) for r in results]})
        else:
            for result in results:
                state = result.finding.state.upper() if result.finding.state in bad else result.finding.state
                self.stdout.write(f"{state:8}{result.check.label:16}{result.finding.summary}")
                if result.finding.advice:
                    self.stdout.write(f"{'':24}{result.finding.advice}")
        if failed:
            raise Refusal(f"These checks did not pass: {', '.join(failed)}.")
