"""Writes CSV in which no cell can run as a formula (CSV injection)."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")


def escape_formula(cell: object) -> str:
    """Returns the cell as text, with a leading apostrophe if a spreadsheet would take it for a formula."""
    text = "" if cell is None else str(cell)
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(cell: str) -> str:
    """Undoes `escape_formula`, so that an export imports again unchanged."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in rows:
        writer.writerow(map(escape_formula, row))
        yield line.getvalue()
        line.seek(0)
        line.truncate()
