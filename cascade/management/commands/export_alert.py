from typing import Any

from django.core.management import CommandParser

from alerts.follow_ups import by_identifier
from cascade.conversion import FORMATS, export_alert
from directory.access import COMMAND_LINE
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Writes an alert as XML on standard output."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("identifier")
        parser.add_argument("--format", choices=FORMATS, default="edxl")

    def handle(self, *args: Any, **options: Any) -> None:
        alert = by_identifier(options["identifier"].strip())
        if alert is None:
            raise Refusal(f"No alert has the identifier {options['identifier']}.")
        document = export_alert(COMMAND_LINE, alert, options["format"])
        # The document declares UTF-8, whatever the terminal's encoding.
        if raw := getattr(self.stdout, "buffer", None):
            raw.write(document + b"\n")
            raw.flush()
        else:
            self.stdout.write(document.decode())
