from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from directory.audience import AUDIENCE_KEYS, read_audience
from directory.audience_resolution import AudienceResolution, SenderScope
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Lists who would get an alert sent by the agency. Each flag repeats."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--role", action="append")
        parser.add_argument("--jurisdiction", action="append", metavar="FIPS")
        parser.add_argument("--level", action="append", dest="jurisdictionLevel", metavar="LEVEL")
        parser.add_argument("--recipient", action="append", dest="recipients", metavar="EMAIL")
        parser.add_argument("--group", action="append")
        parser.add_argument("--organization", action="append")
        parser.add_argument("--organization-type", action="append", dest="organizationType", metavar="TYPE")
        parser.add_argument("--broadcast", action="store_true", help="Everyone in the state")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        scope = SenderScope.of(COMMAND_LINE)
        audience = read_audience({key: options[key] for key in AUDIENCE_KEYS})
        if not audience:
            raise Refusal("Give a --role, --jurisdiction, --level or --recipient, or --broadcast for everyone.")
        resolution = AudienceResolution(audience, scope)
        people = sorted(resolution.addressed_people().values_list("email", flat=True))
        coordinators = sorted(set(resolution.coordinators.people.values_list("email", flat=True)) - set(people))
        if options["json"]:
            self.print_json({"people": people, "coordinators": coordinators})
        else:
            for line in [*people, *(f"{email} (HAN Coordinator)" for email in coordinators)]:
                self.stdout.write(line)
