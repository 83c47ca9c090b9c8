"""Undoing what spreadsheets, and pasting into them, do to a cell's text."""

import re

from directory.imports.decoding import repair_mojibake
from foundation.spreadsheet import unescape_formula
from foundation.text import paragraphs, without_terminal_codes

_AS_TEXT = re.compile(r'="([^"]*)"')
_INVISIBLE: dict[int, int | None] = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_PLAIN = _INVISIBLE | {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}


def clean_cell(cell: str) -> str:
    """Undoes what spreadsheets, and pasting into them, do to a cell's text."""
    if not (cell.isascii() and cell.isprintable()):
        cell = paragraphs(repair_mojibake(without_terminal_codes(cell)).translate(_PLAIN))
    cell = cell.strip()
    if cell.startswith(("'", "=")):
        as_text = _AS_TEXT.fullmatch(cell)
        return as_text[1].strip() if as_text else unescape_formula(cell)
    return cell
