import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.management import CommandParser

from alerts.models import Alert
from delivery.models import Recipient
from foundation.commands import HanCommand
from foundation.errors import Refusal
from foundation.times import moment
from han_portal.operations.backup import archive, restore


class Command(HanCommand):
    help = "Restores a backup into an empty HAN_HOME and an empty database, SQLite or PostgreSQL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="What `han backup` wrote, or - for standard input")
        parser.add_argument("--check", action="store_true", help="Only check that the file is whole")

    def handle(self, *args: Any, **options: Any) -> None:
        with _open(options["file"]) as file:
            backup = archive.Reader(file)
            if options["check"]:
                self.stdout.write(f"The backup of {moment(backup.made)} is whole.")
                return
            rows = restore.restore(backup, Path(options["file"]).resolve())
        self.stdout.write(
            f"Restored the backup of {moment(backup.made)} (rows: {rows:,}; files: {len(backup.files):,})."
        )
        under_way = Alert.objects.filter(pk__in=Recipient.objects.filter(ended="").values("alert"))
        if identifiers := ", ".join(under_way.order_by("pk").values_list("identifier", flat=True)):
            self.stdout.write(
                f"These alerts were under way, and go on when the engine starts: {identifiers}. "
                "To look at them first, run `han serve --no-engine`, with no worker."
            )


def _open(name: str) -> IO[bytes]:
    if name == "-":
        # A ZIP is read from its end. The home has room for it, where a container's /tmp may not.
        spool = tempfile.TemporaryFile(dir=settings.HAN_HOME)  # noqa: SIM115
        shutil.copyfileobj(sys.stdin.buffer, spool)
        return spool
    try:
        return Path(name).open("rb")
    except OSError as error:
        raise Refusal(f"Cannot read {name}: {error.strerror}.") from None
