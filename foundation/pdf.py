"""Creates PDFs whose font covers what people type: Latin, Greek and Cyrillic letters, and signs such as µ and ≥."""

import unicodedata
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fpdf import FPDF

FONT = "sans"
"""The font family. It has the styles "", "B" and "I"."""
MAX_MARKS_IN_A_ROW = 4
"""Marks have no width, so many make one endless line, which fpdf measures again for each character."""
_FACES = {"": "SourceSansPro", "B": "SourceSansProBold", "I": "SourceSansProIt"}


def new_pdf(title: str, *, styles: tuple[str, ...] = ("", "B"), kind: "type[FPDF] | None" = None) -> "FPDF":
    """Returns a US Letter PDF, measured in points, with no page yet. `kind` is a subclass with a header or a footer."""
    from font_source_sans_pro import font_files_ttf
    from fpdf import FPDF

    pdf = (kind or FPDF)(unit="pt", format="letter")
    for style in styles:
        pdf.add_font(FONT, style, font_files_ttf[_FACES[style]])
    pdf.set_title(title)
    pdf.set_lang("en-US")
    pdf.set_margins(54, 54)
    pdf.set_auto_page_break(True, 60)
    pdf.set_font(FONT, size=11)
    return pdf


def printable(text: str) -> str:
    """Replaces each character that the font lacks with "[?]", since it would otherwise vanish silently.

    So too a pile of marks that could not be read.
    """
    known = _characters()
    shown = "".join(c if c == "\n" or ord(c) in known else "[?]" for c in text.replace("\t", "    "))
    runs = ((is_marks, "".join(run)) for is_marks, run in groupby(shown, _has_no_width))
    return "".join("[?]" if is_marks and len(run) > MAX_MARKS_IN_A_ROW else run for is_marks, run in runs)


def _has_no_width(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me", "Cf")


@cache
def _characters() -> frozenset[int]:
    from font_source_sans_pro import font_files_ttf
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    with TTFont(font_files_ttf[_FACES[""]]) as font:
        return frozenset(font.getBestCmap())
