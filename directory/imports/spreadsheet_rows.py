"""Reads a spreadsheet's rows, with their cells keyed by our column names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from directory.imports import delimited, limits
from directory.imports.column_mapping import check_columns, column_index, read_headings
from directory.imports.columns import Layout
from directory.imports.decoding import clean_cell
from directory.imports.header_row import find_header
from directory.imports.options import Options, Progress
from directory.imports.report import Report, UnreadableFile

Value = TypeVar("Value")
Blank = TypeVar("Blank")

_PLACEHOLDERS = {"n/a", "#n/a", "na", "n.a.", "none", "null", "nan", "-", "--", "---", "–", "—", "?", "tbd", "unknown"}
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?( [0-9,]+)?", re.IGNORECASE)


@dataclass
class Row:
    number: int
    cells: dict[str, str]
    """The cells that are not blank, keyed by our column names."""
    report: Report

    def error(self, column: str, message: str) -> None:
        self.report.error(self.number, self.report.column(column), message)

    def read(self, column: str, reader: Callable[[str], Value], blank: Blank) -> Value | Blank:
        """Parses a cell with `reader`. A ValueError is reported as an error in that cell, and gives `blank`."""
        text = self.cells.get(column)
        if text is None or text.lower() in _PLACEHOLDERS:
            return blank
        try:
            return reader(text)
        except ValueError as error:
            self.error(column, str(error))
            return blank

    def line(self, column: str, longest: int) -> str:
        """Returns a cell as one line of text. Placeholders such as "n/a" are kept, since "None" can be a name."""
        text = " ".join(self.cells.get(column, "").split())
        if len(text) > longest:
            self.error(column, f"This has {len(text):,} characters, and the most is {longest:,}.")
        return text[:longest]

    def optional_line(self, column: str, longest: int) -> str:
        text = self.line(column, longest)
        return "" if text.lower() in _PLACEHOLDERS else text


def read_rows(data: bytes, layout: Layout, options: Options, report: Report, progress: Progress) -> Iterator[Row]:
    """Yields the non-empty rows under the header. Fills in the report's headings and sheets."""
    if len(data) > limits.SPREADSHEET_BYTES:
        raise UnreadableFile(f"The file is larger than the limit of {limits.SPREADSHEET_BYTES >> 20} MB.")
    progress("Opening the file", 0, 0)
    header = find_header(data, layout, options, report)
    report.headings = read_headings(header, layout, options, report)
    check_columns(header, layout, report)
    if report.errors:
        return
    wanted = [(column_index(heading.letter), heading.read_as) for heading in report.headings if heading.read_as]
    headings = {name: clean_cell(header.cells[index]) for index, name in wanted if index < len(header.cells)}
    width = max(len(header.cells), wanted[-1][0] + 1)
    is_text, total, count = isinstance(header.source, delimited.DelimitedText), len(header.source), 0
    for number, raw in header.source:
        if number <= header.number or not any(raw):
            continue
        row = Row(number, {}, report)
        for index, name in wanted:
            if index < len(raw) and raw[index]:
                if len(raw[index]) > limits.CELL_CHARACTERS:
                    row.error(name, f"This cell is past the limit of {limits.CELL_CHARACTERS:,} characters.")
                elif text := clean_cell(raw[index]):
                    row.cells[name] = f"{row.cells[name]};{text}" if name in row.cells else text
        if is_text and any(cell.strip() for cell in raw[width:]):
            report.error(number, "", "This row has more cells than the header. Look for a stray separator.")
        elif _is_total(row):
            report.note("This row of totals was skipped.", number)
        elif row.cells and row.cells != headings:
            count += 1
            if count % 1000 == 0:
                progress("Reading rows", min(count, total), total)
            yield row
    if not count and not report.errors:
        raise UnreadableFile("There is nothing under the header.", header.number)


def _is_total(row: Row) -> bool:
    cells = row.cells.values()
    return bool(_TOTAL.fullmatch(next(iter(cells), ""))) and not any("@" in cell for cell in cells)
