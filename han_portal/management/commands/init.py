from typing import Any

from django.core.management import CommandParser

from directory.bootstrap import set_up_agency
from foundation.commands import HanCommand
from foundation.migrate import migrate
from han_portal.accounts.password_links import console_link


class Command(HanCommand):
    help = "Migrates, loads jurisdictions and roles, records the agency, and prints the first admin's link."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--state", required=True, help="The state's or territory's FIPS code")
        parser.add_argument("--name", required=True, help="The agency's official name")
        parser.add_argument("--oid", required=True, help="The agency's PHIN object identifier")
        parser.add_argument("--domain", required=True, help="The agency's domain name")
        parser.add_argument("--admin-email", required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        migrate()
        admin = set_up_agency(**{name: options[name] for name in ("state", "name", "oid", "domain", "admin_email")})
        self.stdout.write(f"The portal is set up. {admin.email} can set a password at:\n{console_link(admin)}")
