"""Cleans up plain text pasted from Word and similar programs, so that it reads as its writer saw it."""

import re
from itertools import groupby

from foundation.text import paragraphs

SYMBOL_FONT = dict(zip("abgdmD\xa3\xb3\xb0\xb1\xb4\xb8\xb9\xbb\xae\xb7", "αβγδµΔ≤≥°±×÷≠≈→•", strict=True))
"""What the Symbol font draws for a character. Without the font, its µg would read as mg."""
_CHARACTERS: dict[int, str] = {
    # Word puts the characters of its picture fonts at U+F000 and up.
    **{0xF000 + ord(typed): drawn for typed, drawn in SYMBOL_FONT.items()},
    **{0xF000 + ord(same): same for same in " <>=+%0123456789"},
    0xF0E0: "→",
    0x1E: "-",
    **dict.fromkeys([0xA0, 0x2007, 0x202F], " "),
    **dict.fromkeys([0xAD, 0x200B, 0x2060], ""),
}
_BULLET = re.compile(r"^[ \t]*(?:[•●▪■\uf0d8\uf0fc\uf076][ \t]*|·[ \t]+|[-*]\t+)(?=\S)", re.MULTILINE)
_INNER_BULLET = re.compile(r"^[ \t]*(?:[o§]\t+|[◦\uf0a7][ \t]*)(?=\S)", re.MULTILINE)
_NUMBER = re.compile(r"^([ \t]*\(?(?:\d{1,3}|[a-zA-Z]|[ivx]{2,4})[.)])\t+", re.MULTILINE)


def clean_up(text: str) -> str:
    """Normalizes characters, bullets and numbering, and turns tabbed rows into Markdown tables. It is idempotent."""
    # The dots keep a first or last tab, which is a table's empty corner, from being trimmed.
    text = paragraphs(f".{text.translate(_CHARACTERS)}.")[1:-1]
    text = _NUMBER.sub(r"\1 ", _INNER_BULLET.sub("   - ", _BULLET.sub("- ", text)))
    lines = []
    for tabs, run in groupby(text.split("\n"), lambda line: line.count("\t") if line.strip() else 0):
        rows = list(run)
        cells = [row.split("\t") for row in rows]
        is_table = tabs and len(rows) > 1 and all(map(str.strip, cells[0][1:])) and any(row[0] for row in cells)
        lines += ["", *markdown_table(cells), ""] if is_table else [row.rstrip() for row in rows]
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()


def markdown_table(rows: list[list[str]]) -> list[str]:
    """Returns the lines of a Markdown table. The first row is its heading."""
    width = max(map(len, rows))
    cells = [[" ".join(cell.replace("|", r"\|").split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    return [f"| {' | '.join(row)} |" for row in [cells[0], ["---"] * width, *cells[1:]]]
