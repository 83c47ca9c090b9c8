"""The Markdown that alerts are written in: only what cannot be mistaken for clinical writing.

Left out are quotations (">65 years"), code, HTML, entities, images, footnote-style links, underlined headings and
emphasis by underscore. What would have been one of these stays as it was typed.
"""

import re
from collections.abc import Iterator

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, heading, list_block, table
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

SCHEMES = ("http", "https", "mailto", "tel")
_BARE_URL = re.compile(r"(https?://(?:[^\s<>\"“”()\[\]]|\([^\s<>()]{0,100}\))*(?:[\w/=#-]|\([^\s<>()]{0,100}\)))")
_STARS = re.compile(r"\*+")
_MAX_STARS = 3


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        scheme, colon, _ = url.lower().partition(":")
        return bool(colon) and scheme in SCHEMES

    def normalizeLink(self, url: str) -> str:
        return url

    def normalizeLinkText(self, link: str) -> str:
        return link


def _line(state: StateBlock, number: int) -> str:
    return state.src[state.bMarks[number] + state.tShift[number] : state.eMarks[number]]


def _heading(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """The heading rule, except for lines such as "# of cases: 12", where the mark means "number"."""
    line = _line(state, start)
    return not re.match(r"#\s++([a-z]|Of\b|OF\b|.*:\s*\d)|#+\s*$", line) and heading(state, start, end, silent)


def _list(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """The list rule, except for "+ result" or a lone "-", where the mark means positive or negative."""
    return not re.match(r"\+|-\s*$", _line(state, start)) and list_block(state, start, end, silent)


def _table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """The table rule, ending at a line that is plainly not a row. Markdown would pad the next sentence into one."""
    if (is_table := table(state, start, end, True)) and not silent:
        fewest = max(_line(state, start).count("|") // 2, 1)
        last = next((n for n in range(start + 2, end) if _line(state, n).count("|") < fewest), end)
        return table(state, start, last, False)
    return is_table


def _literal(state: StateInline, silent: bool) -> bool:
    """Takes as text the underscores and stars that are not emphasis, as in 2*3*4, and any star after a backslash."""
    source, at = state.src, state.pos
    if source[at] == "_":
        text, length = "_", 1
    elif source.startswith("\\*", at):
        text, length = "*", 2
    elif stars := _STARS.match(source, at, state.posMax):
        before, after = source[at - 1 : at] if at else "", source[stars.end() : stars.end() + 1]
        multiplies = (before.isalnum() or before in set(")%")) and (after.isalnum() or after == "(")
        if not multiplies and len(stars[0]) <= _MAX_STARS:
            return False
        text, length = stars[0], len(stars[0])
    else:
        return False
    if not silent:
        state.pending += text
    state.pos += length
    return True


def _postprocess(state: StateCore) -> None:
    for token in state.tokens:
        if token.type in ("heading_open", "heading_close"):  # The alert's title is the h1.
            token.tag = f"h{min(max(len(token.markup), 2), 4)}"
        elif token.type == "list_item_open" and token.info:  # A step keeps the number that its writer gave it.
            token.attrSet("value", token.info)
        elif token.children:
            token.children = list(_with_links(token.children))


def _with_links(tokens: list[Token]) -> Iterator[Token]:
    """Makes a link of each bare URL."""
    in_link = False
    for token in tokens:
        in_link = token.type == "link_open" or (in_link and token.type != "link_close")
        if token.type != "text" or in_link:
            yield token
            continue
        for n, part in enumerate(_BARE_URL.split(token.content)):
            words = Token("text", "", 0, content=part)
            opening = Token("link_open", "a", 1, attrs={"href": part}, markup="bare")
            yield from [opening, words, Token("link_close", "a", -1, markup="bare")] if n % 2 else [words]


MARKDOWN = _Markdown("zero", {"breaks": True}).enable(
    ["heading", "list", "table", "hr", "newline", "emphasis", "link", "autolink"]
)
MARKDOWN.block.ruler.at("heading", _heading, {"alt": ["paragraph", "reference", "blockquote"]})
MARKDOWN.block.ruler.at("list", _list, {"alt": ["paragraph", "reference", "blockquote"]})
MARKDOWN.block.ruler.at("table", _table, {"alt": ["paragraph", "reference"]})
MARKDOWN.inline.ruler.before("emphasis", "literal", _literal)
MARKDOWN.core.ruler.push("finish", _postprocess)
