from typing import Any

from django.core.management import CommandParser

from cascade.formats import MAX_BYTES, MessageError, inspect_message
from foundation.commands import HanCommand, read_file
from foundation.errors import Refusal
from foundation.text import paragraphs


class Command(HanCommand):
    help = "Reads an EDXL or CAP message and says what is in it. Stores nothing, and needs no `han init`."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            described = inspect_message(read_file(options["file"], MAX_BYTES))
        except MessageError as error:
            raise Refusal(f"{options['file']} cannot be read. {error}") from None
        if options["json"]:
            self.print_json(described)
            return
        for key, value in described.items():
            for each in value if isinstance(value, list) else [value]:
                if each not in (None, ""):
                    self.stdout.write(f"{key}: {paragraphs(str(each))}".replace("\n", "\n  "))
