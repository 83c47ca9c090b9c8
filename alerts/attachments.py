"""Adding files to a draft, and removing them. Either is a change to the draft, and so voids an approval."""

import hashlib
from typing import IO

from django.db import transaction
from django.utils import timezone

from alerts import drafts, files
from alerts.file_types import file_type_for
from alerts.models import Alert, Attachment
from audit.trail import record
from directory.access import Actor
from foundation.errors import Invalid

MB = 1024 * 1024
MAX_FILES = 10
MAX_FILE_BYTES = 10 * MB
MAX_TOTAL_BYTES = 20 * MB  # In base64, this still fits the largest cascade message.
LIMITS_HELP_TEXT = (
    "PDF, Word, Excel, PowerPoint, PNG, JPEG, text or CSV. "
    f"Up to {MAX_FILES} files: {MAX_FILE_BYTES // MB} MB each, and {MAX_TOTAL_BYTES // MB} MB in all."
)


def attach(actor: Actor, draft_id: int, name: str, source: IO[bytes]) -> Attachment:
    """Attaches a file to a draft, reading no more of `source` than the limit. The same file twice is attached once."""
    name = files.safe_file_name(name)
    try:
        kind = file_type_for(name)
        content = source.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"is larger than {MAX_FILE_BYTES // MB} MB. Put a link to it in the message instead.")
        if not content:
            raise ValueError("is empty.")
        if not kind.matches(content):
            raise ValueError(f"is not {kind.description}, whatever its name says. Save it again, and attach that.")
    except ValueError as error:
        raise Invalid.field("attachments", f"“{name}” {error}") from None

    with transaction.atomic():
        draft = drafts.lock_for_change(actor, draft_id)
        existing = list(draft.attachments.all())
        if same_name := next((file for file in existing if file.name == name), None):
            if same_name.sha256 == hashlib.sha256(content).hexdigest():
                return same_name
            raise Invalid.field("attachments", f"Another file named “{name}” is attached. Remove that one first.")
        if len(existing) >= MAX_FILES or sum(file.size for file in existing) + len(content) > MAX_TOTAL_BYTES:
            limits = f"{MAX_FILES} files, of {MAX_TOTAL_BYTES // MB} MB in all"
            raise Invalid.field("attachments", f"“{name}” does not fit: an alert can have up to {limits}.")
        attachment = files.store(draft, name, kind.content_type, content)
        _record_change(actor, "alert.file_attached", draft, attachment)
    return attachment


@transaction.atomic
def detach(actor: Actor, draft_id: int, attachment_id: int) -> None:
    draft = drafts.lock_for_change(actor, draft_id)
    if attachment := draft.attachments.filter(pk=attachment_id).first():
        _record_change(actor, "alert.file_removed", draft, attachment)
        attachment.delete()


def _record_change(actor: Actor, action: str, draft: Alert, attachment: Attachment) -> None:
    """Counts the change as a revision of the draft, and audits it."""
    draft.revision += 1
    draft.edited_at = timezone.now()
    draft.save(update_fields=["revision", "edited_at"])
    # The file's name is not audited, because it may be sensitive.
    record(actor, action, draft, attachment=attachment.pk, size=attachment.size)
