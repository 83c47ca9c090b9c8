from typing import Any

from django.core.management import CommandParser

from cascade import exchange_health, partners
from cascade.models import Contact, Partner
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Asks the Exchange for its partners now, and lists them. Use it to try the HAN_EXCHANGE_ settings."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        if not exchange_health.is_set_up():
            raise Refusal("No Exchange is set up. Set HAN_EXCHANGE_URL and HAN_EXCHANGE_CERTIFICATE.")
        partners.sync()
        if problem := Contact.objects.get(name=exchange_health.PARTNERS).problem:
            raise Refusal(problem)
        found = Partner.objects.all()
        if options["json"]:
            rows = [{"oid": p.oid, "name": p.name, "jurisdiction": p.area_id, "cascades": p.cascades} for p in found]
            self.print_json({"partners": rows})
        else:
            lines = [f"{p.oid}  {p.area_id or '?'}  {'cascade' if p.cascades else 'direct'}  {p.name}" for p in found]
            self.stdout.write("\n".join(lines) or "The Exchange lists no other partner.")
