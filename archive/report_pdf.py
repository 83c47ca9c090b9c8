"""Draws the after-action report's PDF: its headings, tables and charts."""

from collections.abc import Sequence
from typing import cast

from fpdf import FPDF, FontFace
from fpdf.enums import PathPaintRule

from foundation.pdf import FONT, new_pdf, printable
from foundation.text import truncate
from reports.charts.county_map import CountyMap
from reports.charts.plot import Point
from reports.charts.progress_chart import ProgressChart

INK, MUTED, RULE_COLOR, NAVY = "#1b1b1b", "#565c65", "#dfe1e2", "#162e51"
GREEN, BLUE, RED = "#216e1f", "#005ea2", "#b50909"
MAX_CELL_LENGTH = 500
"""In characters. A table's row cannot be taller than a page."""


class ReportPDF(FPDF):
    banner = ""
    """The warning at the top of every page, such as that the alert is sensitive."""

    @classmethod
    def start(cls, title: str, banner: str) -> "ReportPDF":
        pdf = cast(ReportPDF, new_pdf(printable(title), kind=cls))
        pdf.banner, pdf.c_margin = banner, 0
        pdf.add_page()
        return pdf

    def header(self) -> None:
        self._set_text_style(10, "B", RED)
        self.text(self.l_margin, 36, self.banner)

    def footer(self) -> None:
        self._set_text_style(9, color=MUTED)
        self.set_y(-42)
        self.cell(text=(self.title or "")[:90])
        self.cell(0, text=f"Page {self.page_no()}", align="R")

    def _set_text_style(self, size: float, style: str = "", color: str = INK) -> None:
        self.set_font(FONT, style, size)
        self.set_text_color(color)

    def _break_page_unless_fits(self, height: float) -> None:
        if self.will_page_break(height):
            self.add_page()

    def paragraph(self, text: str, size: float = 10.5, style: str = "", color: str = INK) -> None:
        self._set_text_style(size, style, color)
        self.multi_cell(0, size * 1.3, printable(text), align="L", new_x="LMARGIN", new_y="NEXT")
        self.ln(4)

    def heading(self, text: str, room: float = 70) -> None:
        """Adds a heading. `room` is how much of what follows must fit on the same page."""
        self._break_page_unless_fits(room + 35)
        self.ln(10)
        self.start_section(printable(text))
        self.paragraph(text, 13.5, "B", NAVY)

    def fact_table(self, rows: Sequence[tuple[str, str]]) -> None:
        """Adds a table of labels and values, without the rows whose value is empty."""
        self._set_text_style(10.5)
        with self.table(
            col_widths=(1, 3),
            first_row_as_headings=False,
            borders_layout="NONE",
            line_height=14,
            v_align="TOP",
            text_align="LEFT",
        ) as table:
            for label, value in rows:
                if value:
                    row = table.row()
                    row.cell(_cell(label), style=FontFace(color=MUTED))
                    row.cell(_cell(value))
        self.ln(4)

    def data_table(self, header: Sequence[str], rows: Sequence[Sequence[object]], widths: Sequence[float]) -> None:
        """Adds a table with a header row. Columns of whole numbers are right-aligned."""
        self._set_text_style(9.5)
        self.set_draw_color(RULE_COLOR)
        self.set_fill_color("#ffffff")
        self.set_line_width(0.5)
        with self.table(
            [header, *([_cell(value) for value in row] for row in rows)],
            col_widths=tuple(widths),
            text_align=tuple("RIGHT" if isinstance(value, int) else "LEFT" for value in rows[0]),
            borders_layout="HORIZONTAL_LINES",
            line_height=12,
            padding=(2, 4, 2, 0),
            v_align="TOP",
        ):
            pass
        self.ln(6)

    def draw_curve(self, curve: ProgressChart) -> None:
        plot, scale = curve.plot, 0.75
        self._break_page_unless_fits(plot.height * scale)
        left, top = self.l_margin - 14, self.y

        def at(x: float, y: float) -> tuple[float, float]:
            return left + x * scale, top + y * scale

        self._set_text_style(9, color=MUTED)
        for tick in curve.y_ticks:
            self._stroke([at(plot.left, tick.at), at(plot.right, tick.at)], RULE_COLOR, 0.5)
            self._label(at(plot.left - 6, tick.at + 4), tick.label, before=1)
        for tick in curve.x_ticks:
            self._label(at(tick.at, plot.bottom + 18), tick.label, before=0.5)
        for tick in curve.deadlines:
            self._stroke([at(tick.at, plot.top - 6), at(tick.at, plot.bottom)], RED, 1, dash=3)
        legend = [("Deadline", RED, 3)]
        for label, points, color, dash in [
            ("Reached", curve.reached, BLUE, 1),
            ("Acknowledged", curve.acknowledged, GREEN, 0),
        ]:
            if points:
                self._stroke([at(*point) for point in points], color, 1.8, dash)
                legend.insert(0, (label, color, dash))
        for n, (label, color, dash) in enumerate(legend):
            x, y = at(plot.width + 20, plot.top + 22 * n)
            self._stroke([(x, y), (x + 20, y)], color, 1.5, dash)
            self._label((x + 26, y + 3), label)
        self.set_y(top + plot.height * scale)

    def draw_map(self, county_map: CountyMap) -> None:
        scale = min(350 / county_map.width, 230 / county_map.height)
        height = max(county_map.height * scale, 90) + 10
        self._break_page_unless_fits(height)
        left, top = self.l_margin, self.y

        def at(point: Point) -> tuple[float, float]:
            return left + point.x * scale, top + point.y * scale

        self.set_draw_color(MUTED)
        self.set_line_width(0.25)
        for county in county_map.counties:
            self.set_fill_color(county.shade.color)
            if dot := county.outline.dot:
                self.circle(*at(dot), county_map.dot_radius * scale, "DF")
                continue
            with self.new_path(paint_rule=PathPaintRule.STROKE_FILL_EVENODD) as path:
                path.style.fill_color, path.style.stroke_color = county.shade.color, MUTED
                path.style.stroke_width, path.style.stroke_join_style = 0.25, "round"
                for first, *others in county.outline.rings:
                    path.move_to(*at(first))
                    for point in others:
                        path.line_to(*at(point))
                    path.close()
        self._set_text_style(9, color=MUTED)
        for n, shade in enumerate(county_map.shades):
            self.set_fill_color(shade.color)
            self.rect(left + 375, top + 16 * n, 10, 10, "DF")
            self._label((left + 391, top + 16 * n + 8), shade.label)
        self.set_y(top + height)

    def _stroke(self, points: list[tuple[float, float]], color: str, width: float, dash: float = 0) -> None:
        with self.local_context(draw_color=color, line_width=width, dash_pattern={"dash": dash, "gap": 3 * bool(dash)}):
            self.polyline(points)

    def _label(self, at: tuple[float, float], text: str, before: float = 0) -> None:
        """Draws text at a point. `before` is the fraction of the text that lies left of the point."""
        self.text(at[0] - self.get_string_width(text) * before, at[1], text)


def _cell(value: object) -> str:
    text = f"{value:,}" if isinstance(value, int) else " ".join(printable(str(value)).split())
    return truncate(text, MAX_CELL_LENGTH)
