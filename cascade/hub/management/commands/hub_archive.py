from typing import Any

from django.core.management import CommandParser

from cascade.hub.mailbox import archive
from cascade.hub.management.base import HubCommand
from directory.access import COMMAND_LINE
from foundation.errors import Invalid


class Command(HubCommand):
    help = "Deletes the content of messages that were read long ago. Unread messages are always kept."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--days", type=int, required=True, help="Keep what was read within this many days")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 0 <= options["days"] <= 36_500:
            raise Invalid.field("--days", "It must be from 0 to 36500.")
        self.stdout.write(f"Messages archived: {archive(COMMAND_LINE, options['days'])}")
