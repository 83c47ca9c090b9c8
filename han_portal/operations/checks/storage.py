"""Checks the database, HAN_HOME and the age of the last backup."""

import shutil
import tempfile
from datetime import timedelta

from django import db
from django.conf import settings
from django.utils import timezone

from alerts import files
from alerts.models import Attachment
from directory.agency import the_agency
from directory.models import Agency
from foundation import migration_check
from foundation.text import one_line
from foundation.times import span
from han_portal.operations.backup.create import last_backup_at
from han_portal.operations.checks import Finding

GB = 2**30
LOW_SPACE, NO_SPACE = 2 * GB, GB // 10
BACKUP_DUE_AFTER = timedelta(hours=48)


def database() -> Finding:
    try:
        tables = db.connection.introspection.table_names()
    except db.Error as error:
        return Finding(
            "failed",
            f"The database cannot be used: {one_line(str(error))}",
            "Start PostgreSQL, and check HAN_DATABASE_URL."
            if db.connection.vendor == "postgresql"
            else "Check that HAN_HOME is the right folder and has room. If the file is damaged, restore a backup.",
        )
    if Agency._meta.db_table not in tables or not Agency.objects.exists():
        return Finding("failed", "The portal is not set up here.", "Run `han init`, or check HAN_HOME.")
    if migration_check.has_unapplied():
        return Finding("failed", "The database is from an earlier version.", "Take a backup, and run `han migrate`.")
    if the_agency().is_demo:
        advice = "For real use, run `han init` with a new HAN_HOME and an empty database."
        return Finding("warning", "This is the demo, whose passwords are public.", advice)
    version = ".".join(map(str, db.connection.get_database_version()))
    return Finding("ok", f"{db.connection.display_name} {version} answers, and its tables are up to date.")


def home() -> Finding:
    try:
        with tempfile.TemporaryFile(dir=settings.HAN_HOME):
            free = shutil.disk_usage(settings.HAN_HOME).free
    except OSError as error:
        advice = "Let the portal's user write there, or correct HAN_HOME."
        return Finding("failed", f"Nothing can be written in {settings.HAN_HOME}: {error.strerror}.", advice)
    summary = f"{settings.HAN_HOME} has {free / GB:,.1f} GB free."
    if free < LOW_SPACE:
        advice = "Make room there: a full disk stops attachments, and with SQLite everything."
        return Finding("failed" if free < NO_SPACE else "warning", summary, advice)
    if not all(files.path_of(attachment).exists() for attachment in Attachment.objects.order_by("-pk")[:200]):
        advice = "Every web server and worker must share one HAN_HOME. If they do, take the files from a backup."
        return Finding("failed", f"Some attachments are missing from {settings.HAN_HOME}.", advice)
    return Finding("ok", summary)


def backups() -> Finding:
    advice = "Run `han backup` every night, and keep the file on another machine."
    if (last := last_backup_at()) is None:
        return Finding("warning", "No backup has been made.", advice)
    age = timezone.now() - last
    summary = f"The last was made {span(age)} ago."
    return Finding("warning", summary, advice) if age > BACKUP_DUE_AFTER else Finding("ok", summary)
