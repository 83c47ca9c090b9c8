from typing import Any

from django.core.management import CommandParser

from cascade.client.settings import ALERTS, ANSWERS, DIRECTORY
from cascade.hub.enrolment import enrol
from cascade.hub.management.base import HubCommand
from directory.access import COMMAND_LINE
from foundation.commands import read_file


class Command(HubCommand):
    help = "Enrols a partner at the hub. For an OID already enrolled, replaces its details and adds the certificate."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--oid", required=True, help="The partner's PHIN object identifier")
        parser.add_argument("--name", required=True, help="The partner's official name")
        parser.add_argument("--domain", required=True, help="The partner's domain name")
        parser.add_argument("--fips", default="", help="Its state's or county's code; 00 for a national partner")
        parser.add_argument("--certificate", required=True, help="Its client certificate, as PEM")
        parser.add_argument("--no-cascade", action="store_true", help="It takes no alerts, and is alerted directly")
        parser.add_argument("--no-directory", action="store_true", help="It exchanges no directories")

    def handle(self, *args: Any, **options: Any) -> None:
        certificate = enrol(
            COMMAND_LINE,
            **{name: options[name] for name in ("oid", "name", "domain", "fips")},
            certificate_pem=read_file(options["certificate"], 1 << 20),
            activities=[*(() if options["no_cascade"] else (ALERTS, ANSWERS))]
            + ([] if options["no_directory"] else [DIRECTORY]),
        )
        self.stdout.write(
            f"{certificate.partner.name} is enrolled as destination {certificate.partner.pk}.\n"
            f"Its certificate, {certificate.fingerprint}, expires on {certificate.expires_at:%Y-%m-%d}."
        )
