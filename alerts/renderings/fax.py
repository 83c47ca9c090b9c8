"""The long rendering as a fax: black on white, with a link and a call-in code in place of a button."""

from typing import Literal, NamedTuple

from alerts.renderings import long
from alerts.renderings.content import CALL_IN_CODE, LINK, Occasion
from foundation.pdf import FONT, new_pdf, printable

Style = Literal["title", "box", "strong", "plain", "small"]
_FONTS: dict[Style, tuple[str, int]] = {
    "title": ("B", 20),
    "box": ("B", 13),
    "strong": ("B", 13),
    "plain": ("", 13),
    "small": ("", 11),  # the least that survives a fax machine's standard resolution
}


class Block(NamedTuple):
    style: Style
    text: str


def blocks(occasion: Occasion, call_in_number: str) -> list[Block]:
    content, parts = occasion.content, long.long_context(occasion)
    reader, on_behalf_of = occasion.reader, occasion.on_behalf_of
    found = [
        Block(
            "strong", f"HEALTH ALERT from {content.agency_name}" + (f"\nDeliver at once to: {reader}" * bool(reader))
        ),
        Block("box", parts["drill"]),
        Block("strong", parts["follow_up"]),
        Block("strong", parts["guidance_notice"]),
        Block("title", parts["heading"]),
        Block("strong", f"Severity: {content.severity}" + (". This is a reminder." if occasion.reminder else "")),
        Block(
            "plain",
            on_behalf_of and f"You are the alternate contact for {on_behalf_of}, who has not acknowledged this alert.",
        ),
        Block("box", _instructions(occasion, parts["deadline"], call_in_number)),
        Block("plain", parts["message_text"]),
        *(Block("plain", f"Added by {name}:\n{text}") for _, name, text in content.appended if text),
        Block("plain", content.dissemination and f"Sharing and instructions: {content.dissemination}"),
        Block("plain", f"Attachments, at the link: {', '.join(content.attachments)}" if content.attachments else ""),
        Block("small", "\n".join(f"{label}: {value}" for label, value in parts["facts"])),
        Block("box", parts["drill"]),
    ]
    return [block for block in found if block.text]


def _instructions(occasion: Occasion, deadline: str, number: str) -> str:
    content = occasion.content
    lines = [
        "This alert is SENSITIVE, so it is not in this fax." if content.sensitive else "",
        f"Acknowledgement is required by {deadline}." if occasion.acknowledge else "",
        f"Choose an answer: {' / '.join(content.response_options)}" if content.response_options else "",
    ]
    if number and (occasion.acknowledge or content.sensitive):
        pin = " and your PIN" if content.sensitive else ""
        other = "sign in at" if content.sensitive else "open"
        lines.append(f"Call {number} and enter the code {CALL_IN_CODE}{pin}, or {other}:")
    else:
        lines.append("Sign in at:" if content.sensitive else "Open:" if occasion.acknowledge else "The alert's page:")
    return "\n".join([*filter(None, lines), LINK])


def pdf_of(name: str, filled: list[Block]) -> bytes:
    """Returns the fax as a PDF. The blocks must already have their personal link and code filled in."""
    from fpdf import FPDF

    class Fax(FPDF):
        def footer(self) -> None:
            # Loose pages get separated in the tray.
            self.set_y(-44)
            self.set_font(FONT, size=11)
            self.cell(0, 14, f"{printable(name)[:70]}, page {self.page_no()} of {{nb}}", align="C")

    pdf = new_pdf(name, kind=Fax)
    pdf.set_line_width(1.5)
    pdf.add_page()
    if any(printable(block.text).count("[?]") > block.text.count("[?]") for block in filled):
        filled = [*filled, Block("small", "[?] stands for a character that this fax cannot show. Open the link.")]
    for style, text in filled:
        weight, size = _FONTS[style]
        pdf.set_font(FONT, weight, size)
        # fpdf would put the number of pages in place of a typed "{nb}".
        words = printable(text).replace("{nb}", "{nb }")
        box = style == "box"
        pdf.multi_cell(0, size * 1.3, words, border=1 if box else 0, align="L", padding=8 * box, new_x="LMARGIN")
        pdf.ln(10)
    return bytes(pdf.output())
