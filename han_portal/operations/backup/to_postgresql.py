"""Moving a portal from its SQLite file to PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django import db
from django.conf import settings
from django.db import connections, transaction

from audit.trail import record
from directory.access import COMMAND_LINE
from foundation.errors import Refusal
from han_portal import home
from han_portal.operations.backup import loading
from han_portal.operations.backup.tables import Schema

_EMBEDDED = "embedded"


def move_to_postgresql() -> tuple[int, Path]:
    """Returns the number of rows, and where the old file now is."""
    file = settings.HAN_HOME / home.SQLITE_FILE
    if db.connection.vendor != "postgresql":
        raise Refusal("Set HAN_DATABASE_URL to the new, empty PostgreSQL database first.")
    if not file.exists():
        raise Refusal(f"There is no {file} to move. Check HAN_HOME.")
    with _open_exclusively(file), loading.empty_database():
        schema = Schema.of(_EMBEDDED)
        if not schema.models:
            raise Refusal(f"{file} holds no portal. Check HAN_HOME.")
        rows = loading.load(schema, schema.read(_EMBEDDED))
        with transaction.atomic():
            record(COMMAND_LINE, "portal.moved", rows=rows)
    # Otherwise a worker started without HAN_DATABASE_URL would go on alerting people from the old copy.
    return rows, file.rename(file.with_suffix(".sqlite3.moved"))


@contextmanager
def _open_exclusively(file: Path) -> Iterator[None]:
    """Opens the SQLite file with an exclusive lock, granted in WAL mode only while no other process has it open."""
    options = {"timeout": 2, "init_command": "PRAGMA locking_mode=EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT"}
    embedded = {"ENGINE": "django.db.backends.sqlite3", "NAME": file, "OPTIONS": options}
    connections.settings[_EMBEDDED] = db.connection.settings_dict | embedded
    try:
        try:
            connections[_EMBEDDED].ensure_connection()
        except db.OperationalError as error:
            if "locked" not in str(error):
                raise
            raise Refusal("The portal is running, and what it did meanwhile would be lost. Stop it first.") from None
        yield
    finally:
        connections[_EMBEDDED].close()
        del connections[_EMBEDDED], connections.settings[_EMBEDDED]
