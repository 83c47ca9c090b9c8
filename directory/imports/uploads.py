"""Files uploaded in the browser. A job checks each for a preview, and imports it once its admin confirms."""

import logging
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from time import monotonic
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from directory import access
from directory.imports import limits
from directory.imports.dsml.partner_import import dsml_importer
from directory.imports.models import FileKind, Stage, Upload, UploadContent
from directory.imports.options import Options
from directory.imports.organizations import organizations_importer
from directory.imports.report import Outcome, Report
from directory.imports.roster import roster_importer
from directory.imports.runner import require_admin
from directory.models import Person
from foundation.errors import Invalid, Refusal
from foundation.jobs import run_soon
from foundation.safe_csv import csv_lines
from foundation.text import one_line

logger = logging.getLogger(__name__)

JOB = "imports"
LEASE = timedelta(minutes=3)
KEPT_FOR = timedelta(days=7)
MAX_TRIES = 2
MAX_WAITING = 10
MAX_LINES_SHOWN = 100
_RUNNING = [Stage.CHECKING, Stage.IMPORTING]
_RESET_PROGRESS = {"held_until": None, "tries": 0, "doing": "", "done": 0, "total": 0}
IMPORTERS = {
    FileKind.ROSTER: roster_importer,
    FileKind.ORGANIZATIONS: organizations_importer,
    FileKind.DSML: dsml_importer,
}


def upload(owner: Person, kind: FileKind, name: str, data: bytes, options: Options, *, replacing: int = 0) -> Upload:
    """Queues a file to be checked. The directory does not change until `confirm`."""
    require_admin(owner)
    if kind == FileKind.DSML:
        access.require_agency_admin(owner)
    check_size(len(data))
    name = one_line(name)[:200]
    waiting = Upload.objects.filter(owner=owner, stage__in=[*_RUNNING, Stage.CHECKED])
    # A corrected file takes the place of the one that it corrects.
    corrected = Q(pk=replacing) | Q(kind=kind, name=name, summary__errors__gt=0)
    replaced = list(waiting.filter(corrected, stage=Stage.CHECKED).values_list("pk", flat=True))
    if waiting.exclude(pk__in=replaced).count() >= MAX_WAITING:
        raise Refusal(f"You have {MAX_WAITING} files waiting. Import or discard one first.")
    packed = zlib.compress(data, 1)
    with transaction.atomic():
        Upload.objects.filter(pk__in=replaced, stage=Stage.CHECKED).delete()
        new = Upload.objects.create(owner=owner, kind=kind, name=name, options=asdict(options))
        UploadContent.objects.create(upload=new, file=packed)
    run_soon(JOB)
    return new


def upload_corrected(old: Upload, name: str, data: bytes) -> Upload:
    """Replaces a checked upload with a corrected file that is read the same way.

    The encoding is not carried over, since saving the file again may have changed it.
    """
    options = replace(Options(**old.options), encoding="", overwrite_corrections=False, invite=False)
    return upload(old.owner, FileKind(old.kind), name, data, options, replacing=old.pk)


def check_size(size: int) -> None:
    if size > limits.SPREADSHEET_BYTES:
        raise Invalid.field("file", f"The file is larger than the limit of {limits.SPREADSHEET_BYTES >> 20} MB.")


def check_again(upload: Upload, **changes: Any) -> None:
    """Queues the upload to be checked again, with some of its options changed."""
    _queue(Upload.objects.filter(pk=upload.pk), Stage.CHECKING, replace(Options(**upload.options), **changes))


def confirm(upload: Upload, digest: str, *, invite: bool) -> None:
    """Queues the import. `digest` identifies the changes on the preview that the admin was looking at."""
    if upload.summary.get("errors"):
        raise Refusal("This file has errors, so it cannot be imported.")
    if digest != upload.digest:
        raise Refusal("The preview has changed since you opened it. Look at it again.")
    seen = Upload.objects.filter(pk=upload.pk, digest=digest)
    _queue(seen, Stage.IMPORTING, replace(Options(**upload.options), invite=invite))


def discard(upload: Upload) -> None:
    with transaction.atomic():
        if Upload.objects.select_for_update().filter(pk=upload.pk, stage=Stage.IMPORTING).first():
            raise Refusal("This file is being imported, and that cannot be stopped.")
        Upload.objects.filter(pk=upload.pk).delete()


def full_report(upload: Upload) -> bytes:
    """Returns every line of the preview, as CSV."""
    packed = UploadContent.objects.values_list("full_report", flat=True).get(upload=upload)
    return zlib.decompress(packed) if packed else b""


def _queue(which: QuerySet[Upload], stage: Stage, options: Options) -> None:
    """Queues a checked upload for `stage`. One that is already queued, as after a double click, is left alone."""
    queued = {"stage": stage, "queued_at": timezone.now(), "options": asdict(options), "message": ""}
    which.filter(stage=Stage.CHECKED).update(**queued, **_RESET_PROGRESS)
    run_soon(JOB)


def process_next_upload() -> None:
    """Claims the oldest upload that is queued, or whose lease has expired, and checks or imports it."""
    now = timezone.now()
    free = Upload.objects.filter(Q(held_until=None) | Q(held_until__lt=now), stage__in=_RUNNING)
    first = free.order_by("id").select_related("owner").first()
    if first and free.filter(pk=first.pk, tries=first.tries).update(held_until=now + LEASE, tries=F("tries") + 1):
        _Run(first).perform()


def delete_old_uploads() -> None:
    """Deletes old uploads, because their files hold home numbers."""
    old = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    if old.exists():
        old.delete()


class _Abandoned(Exception):
    """The upload was discarded, or another engine has taken it over."""


class _Run:
    def __init__(self, upload: Upload) -> None:
        self.upload = upload
        self._claimed = Upload.objects.filter(pk=upload.pk, stage=upload.stage, tries=upload.tries + 1)
        self._doing, self._reported_at = "", 0.0

    def perform(self) -> None:
        upload, is_import = self.upload, self.upload.stage == Stage.IMPORTING
        if upload.tries >= MAX_TRIES:
            self._fail("The portal stopped twice while working on this file. Try it again in smaller parts.")
            return
        try:
            data = zlib.decompress(UploadContent.objects.values_list("file", flat=True).get(upload=upload))
            report = IMPORTERS[FileKind(upload.kind)](
                upload.owner,
                data,
                Options(**upload.options),
                dry_run=not is_import,
                expected=upload.digest if is_import else "",
                progress=self._progress,
            )
        except (_Abandoned, UploadContent.DoesNotExist):
            pass
        except Refusal as refusal:
            self._fail(str(refusal))
        except Exception:
            logger.exception("Upload %s failed", upload.pk)
            self._fail("The portal had a fault while working on this file. Upload it again to see what is left to do.")
        else:
            self._finish(report, was_not_stored=is_import and not report.stored)

    def _progress(self, doing: str, done: int, total: int) -> None:
        if doing != self._doing or monotonic() - self._reported_at >= 1:
            self._doing, self._reported_at = doing, monotonic()
            if not self._claimed.update(doing=doing, done=done, total=total, held_until=timezone.now() + LEASE):
                raise _Abandoned

    def _finish(self, report: Report, was_not_stored: bool) -> None:
        packer = zlib.compressobj(1)
        packed = b"".join(packer.compress(line.encode()) for line in csv_lines(_rows(report))) + packer.flush()
        outcome = {
            "stage": Stage.IMPORTED if report.stored else Stage.CHECKED,
            "summary": _summary(report),
            "digest": report.digest,
            "message": self._why_not_stored() if was_not_stored else "",
        }
        with transaction.atomic():
            if self._claimed.update(**outcome, **_RESET_PROGRESS):
                done_with = {"file": b""} if report.stored else {}
                UploadContent.objects.filter(upload=self.upload).update(full_report=packed, **done_with)

    def _why_not_stored(self) -> str:
        if self.upload.tries:
            # The previous engine may have died between storing the file and recording that it had.
            return (
                "The portal stopped while importing this file, and may have stored it without sending invitations. "
                "Below is what is left to do."
            )
        return "The directory changed after your preview, so this was not imported. Look it over again."

    @transaction.atomic
    def _fail(self, message: str) -> None:
        if self._claimed.update(stage=Stage.FAILED, message=message[:500], **_RESET_PROGRESS):
            UploadContent.objects.filter(upload=self.upload).update(file=b"")


def _rows(report: Report) -> Iterator[Sequence[object]]:
    yield ["Outcome", report.row_word, "Column", "Who", "What"]
    for outcome in Outcome:
        yield from ([outcome, line.row or "", line.column, line.subject, line.text] for line in report.of(outcome))


def _summary(report: Report) -> dict[str, object]:
    """Returns what the preview shows: the counts, and the first lines of each outcome."""
    sections = {}
    for outcome in Outcome:
        lines = report.of(outcome)
        shown = [line._asdict() | {"text": line.text[:2000]} for line in lines[:MAX_LINES_SHOWN]]
        sections[outcome.value] = {"count": len(lines), "lines": shown, "more": len(lines) - len(shown)}
    names = ["people", "organizations", "invited", "sheets", "asks_encoding", "row_word", "errors", "partner"]
    return {name: getattr(report, name) for name in [*names, "changes_anything"]} | {
        "headings": [heading._asdict() for heading in report.headings],
        "sections": sections,
    }
