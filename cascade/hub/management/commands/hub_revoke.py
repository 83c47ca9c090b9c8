from typing import Any

from django.core.management import CommandParser

from cascade.hub.enrolment import revoke
from cascade.hub.management.base import HubCommand
from directory.access import COMMAND_LINE


class Command(HubCommand):
    help = "Shuts a partner out of the hub, from its next request on."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("oid", help="The partner's PHIN object identifier")
        parser.add_argument("--fingerprint", default="", help="Revoke only the certificate with this SHA-256 hash")

    def handle(self, *args: Any, **options: Any) -> None:
        partner = revoke(COMMAND_LINE, options["oid"], options["fingerprint"])
        self.stdout.write(f"{'That certificate of ' if options['fingerprint'] else ''}{partner.name} is revoked.")
