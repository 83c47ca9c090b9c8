"""Converts the HTML that Word, Outlook or a web page puts on the clipboard to the composer's Markdown."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import lxml.html
from lxml import etree

from composer.paste_cleanup import SYMBOL_FONT, clean_up, markdown_table
from foundation.errors import Refusal

MAX_HTML_LENGTH = 1_000_000
MAX_EXPANDED_LENGTH = 4 * MAX_HTML_LENGTH
MAX_ELEMENTS = 20_000
MAX_TABLE_COLUMNS, MAX_TABLE_ROWS = 50, 1000
_HIDDEN_TAGS = {"head", "style", "script", "title", "xml", "template", "del", "s", "strike"}
_HIDDEN_STYLE = re.compile(r"display:none|mso-hide:all|line-through|mso-element:comment|mso-special-character:comment")
_HEADINGS = {f"h{level}": "#" * min(max(level, 2), 3) + " " for level in range(1, 7)}
_BLOCKS = {"p", "div", "ul", "ol", "li", "table", "blockquote", "pre", "section", "article", "dt", "dd", *_HEADINGS}
_NUMBERED = re.compile(r"\(?\w{1,4}(\.\w{1,3})*[.)]|\d+(\.\d+)+")
Element = Any  # lxml.html has no stubs


class Run(NamedTuple):
    text: str
    bold: bool = False
    link: str = ""


class Block(NamedTuple):
    text: str
    is_item: bool = False


def to_markdown(html: str) -> str:
    """Keeps headings, lists, tables, links and bold. Drops what its writer had hidden, struck out or deleted."""
    if len(html) > MAX_HTML_LENGTH:
        raise Refusal("That is too much formatted text to convert.")
    # Word wraps the marker of each list item in these, which are not HTML.
    html = re.sub(r"<!\[(?:if|endif)[^\]<>]{0,60}\]>", "", html)
    parser = lxml.html.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, no_network=True)
    try:
        root: Element = lxml.html.document_fromstring(html.encode(errors="replace"), parser)
    except etree.LxmlError:
        return ""
    if any(entry.level_name == "FATAL" for entry in parser.error_log):
        raise Refusal("That formatted text is nested too deeply to convert.")
    if len(elements := list(root.iterdescendants())) > MAX_ELEMENTS or _expanded_length(root) > MAX_EXPANDED_LENGTH:
        raise Refusal("That is too much formatted text to convert.")
    for element in elements:
        if element.tag in _HIDDEN_TAGS or _HIDDEN_STYLE.search(_style(element)):
            element.drop_tree()
    runs = groupby(_blocks(root, 0), lambda block: block.is_item)
    return clean_up(
        "\n\n".join(("\n" if is_list else "\n\n").join(block.text for block in run) for is_list, run in runs)
    )


def _expanded_length(element: Element, link_length: int = 0) -> int:
    """Estimates the text that converting handles: a link and a style repeat for each child, and a cell for each row."""
    link_length = max(link_length, len(element.get("href", "")))
    own = len(element.text or "") + (link_length + len(element.get("style", ""))) * (len(element) + 1)
    children = sum(_expanded_length(child, link_length) + len(child.tail or "") for child in element)
    return (own + children) * _span(element, "rowspan")


def _style(element: Element) -> str:
    return re.sub(r"[\s\"']", "", element.get("style", "")).lower()


def _blocks(element: Element, depth: int) -> Iterator[Block]:
    if element.tag == "table":
        yield from _table(element, depth)
    elif element.tag in ("ul", "ol"):
        yield from _list(element, depth)
    elif level := re.search(r"mso-list:l\d+level(\d)", _style(element)):
        yield from _word_item(element, int(level[1]) - 1)
    elif element.tag in _HEADINGS:
        if text := _inline_markdown([run._replace(bold=False) for run in _runs(element, Run(""))]):
            yield Block(_HEADINGS[element.tag] + " ".join(text.split()))
    else:
        runs = [Run(_normalized_text(element.text, element))]
        for child in element:
            if child.tag in _BLOCKS or next(child.iterdescendants(*_BLOCKS), None) is not None:
                yield from filter(lambda block: block.text, [Block(_inline_markdown(runs)), *_blocks(child, depth)])
                runs = []
            else:
                runs += _runs(child, Run(""))
            runs.append(Run(_normalized_text(child.tail, element)))
        if text := _inline_markdown(runs):
            yield Block(text)


def _item(marker: str, text: str, depth: int) -> Block:
    indent = "   " * min(depth, 4)
    return Block(f"{indent}{marker} " + text.replace("\n", f"\n{indent}   "), is_item=True)


def _list(element: Element, depth: int) -> Iterator[Block]:
    start = element.get("start", "")
    number = int(start) if re.fullmatch("[0-9]{1,6}", start) else 1
    for child in element:
        blocks = list(_blocks(child, depth + 1))
        if child.tag == "li" and blocks and not blocks[0].is_item:
            yield _item(f"{number}." if element.tag == "ol" else "-", blocks.pop(0).text, depth)
            number += 1
        yield from (block if block.is_item else _item(" ", block.text, depth) for block in blocks)


def _word_item(element: Element, depth: int) -> Iterator[Block]:
    """Converts an item of a Word list, which is a paragraph that starts with its bullet or number."""
    marker = "-"
    for span in list(element.iterdescendants("span")):
        if "mso-list:ignore" in _style(span):
            written = "".join(span.text_content().split())
            marker = written if _NUMBERED.fullmatch(written) else "-"
            span.drop_tree()
    if text := _inline_markdown(list(_runs(element, Run("")))):
        yield _item(marker, text, depth)


def _table(element: Element, depth: int) -> Iterator[Block]:
    for caption in element.findall("caption"):
        yield from _blocks(caption, depth)
    rows = [row.xpath("td|th") for row in element.xpath("tr|*/tr")]
    if len(rows) < 2 or max(map(len, rows)) < 2 or element.find(".//table") is not None:  # It is only for layout.
        yield from (block for row in rows for cell in row for block in _blocks(cell, depth))
        return
    # A merged cell is repeated down and left empty across, so that every value stays under its own heading.
    grid: list[dict[int, str]] = [{} for _ in rows]
    for y, row in enumerate(rows):
        x = 0
        for cell in row:
            while x in grid[y]:
                x += 1
            text = " ".join(block.text for block in _blocks(cell, depth))
            for below in grid[y : y + _span(cell, "rowspan")]:
                below.update(dict.fromkeys(range(x, x + _span(cell, "colspan")), "") | {x: text})
            if x + _span(cell, "colspan") > MAX_TABLE_COLUMNS or y > MAX_TABLE_ROWS:
                raise Refusal("That table is too large to convert.")
    yield Block("\n".join(markdown_table([[row.get(x, "") for x in range(max(row, default=0) + 1)] for row in grid])))


def _span(cell: Element, name: str) -> int:
    return int(span) if re.fullmatch("[1-9][0-9]?", span := cell.get(name, "")) else 1


def _normalized_text(text: str | None, element: Element) -> str:
    text = text or ""
    if "font-family:symbol" in _style(element) or element.get("face", "").lower() == "symbol":
        text = "".join(SYMBOL_FONT.get(character, character) for character in text)
    return text if element.tag == "pre" else re.sub(r"\s+", " ", text)


def _runs(element: Element, outer: Run) -> Iterator[Run]:
    style, link = _style(element), element.get("href", "") if element.tag == "a" else ""
    is_bold = element.tag in ("b", "strong") or re.search("font-weight:(bold|[7-9]00)", style)
    here = Run(
        "",
        bold=bool(outer.bold or is_bold) and "font-weight:normal" not in style,
        link=link if re.match("https?://|mailto:|tel:", link) else outer.link,
    )
    if element.tag == "br":
        yield Run("\n")
    # Without a mark, 10 to the power of 5 would read as 105.
    is_raised = element.tag == "sup" or "vertical-align:super" in style
    if is_raised and element.text_content().strip() not in ("", "st", "nd", "rd", "th", "®", "™", "*"):
        yield here._replace(text="^")
    yield here._replace(text=_normalized_text(element.text, element))
    for child in element:
        yield from _runs(child, here)
        yield here._replace(text=_normalized_text(child.tail, element))


def _inline_markdown(runs: list[Run]) -> str:
    parts = []
    for (bold, link), group in groupby((run for run in runs if run.text), lambda run: run[1:]):
        text = "".join(run.text for run in group)
        words = marked = text.strip()
        if link and words != link.removeprefix("mailto:"):
            marked = f"[{words}]({re.sub(r'[ ()]', lambda match: f'%{ord(match[0]):X}', link)})"
        parts.append(text.replace(words, f"**{marked}**" if bold else marked) if words else text)
    return "\n".join(" ".join(line.split()) for line in "".join(parts).split("\n")).strip()
