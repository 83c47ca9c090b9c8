"""Serves a sent alert's attachment."""

from django.db import transaction
from django.http import FileResponse

from alerts import files
from alerts.models import Attachment
from audit.trail import record
from delivery import permissions
from directory.models import Person


def audited_download(reader: Person, attachment: Attachment) -> FileResponse:
    """Returns the file. The caller has checked that the reader may read the alert.

    Each download of a sensitive file is audited, by the file's id, since its name is sensitive too.
    """
    if (alert := attachment.alert).sensitive:
        permissions.audit_first_read(reader, alert)
        with transaction.atomic():
            record(reader, "alert.file_downloaded", alert, file=attachment.pk)
    return files.download(attachment)
