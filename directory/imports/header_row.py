"""Finds the table in a file: its sheet or its separator, and its header row."""

import re
from itertools import islice
from typing import NamedTuple

from directory.imports import delimited, limits, workbooks
from directory.imports.columns import Layout
from directory.imports.decoding import clean_cell, decode
from directory.imports.options import Options
from directory.imports.report import Report, UnreadableFile, quoted
from foundation.text import fold, listed, one_line, without_terminal_codes

Source = workbooks.Sheet | delimited.DelimitedText
HEADER_SEARCH_ROWS = 50


class Header(NamedTuple):
    source: Source
    number: int
    cells: list[str]
    known: int
    """How many of our columns it names."""


def find_header(data: bytes, layout: Layout, options: Options, report: Report) -> Header:
    if workbooks.is_workbook(data):
        header = _choose_sheet(workbooks.read_sheets(data), layout, options, report)
    else:
        # Strip before splitting, since a color code may hold a semicolon or come before a quotation mark.
        text = without_terminal_codes(decode(data, options.encoding, report))
        found = (_header_of(source, layout) for source in delimited.candidate_tables(text))
        header = max(filter(None, found), key=lambda header: (header.known, len(header.cells)), default=None)
    if header is None:
        raise UnreadableFile(
            f"The file is empty, or has no header. Its first row should name the columns: {_needed(layout)}."
        )
    if any(cell.strip() for cell in header.cells[limits.COLUMNS :]):
        raise UnreadableFile(f"The file has more than the limit of {limits.COLUMNS} columns.", header.number)
    return header


def _choose_sheet(
    sheets: dict[str, workbooks.Sheet], layout: Layout, options: Options, report: Report
) -> Header | None:
    headers = {one_line(name): header for name, sheet in sheets.items() if (header := _header_of(sheet, layout))}
    report.sheets = list(headers) if len(headers) > 1 else []
    if options.sheet:
        if chosen := next((header for name, header in headers.items() if fold(name) == fold(options.sheet)), None):
            return chosen
        report.sheets = list(headers)
        raise UnreadableFile(f"The workbook has no sheet {quoted(options.sheet)} with a list in it.")
    required = {column for column in layout.columns if column.required}
    lists = [name for name, header in headers.items() if required <= set(map(layout.find, header.cells))]
    if len(lists) > 1:
        raise UnreadableFile(
            f"The sheets {listed([quoted(name) for name in lists])} each hold a list. Choose one sheet."
        )
    if not headers:
        return None
    name = lists[0] if lists else max(headers, key=lambda name: headers[name].known)
    if report.sheets:
        report.note(f"Only the sheet {quoted(name)} was read.")
    return headers[name]


def _header_of(source: Source, layout: Layout) -> Header | None:
    """Returns the row that names the most of our columns or, failing that, the first with the most filled cells."""
    candidates = []
    try:
        filled = ((number, cells) for number, cells in source if any(cells))
        for number, cells in islice(filled, HEADER_SEARCH_ROWS):
            first = [clean_cell(cell[:300]) for cell in cells[: limits.COLUMNS]]
            known = len(set(map(layout.find, first)) - {None})
            if known > 1 or ("@" not in (text := "".join(first)) and re.search(r"\w", text)):
                candidates.append((known if known > 1 else 0, sum(map(bool, first)), known, number, cells))
    except UnreadableFile:
        pass  # Perhaps only because this is the wrong separator. If not, reading the rows raises it again.
    if not candidates:
        return None
    _, _, known, number, cells = max(candidates, key=lambda row: (row[0], 0 if row[0] else row[1], row[2]))
    return Header(source, number, cells, known)


def _needed(layout: Layout) -> str:
    return ", ".join(column.name for column in layout.columns if column.required) + " and any others"
