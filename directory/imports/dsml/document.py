"""DSML v1 as XML: a list of entries, each a distinguished name, object classes and attributes.

Both directions stream, since a state's directory runs to hundreds of megabytes.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from directory.imports import limits
from directory.imports.options import Progress
from directory.imports.report import UnreadableFile
from foundation.text import one_line, paragraphs

NAMESPACE = "http://www.dsml.org/DSML"
_CHUNK_BYTES = 2**18
_LONGEST_MARKUP = 2**20
_ESCAPED = re.compile(r"\\([0-9a-fA-F]{2})|\\(.)|\"([^\"]*)\"")
_COMPONENT = re.compile(r'(?:\\.|"[^"]*"|[^,;])+')


@dataclass
class DsmlEntry:
    dn: str
    line: int
    classes: set[str] = field(default_factory=set)
    attributes: dict[str, list[str]] = field(default_factory=dict)
    """Names and classes are in lower case, since LDAP ignores theirs."""

    def values(self, *names: str) -> list[str]:
        return [value for name in names for value in self.attributes.get(name.lower(), ())]

    def text(self, *names: str, longest: int = 500) -> str:
        """The first value of the first of these attributes that has one."""
        return one_line(next(iter(self.values(*names)), ""))[:longest].strip()


def write(entries: Iterable[tuple[str, Sequence[str], Mapping[str, object]]]) -> Iterator[str]:
    """Yields the document in pieces. An attribute's value is text or a list. Empty ones are left out."""
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<dsml xmlns="{NAMESPACE}">\n<directory-entries>\n'
    for dn, classes, attributes in entries:
        parts = [f"<entry dn={quoteattr(dn)}><objectclass>", *(f"<oc-value>{name}</oc-value>" for name in classes)]
        parts.append("</objectclass>")
        for name, value in attributes.items():
            if value:
                values = (escape(paragraphs(str(one))) for one in (value if isinstance(value, list) else [value]))
                parts.append(f'<attr name="{name}"><value>{"</value><value>".join(values)}</value></attr>')
        yield f"{''.join(parts)}</entry>\n"
    yield "</directory-entries>\n</dsml>\n"


def dn_component(name: str, value: str) -> str:
    """Returns one component of a distinguished name, escaped as RFC 4514 asks."""
    return f"{name}=" + re.sub(r'[,+"\\<>;=]|^[# ]| $', r"\\\g<0>", one_line(value))


def split_dn(dn: str) -> tuple[str, ...]:
    """Splits a distinguished name into components, normalized so that spacing, case and escaping do not matter."""
    steps = (step.partition("=") for step in _COMPONENT.findall(dn))
    return tuple(f"{name.strip()}={_ESCAPED.sub(_unescaped, value.strip())}".lower() for name, _, value in steps)


def _unescaped(found: re.Match[str]) -> str:
    return chr(int(found[1], 16)) if found[1] else found[2] or found[3] or ""


def read(data: bytes, progress: Progress) -> Iterator[DsmlEntry]:
    """Yields the file's entries. Raises UnreadableFile if it is not DSML v1, has a DTD, or exceeds a limit."""
    if len(data) > limits.DSML_BYTES:
        raise UnreadableFile(f"The file is larger than the limit of {limits.DSML_BYTES >> 20} MB.")
    # .NET declares UTF-16 when it writes XML to a string, which is then saved as UTF-8.
    mislabelled = re.match(rb"(?:\xef\xbb\xbf)?\s*<\?xml[^>]{0,100}utf-16", data[:400], re.IGNORECASE)
    reader = _Reader("utf-8" if mislabelled else None)
    blank = re.match(rb"(?:\xef\xbb\xbf)?\s+(?=<\?xml)", data[:400])
    skipped = blank.end() if blank else 0
    try:
        for start in range(skipped, len(data), _CHUNK_BYTES):
            progress("Reading entries", start, len(data))
            reader.parser.Parse(data[start : start + _CHUNK_BYTES], False)
            if start - skipped - reader.parser.CurrentByteIndex > _LONGEST_MARKUP:
                raise reader.refusal("A tag or a comment here is longer than the limit of 1 MB.")
            yield from reader.pop_entries()
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise UnreadableFile(f"This is not well-formed XML: {expat.ErrorString(error.code)}.", error.lineno) from None
    except (LookupError, ValueError):
        raise UnreadableFile("The file declares an encoding that cannot be read. Ask for it in UTF-8.") from None
    yield from reader.pop_entries()


class _Reader:
    def __init__(self, encoding: str | None) -> None:
        self.parser = parser = expat.ParserCreate(encoding, namespace_separator=" ", intern=None)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        self._finished: list[DsmlEntry] = []
        self._entry: DsmlEntry | None = None
        self._attribute = ""
        self._value: str | None = None
        self._depth = self._entries = self._elements = 0

    def pop_entries(self) -> list[DsmlEntry]:
        finished, self._finished = self._finished, []
        return finished

    def refusal(self, message: str) -> UnreadableFile:
        return UnreadableFile(message, self.parser.CurrentLineNumber)

    def _doctype(self, *_: object) -> None:
        raise self.refusal("The file has a DTD. DTDs and entities are refused.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        self._depth += 1
        self._elements += 1
        if self._depth == 1 and (name != "dsml" or namespace.rstrip("/") not in (NAMESPACE, "")):
            raise self.refusal(f"This is not a DSML v1 file, which starts with <dsml> in the namespace {NAMESPACE}.")
        if self._depth > limits.DSML_DEPTH:
            raise self.refusal(f"The file nests deeper than the limit of {limits.DSML_DEPTH} elements.")
        if self._elements > limits.DSML_ELEMENTS_IN_AN_ENTRY:
            raise self.refusal(f"An entry is past the limit of {limits.DSML_ELEMENTS_IN_AN_ENTRY:,} elements.")
        if name == "value":
            # Base64 is for what is not text, such as a photograph.
            self._value = None if attributes.get("encoding") == "base64" else ""
        elif name == "attr":
            self._attribute = attributes.get("name", "").strip().lower()
        elif name == "oc-value":
            self._attribute, self._value = "objectclass", ""
        elif name == "entry":
            if self._entry:
                raise self.refusal("An entry starts inside another.")
            if (count := self._entries + 1) > limits.DSML_ENTRIES:
                raise self.refusal(f"The file has more than the limit of {limits.DSML_ENTRIES:,} entries.")
            self._entry = DsmlEntry(attributes.get("dn", "")[:2000], self.parser.CurrentLineNumber)
            self._entries, self._elements = count, 0

    def _characters(self, text: str) -> None:
        if self._value is not None and len(self._value) < limits.CELL_CHARACTERS:
            self._value += text

    def _end(self, tag: str) -> None:
        self._depth -= 1
        entry, value, self._value = self._entry, self._value, None
        if entry is None:
            return
        if value and (value := value.strip()[: limits.CELL_CHARACTERS]):
            entry.attributes.setdefault(self._attribute, []).append(value)
        elif tag.rpartition(" ")[2] == "entry":
            entry.classes = {name.lower() for name in entry.attributes.pop("objectclass", ())}
            self._finished.append(entry)
            self._entry = None
