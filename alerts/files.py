"""Attachments' bytes, kept under HAN_HOME by their hash."""

import hashlib
import os
import tempfile
from pathlib import Path

from django.conf import settings
from django.http import FileResponse

from alerts.models import Alert, Attachment
from foundation.text import one_line


def path_of(attachment: Attachment) -> Path:
    return Path(settings.MEDIA_ROOT) / "attachments" / attachment.sha256


def store(alert: Alert, name: str, content_type: str, content: bytes) -> Attachment:
    """Attaches a file that the caller has checked to an alert that has not been released."""
    assert alert.released_at is None
    attachment = Attachment(
        alert=alert,
        name=one_line(name.replace("\\", "/").rpartition("/")[2])[-200:] or "attachment",
        content_type=one_line(content_type)[:200] or "application/octet-stream",
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    path = path_of(attachment)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
    os.replace(draft.name, path)
    attachment.save()
    return attachment


def download(attachment: Attachment) -> FileResponse:
    """Always as a file to save, so that nothing in it can run as part of the portal."""
    file = path_of(attachment).open("rb")
    return FileResponse(file, as_attachment=True, filename=attachment.name, content_type="application/octet-stream")
