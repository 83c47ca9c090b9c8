from typing import Any

from django.core.management import CommandParser

from directory import sensitive_access
from directory.access import COMMAND_LINE
from directory.models import Person
from foundation.commands import HanCommand
from foundation.errors import Refusal
from han_portal.accounts import access_admin, password_links


class Command(HanCommand):
    help = "Removes a person's second factor and prints a set-password link, for when no admin can sign in to do it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, **options: Any) -> None:
        person = Person.objects.filter(email=options["email"].strip().lower()).first()
        if person is None or not person.is_active or person.access_revoked_at:
            raise Refusal(f"Nobody who may sign in has the email {options['email']}.")
        if sensitive_access.has_second_factor(person):
            access_admin.reset_second_factor(COMMAND_LINE, person)
        self.stdout.write(f"Give this link to {person.name} by some way other than email:")
        self.stdout.write(password_links.console_link(person))
