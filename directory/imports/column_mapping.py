"""Maps a file's columns to ours."""

from itertools import islice

from directory.imports import limits
from directory.imports.columns import FIRST_NAME, FULL_NAME, LAST_NAME, Layout, heading_key
from directory.imports.decoding import clean_cell
from directory.imports.header_row import HEADER_SEARCH_ROWS, Header
from directory.imports.options import Options
from directory.imports.report import Heading, Report, quoted
from foundation.text import fold, listed, one_line


def read_headings(header: Header, layout: Layout, options: Options, report: Report) -> list[Heading]:
    examples: dict[int, str] = {}
    first = [cells for _, cells in islice((row for row in header.source if row[0] > header.number), HEADER_SEARCH_ROWS)]
    # A row with one cell is more likely to head a section than to be an example.
    for cells in sorted(first, key=lambda cells: sum(map(bool, cells)) == 1):
        for index, cell in enumerate(cells[: limits.COLUMNS]):
            if text := one_line(clean_cell(cell[:200])):
                examples.setdefault(index, text[:60])
    texts = {index: one_line(clean_cell(cell[:200])) for index, cell in enumerate(header.cells[: limits.COLUMNS])}
    texts = {index: texts.get(index, "") for index in sorted({*examples, *(i for i in texts if texts[i])})}
    chosen = _chosen(texts, layout, options, report)
    found = {index: column for index, text in texts.items() if index not in chosen and (column := layout.find(text))}
    # A column chosen by hand, or headed with our own name for it, wins over one headed with a synonym.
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
    if unknown := [_label(h) for h in headings if not h.read_as and column_index(h.letter) not in chosen]:
        report.note(f"Not read: column {listed(unknown)}.", header.number)
    return headings


def _chosen(texts: dict[int, str], layout: Layout, options: Options, report: Report) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for given, name in options.columns.items():
        by_letter = [index for index in texts if _letter(index) == given]
        indexes = by_letter or [index for index, text in texts.items() if fold(text) == fold(given)]
        column = layout.find(name)
        if given in options.headings and [texts[index] for index in by_letter] != [options.headings[given]]:
            continue
        if not indexes:
            report.error(0, "", f"The file has no column {quoted(given)}.")
        elif name and not column:
            report.error(0, "", f"{quoted(name)} is none of our columns: {', '.join(layout.by_name)}.")
        chosen |= dict.fromkeys(indexes, column.name if column else "")
    return chosen


def check_columns(header: Header, layout: Layout, report: Report) -> None:
    present = {heading.read_as for heading in report.headings}
    if FULL_NAME in present:
        present |= {FIRST_NAME, LAST_NAME}
    for column in layout.columns:
        same = [_label(heading) for heading in report.headings if heading.read_as == column.name]
        if column.required and column.name not in present:
            report.error(header.number, "", f"No column is headed “{column.name}”. Add one, or say which holds it.")
        elif len(same) > 1 and not column.repeats:
            report.error(header.number, listed(same), f"Each of these looks like “{column.name}”. Say which it is.")


def _label(heading: Heading) -> str:
    return f"{heading.letter} ({heading.text or 'no heading'})"


def _letter(index: int) -> str:
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letter: str) -> int:
    return (
        (column_index(letter[:-1]) + 1) * 26 + column_index(letter[-1]) if len(letter) > 1 else ord(letter) - ord("A")
    )
