"""Verifies the audit trail against its hash chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from audit import sealing
from audit.models import Entry, Seal
from audit.sealing import BATCH, MAX_TRANSACTION_TIME, SEALED_FIELDS, Head

MAX_LISTED = 50


@dataclass
class VerificationResult:
    head: Head = field(default_factory=Head)
    unsealed: int = 0
    problem_count: int = 0
    problems: list[str] = field(default_factory=list)
    """The first `MAX_LISTED`."""

    def add_problem(self, problem: str) -> None:
        self.problem_count += 1
        if len(self.problems) < MAX_LISTED:
            self.problems.append(problem)


def verify(saved_heads: Sequence[Head] = ()) -> VerificationResult:
    """Checks the chain, read-only. Only heads saved elsewhere can show that it was truncated or wholly rewritten."""
    result = VerificationResult()
    for old in saved_heads:
        if old != Head() and not Seal.objects.filter(position=old.position, digest=old.digest).exists():
            result.add_problem(
                f"The chain does not hold the head {old}: it was cut short or rewritten since that was kept."
            )
    _check_links(result)
    settled = sealing.settled_id()
    for pk in sealing.unsealed().filter(pk__lte=settled).order_by("pk").values_list("pk", flat=True).iterator():
        result.add_problem(f"Entry {pk} was inserted among entries that were already sealed, or its seal was removed.")
    result.unsealed = sealing.pending_entries().count()
    return result


def _check_links(result: VerificationResult) -> None:
    """Checks each link against the stored digest before it, so that a fault is reported once and hides no other."""
    time_before: datetime | None = None
    for link, sealed_at, pk, entry in _links():
        if link.position != result.head.position + 1:
            missing = link.position - result.head.position - 1
            result.add_problem(
                f"{missing:,} sealed {'entry was' if missing == 1 else 'entries were'} removed before entry {pk}."
            )
        elif entry is None:
            result.add_problem(f"Entry {pk} was removed.")
        elif result.head.after(sealed_at, entry) != link:
            result.add_problem(f"Entry {pk} was changed after it was sealed, or its seal was.")
        else:
            if time_before and entry[1] and time_before - entry[1] > MAX_TRANSACTION_TIME:
                result.add_problem(
                    f"Entry {pk} is dated over an hour before the one that it follows: "
                    "it was inserted with a false date, or a server's clock was wrong."
                )
            time_before = entry[1]
        result.head = link


def _links() -> Iterator[tuple[Head, datetime, int, tuple[Any, ...] | None]]:
    """Yields each seal with its entry, reading in batches so that a trail of any length needs little memory."""
    everything = seals = Seal.objects.order_by("position").values_list("position", "digest", "at", "entry_id")
    while batch := list(seals[:BATCH]):
        found = Entry.objects.filter(pk__in=[pk for *_, pk in batch]).values_list(*SEALED_FIELDS)
        entries = {entry[0]: entry for entry in found}
        for position, digest, at, pk in batch:
            yield Head(position, digest), at, pk, entries.get(pk)
        seals = everything.filter(position__gt=batch[-1][0])
