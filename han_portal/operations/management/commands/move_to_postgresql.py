from typing import Any

from foundation.commands import HanCommand
from han_portal.operations.backup.to_postgresql import move_to_postgresql


class Command(HanCommand):
    help = "Copies the SQLite database in HAN_HOME to the empty one that HAN_DATABASE_URL names. Stop the portal first."

    def handle(self, *args: Any, **options: Any) -> None:
        rows, old_file = move_to_postgresql()
        self.stdout.write(f"Moved {rows:,} rows. From now on, give every `han` command this HAN_DATABASE_URL.")
        self.stdout.write(f"The old database is now {old_file}. Delete it once you have a backup of the new one.")
