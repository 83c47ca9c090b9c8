"""Parses an RSS or Atom feed into entries, each with an embedded CAP message or a link to one.

The feed goes through the same guarded parser as any outside XML. A general feed library would rewrite a message that is
embedded in an entry, and break its signature.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urljoin

from lxml import etree

from cascade.formats import MessageError, parse_xml
from cascade.formats.cap_reader import is_cap
from cascade.formats.lenient import local_name
from cascade.formats.safe_xml import Element
from foundation.safe_http import MAX_URL_LENGTH
from foundation.text import one_line

MAX_ENTRIES = 2000


@dataclass(frozen=True)
class Entry:
    key: str
    """Changes with anything in the entry, since some feeds reuse an id or an address for a new message."""
    title: str
    link: str = ""
    embedded: bytes = b""


def read_entries(data: bytes, base: str) -> list[Entry]:
    """Returns the feed's entries, or raises MessageError. A bare CAP message counts as a feed of one entry."""
    root = parse_xml(data)
    if is_cap(root):
        return [Entry(hashlib.sha256(data).hexdigest(), "", embedded=data)]
    if local_name(root) not in ("rss", "RDF", "feed"):
        raise MessageError("The address does not give an RSS or Atom feed.")
    elements = [*root.iterfind("{*}entry"), *root.iterfind("{*}item"), *root.iterfind("{*}channel/{*}item")]
    if len(elements) > MAX_ENTRIES:
        raise MessageError(f"The feed has {len(elements):,} entries; the limit is {MAX_ENTRIES:,}.")
    return list({entry.key: entry for entry in (_entry(element, base) for element in elements)}.values())


def _entry(element: Element, base: str) -> Entry:
    message = next(filter(is_cap, element.iter("{*}alert")), None)
    link = ""
    with suppress(ValueError):
        # Joining normalizes the host, which is slow for a long run of marks. Nothing longer is ever fetched.
        link = urljoin(base, written[: MAX_URL_LENGTH + 1]) if (written := _link(element)) else ""
    return Entry(
        key=hashlib.sha256(etree.tostring(element, with_tail=False)).hexdigest(),
        title=one_line((element.findtext("{*}title") or "")[:200]),
        link=link,
        embedded=b"" if message is None else etree.tostring(message, with_tail=False),
    )


def _link(entry: Element) -> str:
    """Picks the link that is typed as CAP, else one typed as XML, else the entry's own."""
    found: list[tuple[int, str]] = []
    for link in entry.iterchildren("{*}link", "{*}enclosure", "{*}content"):
        text = link.text if local_name(link) == "link" else ""
        address, kind = link.get("href") or link.get("url") or link.get("src") or text or "", link.get("type", "")
        if "cap" in kind.lower():
            found.append((0, address))
        elif kind.partition(";")[0] in ("application/xml", "text/xml"):
            found.append((1, address))
        elif local_name(link) == "link" and link.get("rel", "alternate") == "alternate":
            found.append((4 if "html" in kind else 2, address))
    names = ((name.text or "").strip() for name in entry.iterchildren("{*}id", "{*}guid"))
    found += [(3 if name.endswith((".xml", ".cap")) else 5, name) for name in names if name.startswith("http")]
    return min((pair for pair in found if pair[1].strip()), key=lambda pair: pair[0], default=(0, ""))[1].strip()
