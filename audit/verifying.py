"""Checking the trail against its hash chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from audit import sealing
from audit.models import Entry, Seal
from audit.sealing import BATCH, LONGEST_TRANSACTION, SEALED_FIELDS, Head

MOST_LISTED = 50


@dataclass
class Verdict:
    head: Head = field(default_factory=Head)
    unsealed: int = 0
    problem_count: int = 0
    problems: list[str] = field(default_factory=list)
    """The first `MOST_LISTED`."""

    def note(self, problem: str) -> None:
        self.problem_count += 1
        if len(self.problems) < MOST_LISTED:
            self.problems.append(problem)


def verify(kept: Sequence[Head] = ()) -> Verdict:
    """Changes nothing. Only heads `kept` elsewhere can show that the chain was cut short, or written afresh."""
    verdict = Verdict()
    for old in kept:
        if old != Head() and not Seal.objects.filter(position=old.position, digest=old.digest).exists():
            verdict.note(f"The chain does not hold the head {old}: it was cut short or rewritten since that was kept.")
    _follow_chain(verdict)
    settled = sealing.settled_id()
    for pk in sealing.unsealed().filter(pk__lte=settled).order_by("pk").values_list("pk", flat=True).iterator():
        verdict.note(f"Entry {pk} was inserted among entries that were already sealed, or its seal was removed.")
    verdict.unsealed = sealing.waiting().count()
    return verdict


def _follow_chain(verdict: Verdict) -> None:
    """Goes on from each stored digest, so that one fault is reported once and hides no later one."""
    time_before: datetime | None = None
    for link, sealed_at, pk, entry in _links():
        if link.position != verdict.head.position + 1:
            missing = link.position - verdict.head.position - 1
            verdict.note(
                f"{missing:,} sealed {'entry was' if missing == 1 else 'entries were'} removed before entry {pk}."
            )
        elif entry is None:
            verdict.note(f"Entry {pk} was removed.")
        elif verdict.head.after(sealed_at, entry) != link:
            verdict.note(f"Entry {pk} was changed after it was sealed, or its seal was.")
        else:
            if time_before and entry[1] and time_before - entry[1] > LONGEST_TRANSACTION:
                verdict.note(
                    f"Entry {pk} is dated over an hour before the one that it follows: "
                    "it was inserted with a false date, or a server's clock was wrong."
                )
            time_before = entry[1]
        verdict.head = link


def _links() -> Iterator[tuple[Head, datetime, int, tuple[Any, ...] | None]]:
    """Each seal with its entry, a batch at a time, so that a trail of any length needs little memory."""
    everything = seals = Seal.objects.order_by("position").values_list("position", "digest", "at", "entry_id")
    while batch := list(seals[:BATCH]):
        found = Entry.objects.filter(pk__in=[pk for *_, pk in batch]).values_list(*SEALED_FIELDS)
        entries = {entry[0]: entry for entry in found}
        for position, digest, at, pk in batch:
            yield Head(position, digest), at, pk, entries.get(pk)
        seals = everything.filter(position__gt=batch[-1][0])
