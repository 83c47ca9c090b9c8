"""Creates a backup while the portal runs, and reports when the last was made."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

from django import db
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone

from alerts import files
from alerts.models import Attachment
from audit.models import Entry
from audit.trail import record
from cascade.hub.models import Partner as HubPartner
from directory.access import COMMAND_LINE
from directory.models import Agency
from foundation.errors import Refusal
from han_portal.operations.backup import archive
from han_portal.operations.backup.tables import Schema


@dataclass(frozen=True)
class BackupSummary:
    rows: int
    files: int
    missing_attachments: int


def back_up_to_path(path: Path) -> tuple[Path, BackupSummary]:
    """Writes a backup to `path`, or to a dated file in it if it is a folder.

    The file gets its name only once it is complete, synced to disk, and has been read back.
    """
    if path.is_dir():
        path /= f"han-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
    if path.exists():
        raise Refusal(f"{path} exists, and a backup is never written over. Give another name, or a folder.")
    if not path.parent.is_dir():
        raise Refusal(f"There is no folder {path.parent}.")
    if path.resolve().is_relative_to(settings.MEDIA_ROOT):
        raise Refusal(f"{settings.MEDIA_ROOT} is among what is backed up. Choose another folder.")
    descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with open(descriptor, "w+b") as file:
            backup = _write(file)
            os.fsync(file.fileno())
            archive.Reader(file)
        os.rename(temporary, path)
    finally:
        Path(temporary).unlink(missing_ok=True)
    return path, _record_backup(backup)


def back_up_to_stream(output: IO[bytes]) -> BackupSummary:
    return _record_backup(_write(output))


def _write(output: IO[bytes]) -> BackupSummary:
    with _snapshot():
        if not Agency.objects.exists() and not HubPartner.objects.exists():  # A hub has no agency.
            raise Refusal("The portal is not set up here, so there is nothing to back up. Check HAN_HOME.")
        schema = Schema.of(db.DEFAULT_DB_ALIAS)
        with closing(archive.Writer(output, schema)) as writer:
            writer.add(archive.KEY, [str(settings.SECRET_KEY).encode()])
            # A file is written before its row is committed, so all that the snapshot names are there by now.
            copied = set(_copy_files(writer))
            for table in schema.read(db.DEFAULT_DB_ALIAS):
                writer.add_table(table)
            missing = sum(files.path_of(file) not in copied for file in Attachment.objects.only("sha256").iterator())
            writer.finish()
    output.flush()
    return BackupSummary(writer.rows, len(copied), missing)


@contextmanager
def _snapshot() -> Iterator[None]:
    """Opens a read-only snapshot. On SQLite, `atomic` would take the write lock and stop delivery."""
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
    try:
        yield
    finally:
        with suppress(db.Error), connection.cursor() as cursor:
            cursor.execute("ROLLBACK")


def _copy_files(writer: archive.Writer) -> Iterator[Path]:
    for path in sorted(filter(Path.is_file, Path(settings.MEDIA_ROOT).rglob("*"))):
        name = archive.FILES + path.relative_to(settings.MEDIA_ROOT).as_posix()
        if not archive.is_safe_name(name):
            raise Refusal(f"{path} has a name that could not be restored. The portal did not put it there; remove it.")
        try:
            file = path.open("rb")
        except FileNotFoundError:  # It was unused, and has just been cleaned up.
            continue
        with file:
            writer.add_file(name, file)
        yield path


@transaction.atomic
def _record_backup(backup: BackupSummary) -> BackupSummary:
    record(COMMAND_LINE, BACKED_UP, rows=backup.rows, files=backup.files)
    return backup


BACKED_UP = "portal.backed_up"


def last_backup_at() -> datetime | None:
    last: datetime | None = Entry.objects.filter(action=BACKED_UP).aggregate(last=Max("at"))["last"]
    return last
