"""Build a document, and check it against one of our XSDs before it leaves."""

import re
import threading
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from lxml import etree

from cascade.formats.errors import MessageError
from cascade.formats.lenient import local_name, namespace
from cascade.formats.safe_xml import MAX_BYTES, Element, parse_xml

if TYPE_CHECKING:
    import xmlschema

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_VALIDATING = threading.Lock()  # An xmlschema schema builds parts of itself on first use.


def schema_path(name: str) -> Path:
    """A file in `schemas/`: inside the package when installed, otherwise at the root of the repository."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "schemas"
    return (installed if installed.is_dir() else package.parent / "schemas") / name


def xml_text(text: str) -> str:
    """`text` with only what XML can carry. A control character pasted from a word processor must not stop an alert."""
    return _NOT_XML.sub(lambda match: "\n" if match[0] in "\x0b\x0c" else "\ufffd", text)


def root_element(uri: str, name: str) -> Element:
    return etree.Element(f"{{{uri}}}{name}", nsmap={None: uri})  # type: ignore[dict-item]


def add(parent: Element, name: str, text: str | None = None) -> Element:
    """Append a child in the parent's namespace."""
    child = etree.SubElement(parent, f"{{{namespace(parent)}}}{name}")
    if text is not None:
        child.text = xml_text(text)
    return child


def add_each(parent: Element, name: str, *texts: str) -> None:
    """Append a child for each text that is not empty."""
    for text in texts:
        if text:
            add(parent, name, text)


def validate(element: Element, schema_name: str) -> None:
    with _VALIDATING:
        error = next(_schema(schema_name).iter_errors(element), None)
    if error is None:
        return
    where = local_name(error.elem) if isinstance(error.elem, etree._Element) else "message"
    reason = re.sub(r"\{urn:[^}]*\}", "", error.reason or "it is not allowed")
    if reason.startswith("value doesn't match any pattern"):
        reason = "it is empty or in the wrong form"
    raise MessageError(f"The message cannot be written, because <{where}> breaks {schema_name}: {reason[:300]}")


def serialize(root: Element) -> bytes:
    data = etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
    if len(data) > MAX_BYTES:
        raise MessageError(f"With its attachments the message is {len(data):,} bytes; the limit is {MAX_BYTES:,}.")
    parse_xml(data)  # What is past our own limits would only reach a partner's quarantine.
    return data


@cache
def _schema(name: str) -> "xmlschema.XMLSchema10":
    import xmlschema  # Importing takes longer than reading a message, and only writers need it.

    return xmlschema.XMLSchema10(str(schema_path(name)), allow="local")
