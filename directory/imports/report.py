"""An import's report: what it found, and what it did or would do."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from directory.imports import limits
from foundation.errors import Invalid, Problem
from foundation.text import counted

MAX_PROBLEMS_RAISED = 100


class Outcome(StrEnum):
    ERROR = "error"
    KEPT = "kept"
    """The person's own correction stands, and the file's value is not used."""
    OVERWRITTEN = "overwritten"
    ADDED = "added"
    CHANGED = "changed"
    REMOVED = "removed"
    NOTE = "note"


WRITE_OUTCOMES = (Outcome.OVERWRITTEN, Outcome.ADDED, Outcome.CHANGED, Outcome.REMOVED)


class ReportLine(NamedTuple):
    outcome: Outcome
    row: int
    """The spreadsheet's row number, or the line of an XML file; 0 for the file as a whole."""
    column: str
    subject: str
    text: str


class Heading(NamedTuple):
    letter: str
    text: str
    read_as: str
    """Our name for the column; empty if it is not read."""
    example: str


class UnreadableFile(Exception):
    """The file cannot be read any further. The message is for the user."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


@dataclass
class Report:
    lines: list[ReportLine] = field(default_factory=list)
    people: Counter[str] = field(default_factory=Counter)
    """How many were added, changed, unchanged and removed."""
    organizations: Counter[str] = field(default_factory=Counter)
    invited: int = 0
    headings: list[Heading] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    asks_encoding: bool = False
    partner: str = ""
    row_word: str = "Row"
    errors: int = 0
    stored: bool = False

    def error(self, row: int, column: str, text: str) -> None:
        self.lines.append(ReportLine(Outcome.ERROR, row, column, "", text))
        self.errors += 1
        if self.errors == limits.ERRORS:
            raise UnreadableFile(f"Checking stopped after {limits.ERRORS:,} errors.")

    def note(self, text: str, row: int = 0, subject: str = "") -> None:
        self.lines.append(ReportLine(Outcome.NOTE, row, "", subject, text))

    def add_line(self, outcome: Outcome, row: int, subject: str, text: str) -> None:
        self.lines.append(ReportLine(outcome, row, "", subject, text))

    def count_person(self, outcome: Outcome, row: int, subject: str, text: str) -> None:
        self.people[outcome.value] += 1
        self.add_line(outcome, row, subject, text)

    def count_organization(self, outcome: Outcome, row: int, subject: str, text: str) -> None:
        self.organizations[outcome.value] += 1
        self.add_line(outcome, row, subject, text)

    def column(self, name: str) -> str:
        """Returns the file's letter and heading for one of our columns, such as "C (E-mail)"."""
        found = (f"{heading.letter} ({heading.text or name})" for heading in self.headings if heading.read_as == name)
        return " or ".join(found) or name

    def of(self, outcome: Outcome) -> list[ReportLine]:
        return sorted(
            (line for line in self.lines if line.outcome == outcome), key=lambda line: (line.row, line.column)
        )

    def where(self, line: ReportLine) -> str:
        parts = [line.row and f"{self.row_word} {line.row}", line.column and f"column {line.column}", line.subject]
        return ", ".join(part for part in parts if part)

    @property
    def digest(self) -> str:
        """A hash of the changes. Two reports have the same digest only if they list the same changes."""
        digest = hashlib.sha256()
        for line in self.lines:
            if line.outcome in WRITE_OUTCOMES:
                digest.update(f"{line.outcome}\0{line.subject}\0{line.text}\0".encode())
        return digest.hexdigest()

    @property
    def changes_anything(self) -> bool:
        return any(line.outcome in WRITE_OUTCOMES for line in self.lines)

    def raise_errors(self) -> None:
        if errors := self.of(Outcome.ERROR):
            problems = [Problem(self.where(line), line.text) for line in errors[:MAX_PROBLEMS_RAISED]]
            if more := len(errors) - len(problems):
                problems.append(Problem("", f"And {counted(more, 'more error')}."))
            raise Invalid(*problems, Problem("", "Nothing was imported."))


def quoted(text: str) -> str:
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
