import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from foundation.commands import HanCommand
from foundation.errors import Refusal
from han_portal.operations.backup import create


class Command(HanCommand):
    help = "Writes the database, the attachments and the secret key to one file. The portal may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="A new file, a folder for a dated one, or - for standard output")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["file"] == "-":
            if options["json"] or sys.stdout.isatty():
                raise Refusal("With -, standard output is the backup: redirect it to a file, and leave out --json.")
            backup = create.back_up_to_stream(sys.stdout.buffer)
        elif options["file"].endswith("/") and not Path(options["file"]).is_dir():
            # Path drops the slash, so the first night would make a file of that name, and every later night fail.
            raise Refusal(f"There is no folder {options['file']}.")
        else:
            path, backup = create.back_up_to_path(Path(options["file"]))
            if options["json"]:
                self.print_json({"file": str(path)} | asdict(backup))
            else:
                self.stdout.write(f"Wrote {path} (rows: {backup.rows:,}; files: {backup.files:,}).")
                self.stdout.write("It holds sensitive alerts and the secret key, unencrypted. Keep it safe.")
        if backup.missing_attachments:
            raise Refusal(
                f"The backup was made, but lacks attachments that are not in HAN_HOME ({backup.missing_attachments:,})."
            )
