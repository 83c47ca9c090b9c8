from dataclasses import asdict
from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from foundation.commands import HanCommand
from foundation.errors import Refusal
from han_portal.operations import retention


class Command(HanCommand):
    help = "Removes now what the HAN_KEEP_ settings no longer keep. The engine does the same by itself, bit by bit."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="Say what would go, and remove nothing")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        if not retention.is_on():
            raise Refusal("Everything is kept: set HAN_KEEP_ALERTS_DAYS, HAN_KEEP_DRILLS_DAYS or HAN_KEEP_DRAFTS_DAYS.")
        removed = retention.apply(COMMAND_LINE, dry_run=options["dry_run"])
        if options["json"]:
            self.print_json(asdict(removed))
            return
        verb = "Would remove" if options["dry_run"] else "Removed"
        counts = f"alerts: {len(removed.alerts):,}; drafts: {removed.drafts:,}"
        self.stdout.write(
            "\n".join([f"{verb} {counts}; partners' messages: {removed.partners_messages:,}.", *removed.alerts])
        )
