"""Reads CSV, TSV and other delimited text."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from directory.imports import limits
from directory.imports.report import UnreadableFile
from directory.imports.workbooks import TOO_MANY_ROWS

_SEPARATORS = ",\t;|"
_LINE = re.compile(r"([^\r\n]*)(?:\r?\r\n|\r|\n|\Z)")
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_UNCLOSED = "A quotation mark opens in this row and is not closed, so the rows after it run together."
# A sentinel after the last line. An unclosed quotation mark swallows it, which is how one is detected.
_END = "\0end"


@dataclass(frozen=True)
class DelimitedText:
    text: str
    separator: str

    def __len__(self) -> int:
        return max(self.text.count("\n"), self.text.count("\r"), 1)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        lines = chain((f"{line[1]}\n" for line in _LINE.finditer(self.text)), [_END])
        number = 0
        try:
            for number, cells in enumerate(csv.reader(lines, delimiter=self.separator, skipinitialspace=True), start=1):
                if cells == [_END]:
                    return
                if any(map(self._holds_rows, cells)):
                    raise UnreadableFile(_UNCLOSED, number)
                yield number, cells
        except csv.Error:
            raise UnreadableFile(
                "A cell here is far too long. Look for an unclosed quotation mark.", number + 1
            ) from None

    def _holds_rows(self, cell: str) -> bool:
        return "\n" in cell and (cell.endswith(_END) or ("@" in cell and cell.count(self.separator) >= 4))


def candidate_tables(text: str) -> list[DelimitedText]:
    """Returns one candidate table for each separator that the text may use."""
    if text.lstrip().startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html", "<table", "<dsml", "%PDF", "{\\rtf")):
        raise UnreadableFile(
            "This is a web page, a document or XML, not a spreadsheet. If Excel opens it, save it as .xlsx or CSV. "
            "If it is a partner's DSML file, import it as one."
        )
    text = text.rstrip("\x1a\0")
    separators = _SEPARATORS
    if declared := _DECLARED.match(text):
        text, separators = text[declared.end() :], declared[1]
    found = [DelimitedText(text, separator) for separator in separators]
    # Excel writes empty rows down to its last, a million or so; they do not count until there are far more.
    lines = len(found[0])
    if lines > limits.ROWS and (lines > 10 * limits.ROWS or _filled_lines(text) > limits.ROWS + 1):
        raise UnreadableFile(TOO_MANY_ROWS.format(limits.ROWS))
    return found


def _filled_lines(text: str) -> int:
    count = 0
    for count, _ in enumerate(re.finditer(r"\w[^\r\n]*", text), start=1):
        if count > limits.ROWS + 1:
            break
    return count
