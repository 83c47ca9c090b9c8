"""Stores attachments' contents under HAN_HOME, in files named by their hash."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.http import FileResponse
from django.utils import timezone

from alerts.models import Alert, Attachment
from foundation.text import one_line

GRACE = timedelta(hours=24)
"""How old an unused file must be before it is removed, since a file is written before its row is committed."""


def _folder() -> Path:
    return Path(settings.MEDIA_ROOT) / "attachments"


def path_of(attachment: Attachment) -> Path:
    return _folder() / attachment.sha256


def safe_file_name(name: str) -> str:
    """Returns a file name without any folder, or the direction marks that could make "gpj.exe" read as "exe.jpg"."""
    return one_line(re.sub("[\u200e\u200f\u2066-\u2069]", "", name).replace("\\", "/").rpartition("/")[2])[-200:]


def store(alert: Alert, name: str, content_type: str, content: bytes) -> Attachment:
    """Attaches a file that the caller has checked to an alert that has not been released."""
    assert alert.released_at is None
    attachment = Attachment(
        alert=alert,
        name=safe_file_name(name) or "attachment",
        content_type=one_line(content_type)[:200] or "application/octet-stream",
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    path = path_of(attachment)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as temporary:
        temporary.write(content)
        temporary.flush()
        os.fsync(temporary.fileno())
    os.replace(temporary.name, path)
    attachment.save()
    return attachment


def download(attachment: Attachment) -> FileResponse:
    """Serves an attachment, always as a download, so that nothing in it can run as part of the portal."""
    file = path_of(attachment).open("rb")
    return FileResponse(file, as_attachment=True, filename=attachment.name, content_type="application/octet-stream")


def remove_unused() -> None:
    """Removes the files that no attachment names any more, and what an interrupted write left behind."""
    in_use = set(Attachment.objects.values_list("sha256", flat=True))
    for path in list(_folder().glob("*")):
        with suppress(FileNotFoundError):
            if path.stem in in_use or not _is_old(path):
                continue
            # Someone may attach the same bytes at this very moment. After the rename, its age can be rechecked safely.
            aside = path.rename(path.with_suffix(".unused"))
            if _is_old(aside):
                aside.unlink()
            else:
                aside.rename(path)


def _is_old(path: Path) -> bool:
    return path.stat().st_mtime < (timezone.now() - GRACE).timestamp()
