from dataclasses import asdict
from typing import Any

from django.core.management import CommandParser

from alerts.follow_ups import by_identifier
from cascade import partner_status
from delivery import faults
from delivery.status import STATUS_FILTERS, tally
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Shows how an alert's delivery stands."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("identifier")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        alert = by_identifier(options["identifier"].strip())
        if alert is None:
            raise Refusal(f"No alert has the identifier {options['identifier']}.")
        figures = tally(alert)
        counts = {name: asdict(figures)[name] for name in [*STATUS_FILTERS, "active"]}
        problems = [f"{problem} ({people:,})" for problem, people in faults.common_problems(alert)]
        problems += faults.faults() if figures.active else []
        partners = partner_status.as_json(alert)
        if options["json"]:
            rest = {"deadline": figures.last_deadline, "problems": problems, "partners": partners}
            self.print_json({"identifier": alert.identifier, **counts, **rest})
        else:
            lines = [f"{name}: {count:,}" for name, count in counts.items()]
            lines += [f"{partner['name']}: {partner['state']} {partner['problem']}".strip() for partner in partners]
            self.stdout.write("\n".join(lines + problems))
