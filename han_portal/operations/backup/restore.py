"""Restoring a backup into an empty home and an empty database."""

import os
import shutil
from pathlib import Path

from django.conf import settings
from django.db import transaction

from audit.trail import record
from directory.access import COMMAND_LINE
from foundation.errors import Refusal
from han_portal.home import SQLITE_FILE
from han_portal.operations.backup import archive, loading

# Any `han` command makes a key and an empty database, and a mounted disk has its lost+found.
_IN_AN_EMPTY_HOME = {"secret_key", SQLITE_FILE, f"{SQLITE_FILE}-wal", f"{SQLITE_FILE}-shm", "lost+found"}


def restore(backup: archive.Reader, source: Path | None = None) -> int:
    """Restores, and returns the number of rows. A failure changes nothing. The file `source` may be in HAN_HOME."""
    home = settings.HAN_HOME
    if others := sorted(p.name for p in home.iterdir() if p.name not in _IN_AN_EMPTY_HOME and p != source):
        raise Refusal(f"{home} is not empty: it holds {others[0]}. Restore into a new HAN_HOME.")
    if os.environ.get("HAN_SECRET_KEY", "").strip() not in ("", backup.secret_key):
        raise Refusal("HAN_SECRET_KEY is not the key of this backup. Unset it, and the backup's own will be used.")
    new_key = home / "secret_key.new"
    with loading.empty_database():
        try:
            backup.extract_files(home)
            new_key.touch(mode=0o600)
            new_key.write_text(backup.secret_key)
            os.sync()
            rows = loading.load(backup.schema, backup.tables)
            with transaction.atomic():
                record(COMMAND_LINE, "portal.restored", backup_made=backup.made, rows=rows, files=len(backup.files))
            new_key.replace(home / "secret_key")
        except BaseException:
            shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
            new_key.unlink(missing_ok=True)
            raise
    return rows
