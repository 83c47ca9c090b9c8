"""Finding the table in a file: its sheet or separator, its header, and which of our columns each column is."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

from directory.imports import delimited, limits, workbooks
from directory.imports.columns import FIRST_NAME, FULL_NAME, LAST_NAME, Layout, heading_key
from directory.imports.decoding import decode, repaired
from directory.imports.options import Options, Progress
from directory.imports.report import Heading, Report, Unreadable, quoted
from foundation.spreadsheet import unguard
from foundation.text import fold, listed, one_line, paragraphs, without_terminal_codes

Source = workbooks.Sheet | delimited.Delimited
Value = TypeVar("Value")
Blank = TypeVar("Blank")

HEADER_WITHIN = 50
_NOTHING = {"n/a", "#n/a", "na", "n.a.", "none", "null", "nan", "-", "--", "---", "–", "—", "?", "tbd", "unknown"}
_AS_TEXT = re.compile(r'="([^"]*)"')
_INVISIBLE: dict[int, int | None] = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_PLAIN = _INVISIBLE | {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?( [0-9,]+)?", re.IGNORECASE)


@dataclass
class Row:
    number: int
    cells: dict[str, str]
    """Those that are not blank, by our names for the columns."""
    report: Report

    def error(self, column: str, message: str) -> None:
        self.report.error(self.number, self.report.column(column), message)

    def read(self, column: str, reader: Callable[[str], Value], blank: Blank) -> Value | Blank:
        """What `reader` makes of a cell. Its ValueError is reported against the cell."""
        text = self.cells.get(column)
        if text is None or text.lower() in _NOTHING:
            return blank
        try:
            return reader(text)
        except ValueError as error:
            self.error(column, str(error))
            return blank

    def line(self, column: str, longest: int) -> str:
        """A cell as one line of text. "None" is a name, so nothing is taken for a placeholder."""
        text = " ".join(self.cells.get(column, "").split())
        if len(text) > longest:
            self.error(column, f"This has {len(text):,} characters, and the most is {longest:,}.")
        return text[:longest]

    def optional_line(self, column: str, longest: int) -> str:
        text = self.line(column, longest)
        return "" if text.lower() in _NOTHING else text


class _Header(NamedTuple):
    source: Source
    number: int
    cells: list[str]
    known: int
    """How many of our columns it names."""


def read_rows(data: bytes, layout: Layout, options: Options, report: Report, progress: Progress) -> Iterator[Row]:
    """The rows under the header that hold anything. Fills in the report's headings and sheets."""
    if len(data) > limits.SPREADSHEET_BYTES:
        raise Unreadable(f"The file is larger than the limit of {limits.SPREADSHEET_BYTES >> 20} MB.")
    progress("Opening the file", 0, 0)
    header = _find_header(data, layout, options, report)
    report.headings = _headings(header, layout, options, report)
    _check_columns(header, layout, report)
    if report.errors:
        return
    wanted = [(_index(heading.letter), heading.read_as) for heading in report.headings if heading.read_as]
    headings = {name: _clean(header.cells[index]) for index, name in wanted if index < len(header.cells)}
    width = max(len(header.cells), wanted[-1][0] + 1)
    is_text, total, count = isinstance(header.source, delimited.Delimited), len(header.source), 0
    for number, raw in header.source:
        if number <= header.number or not any(raw):
            continue
        row = Row(number, {}, report)
        for index, name in wanted:
            if index < len(raw) and raw[index]:
                if len(raw[index]) > limits.CELL_CHARACTERS:
                    row.error(name, f"This cell is past the limit of {limits.CELL_CHARACTERS:,} characters.")
                elif text := _clean(raw[index]):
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
        raise Unreadable("There is nothing under the header.", header.number)


def _is_total(row: Row) -> bool:
    cells = row.cells.values()
    return bool(_TOTAL.fullmatch(next(iter(cells), ""))) and not any("@" in cell for cell in cells)


def _clean(cell: str) -> str:
    if not (cell.isascii() and cell.isprintable()):
        cell = paragraphs(repaired(without_terminal_codes(cell)).translate(_PLAIN))
    cell = cell.strip()
    if cell.startswith(("'", "=")):
        as_text = _AS_TEXT.fullmatch(cell)
        return as_text[1].strip() if as_text else unguard(cell)
    return cell


def _find_header(data: bytes, layout: Layout, options: Options, report: Report) -> _Header:
    if workbooks.is_workbook(data):
        header = _choose_sheet(workbooks.read_sheets(data), layout, options, report)
    else:
        # Before the text is split, since a colour code may hold a semicolon or stand before a quotation mark.
        text = without_terminal_codes(decode(data, options.encoding, report))
        found = (_header_of(source, layout) for source in delimited.readings(text))
        header = max(filter(None, found), key=lambda header: (header.known, len(header.cells)), default=None)
    if header is None:
        raise Unreadable(
            f"The file is empty, or has no header. Its first row should name the columns: {_needed(layout)}."
        )
    if any(cell.strip() for cell in header.cells[limits.COLUMNS :]):
        raise Unreadable(f"The file has more than the limit of {limits.COLUMNS} columns.", header.number)
    return header


def _choose_sheet(
    sheets: dict[str, workbooks.Sheet], layout: Layout, options: Options, report: Report
) -> _Header | None:
    headers = {one_line(name): header for name, sheet in sheets.items() if (header := _header_of(sheet, layout))}
    report.sheets = list(headers) if len(headers) > 1 else []
    if options.sheet:
        if chosen := next((header for name, header in headers.items() if fold(name) == fold(options.sheet)), None):
            return chosen
        raise Unreadable(f"The workbook has no sheet {quoted(options.sheet)} with a list in it.")
    required = {column for column in layout.columns if column.required}
    lists = [name for name, header in headers.items() if required <= set(map(layout.find, header.cells))]
    if len(lists) > 1:
        raise Unreadable(f"The sheets {listed([quoted(name) for name in lists])} each hold a list. Choose one sheet.")
    if not headers:
        return None
    name = lists[0] if lists else max(headers, key=lambda name: headers[name].known)
    if report.sheets:
        report.note(f"Only the sheet {quoted(name)} was read.")
    return headers[name]


def _header_of(source: Source, layout: Layout) -> _Header | None:
    """The row that names the most of our columns; failing that, the first of the fullest."""
    candidates = []
    try:
        filled = ((number, cells) for number, cells in source if any(cells))
        for number, cells in islice(filled, HEADER_WITHIN):
            first = [_clean(cell[:300]) for cell in cells[: limits.COLUMNS]]
            known = len(set(map(layout.find, first)) - {None})
            if known > 1 or ("@" not in (text := "".join(first)) and re.search(r"\w", text)):
                candidates.append((known if known > 1 else 0, sum(map(bool, first)), known, number, cells))
    except Unreadable:
        pass  # Perhaps only because this is the wrong separator. If not, reading the rows raises it again.
    if not candidates:
        return None
    _, _, known, number, cells = max(candidates, key=lambda row: (row[0], 0 if row[0] else row[1], row[2]))
    return _Header(source, number, cells, known)


def _headings(header: _Header, layout: Layout, options: Options, report: Report) -> list[Heading]:
    examples: dict[int, str] = {}
    for _, cells in islice((row for row in header.source if row[0] > header.number), HEADER_WITHIN):
        for index, cell in enumerate(cells[: limits.COLUMNS]):
            if text := one_line(_clean(cell[:200])):
                examples.setdefault(index, text[:60])
    texts = {index: one_line(_clean(cell[:200])) for index, cell in enumerate(header.cells[: limits.COLUMNS])}
    texts = {index: texts.get(index, "") for index in sorted({*examples, *(i for i in texts if texts[i])})}
    chosen = _chosen(texts, layout, options, report)
    found = {index: column for index, text in texts.items() if index not in chosen and (column := layout.find(text))}
    # A column chosen by hand, or headed with our own name for it, wins over one that only goes by another name.
    exact = {index for index, column in found.items() if heading_key(texts[index]) == heading_key(column.name)}
    taken = {found[index].name for index in exact}
    names = {
        index: column.name
        for index, column in found.items()
        if (column.repeats or column.name not in chosen.values())
        and (index in exact or column.name not in taken or (column.repeats and texts[index][-1].isdigit()))
    }
    names |= chosen
    if {FIRST_NAME, LAST_NAME} <= set(names.values()):
        names = {index: name for index, name in names.items() if name != FULL_NAME}
    headings = [Heading(_letter(i), text, names.get(i, ""), examples.get(i, "")) for i, text in texts.items()]
    if unknown := [_label(h) for h in headings if not h.read_as and _index(h.letter) not in chosen]:
        report.note(f"Not read: column {listed(unknown)}. You can say what each one holds.", header.number)
    return headings


def _chosen(texts: dict[int, str], layout: Layout, options: Options, report: Report) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for given, name in options.columns.items():
        by_letter = [index for index in texts if _letter(index) == given]
        indexes = by_letter or [index for index, text in texts.items() if fold(text) == fold(given)]
        column = layout.find(name)
        if not indexes:
            report.error(0, "", f"The file has no column {quoted(given)}.")
        elif name and not column:
            report.error(0, "", f"{quoted(name)} is none of our columns: {', '.join(layout.by_name)}.")
        chosen |= dict.fromkeys(indexes, column.name if column else "")
    return chosen


def _check_columns(header: _Header, layout: Layout, report: Report) -> None:
    present = {heading.read_as for heading in report.headings}
    if FULL_NAME in present:
        present |= {FIRST_NAME, LAST_NAME}
    for column in layout.columns:
        same = [_label(heading) for heading in report.headings if heading.read_as == column.name]
        if column.required and column.name not in present:
            report.error(header.number, "", f"No column is headed “{column.name}”. Add one, or say which holds it.")
        elif len(same) > 1 and not column.repeats:
            report.error(header.number, listed(same), f"Each of these looks like “{column.name}”. Say which it is.")


def _needed(layout: Layout) -> str:
    return ", ".join(column.name for column in layout.columns if column.required) + " and any others"


def _label(heading: Heading) -> str:
    return f"{heading.letter} ({heading.text or 'no heading'})"


def _letter(index: int) -> str:
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _index(letter: str) -> int:
    return (_index(letter[:-1]) + 1) * 26 + _index(letter[-1]) if len(letter) > 1 else ord(letter) - ord("A")
