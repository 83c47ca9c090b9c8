"""Seals committed audit entries into a hash chain, so that a later change to any of them can be detected."""

import hashlib
import json
import re
import time
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from django.db import IntegrityError, connection, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from audit.models import Entry, Seal
from foundation.errors import Refusal

SEALED_FIELDS = ("id", "at", "actor_id", "actor", "action", "subject_type", "subject_id", "details")
MAX_TRANSACTION_TIME = timedelta(hours=1)
BATCH = 2000
MAX_RUN_SECONDS = 20


class Head(NamedTuple):
    """The end of the chain. Its digest depends on every entry up to there."""

    position: int = 0
    digest: str = "0" * 64

    def __str__(self) -> str:
        return f"{self.position}:{self.digest}"

    @classmethod
    def parse(cls, text: str) -> "Head":
        if not (parts := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", text.strip().lower())):
            raise Refusal("A head is a number, a colon and 64 hexadecimal digits, as `han verify_audit` prints it.")
        return cls(int(parts[1]), parts[2])

    def after(self, sealed_at: datetime, entry: tuple[Any, ...]) -> "Head":
        """Returns the next link, for an entry's `SEALED_FIELDS`. A change here would break every existing chain."""
        link = [self.digest, self.position + 1, sealed_at, *entry]
        text = json.dumps(link, sort_keys=True, separators=(",", ":"), default=_json_default)
        return Head(self.position + 1, hashlib.sha256(text.encode()).hexdigest())


def _json_default(value: object) -> str:
    return value.astimezone(UTC).isoformat(timespec="microseconds") if isinstance(value, datetime) else repr(value)


def head() -> Head:
    return Head(*Seal.objects.order_by("-position").values_list("position", "digest").first() or ())


def unsealed() -> QuerySet[Entry]:
    return Entry.objects.filter(~Exists(Seal.objects.filter(entry_id=OuterRef("pk"))))


def settled_id() -> int:
    """Returns the id up to which every genuine entry is sealed. An unsealed entry at or below it was inserted later.

    SQLite has one writer, and commits ids in order. On PostgreSQL a long transaction can commit a low id after higher
    ones are sealed. Its time is counted back from the last seal, not from now, since the job may have been down.
    """
    seals = Seal.objects.order_by("-position")
    seal = seals.first()
    if seal and connection.vendor != "sqlite":
        seal = seals.filter(at__lte=seal.at - MAX_TRANSACTION_TIME).order_by("-at", "-position").first()
    return seal.entry_id if seal else 0


def pending_entries() -> QuerySet[Entry]:
    """Returns the entries that the next run will seal."""
    settled = settled_id()
    # Repeating the bound inside lets PostgreSQL skip the old seals too.
    seals = Seal.objects.filter(entry_id=OuterRef("pk"), entry_id__gt=settled)
    return Entry.objects.filter(~Exists(seals), pk__gt=settled)


def seal() -> None:
    """Seals the pending entries. Safe to run twice at once: both claim the same position, and the second stops."""
    stop_at, last_id = time.monotonic() + MAX_RUN_SECONDS, 0
    while time.monotonic() < stop_at:
        last, now, rows = head(), timezone.now(), []
        for entry in pending_entries().filter(pk__gt=last_id).order_by("pk").values_list(*SEALED_FIELDS)[:BATCH]:
            last, last_id = last.after(now, entry), entry[0]
            rows.append(Seal(position=last.position, entry_id=last_id, at=now, digest=last.digest))
        if not rows:
            return
        try:
            with transaction.atomic():
                Seal.objects.bulk_create(rows)
        except IntegrityError:
            return
        if len(rows) < BATCH:
            return
