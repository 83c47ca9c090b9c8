"""An alert's message as HTML and as plain text. Ours are written in Markdown; a partner's are plain."""

import re
from collections import Counter
from functools import lru_cache

import nh3
from django.utils.html import linebreaks
from django.utils.safestring import SafeString, mark_safe
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode

from alerts.renderings.content import Content
from alerts.renderings.markdown import MARKDOWN, SCHEMES

_MAX_NESTING = 20
_TAGS = {"p", "br", "hr", "h2", "h3", "h4", "strong", "em", "a", "ul", "ol", "li"}
_TABLE_TAGS = {"table", "thead", "tbody", "tr", "th", "td"}
_CELL = "border:1px solid #a9aeb1;padding:4px 8px;text-align:left;vertical-align:top"
_EMAIL_STYLES = {
    "h2": "font-size:20px;margin:20px 0 8px",
    "h3": "font-size:17px;margin:16px 0 8px",
    "table": "border-collapse:collapse;margin:0 0 16px",
    "th": f"{_CELL};background:#f5f6f7",
    "td": _CELL,
}


def message_html(content: Content) -> SafeString:
    return markdown_html(content.message) if content.is_markdown else _plain_html(content.message)


def message_text(content: Content) -> str:
    return markdown_text(content.message) if content.is_markdown else content.message


def markdown_html(source: str) -> SafeString:
    return _rendered(source)[0]


def markdown_text(source: str) -> str:
    """Returns the message as plain text: every word, number and URL, without the formatting marks."""
    return _rendered(source)[1]


def styled_for_email(html: SafeString) -> SafeString:
    """Adds inline styles, since mail programs load no stylesheet.

    Any "<" that was typed is "&lt;" by now, so only our own tags match.
    """
    scrolling = html.replace('<div class="scrolls"', '<div style="overflow-x:auto"')
    return mark_safe(
        re.sub("<(h2|h3|table|th|td)>", lambda tag: f'<{tag[1]} style="{_EMAIL_STYLES[tag[1]]}">', scrolling)
    )


def _plain_html(text: str) -> SafeString:
    return mark_safe(linebreaks(text, autoescape=True) if text else "")


@lru_cache(16)
def _rendered(source: str) -> tuple[SafeString, str]:
    tokens = MARKDOWN.parse(source)
    if any(child.level > _MAX_NESTING for token in tokens for child in token.children or []):
        return _plain_html(source), source
    text = _blocks(SyntaxTreeNode(tokens))
    # Markdown drops some things silently, such as a table's surplus cells. Unformatted is better than partial.
    if Counter(filter(str.isalnum, source)) - Counter(text):
        return _plain_html(source), source
    html = nh3.clean(
        MARKDOWN.renderer.render(tokens, MARKDOWN.options, {}),
        tags=_TAGS | _TABLE_TAGS,
        attributes={"a": {"href"}, "ol": {"start"}, "li": {"value"}},
        url_schemes=set(SCHEMES),
    )
    html = html.replace("<table>", '<div class="scrolls" tabindex="0"><table>').replace("</table>", "</table></div>")
    return mark_safe(html), text if any(map(_is_formatting, tokens)) else source


def _is_formatting(token: Token) -> bool:
    if token.type == "inline":
        return "\\*" in token.content or any(
            child.type not in ("text", "softbreak") and child.markup != "bare" for child in token.children or []
        )
    return token.tag != "p"


def _blocks(parent: SyntaxTreeNode, between: str = "\n\n") -> str:
    return between.join(_block(node) for node in parent.children)


def _block(node: SyntaxTreeNode) -> str:
    if node.type in ("paragraph", "heading", "th", "td"):
        return _inline(node)
    if node.type == "list_item":
        marker = f"{node.info}{node.markup} " if node.info else "- "
        return marker + _blocks(node, "\n").replace("\n", "\n" + " " * len(marker))
    if node.type == "hr":
        return "---"
    return _blocks(node, " | " if node.type == "tr" else "\n")


def _inline(node: SyntaxTreeNode) -> str:
    if node.type in ("softbreak", "hardbreak"):
        return "\n"
    if node.type == "text":
        return node.content
    words = "".join(map(_inline, node.children))
    if node.type != "link":
        return words
    address = str(node.attrs["href"])
    if words == address or (node.markup == "autolink" and address == f"mailto:{words}"):
        return words
    return f"{words} ({address})".lstrip()
