"""Parse XML that came from outside: in any declared encoding, without DTDs, and within limits."""

import codecs
import re
from collections.abc import Callable
from itertools import islice

from lxml import etree

from cascade.formats.errors import MessageError, quoted

Element = etree._Element

MAX_BYTES = 32 * 1024 * 1024
MAX_DEPTH = 64
MAX_MARKUP = 250_000
MAX_NAMESPACE = 1_000

# XML 1.0, appendix F. UTF-32 comes first because its little-endian mark starts like that of UTF-16.
_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_EBCDIC_DECLARATION = "<?xm".encode("cp037")
# Python knows these as codecs, but they are not character sets, and some take quadratic time.
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap"}
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']""")
_DECLARATION = re.compile(r"<\?xml\s[^>]*>")
_DOCTYPE = re.compile(r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL | re.IGNORECASE)
_MARKUP = re.compile(r"""<|=\s*["']""")


def parse_xml(
    data: bytes,
    *,
    max_bytes: int = MAX_BYTES,
    max_depth: int = MAX_DEPTH,
    max_markup: int = MAX_MARKUP,
    warn: Callable[[str], None] = lambda warning: None,
) -> Element:
    """Return the root element, or raise MessageError. `max_markup` counts tags and attributes together.

    Comments and processing instructions stay in the tree, so that a signature can be checked against it.
    """
    if len(data) > max_bytes:
        raise MessageError(f"The document is larger than the limit of {max_bytes:,} bytes.")
    text = _without_declaration(_decode(data, warn), warn)
    if not text.strip():
        raise MessageError("The document is empty.")
    if any(islice(_MARKUP.finditer(text), max_markup, max_markup + 1)):
        raise MessageError(f"The document has more than the limit of {max_markup:,} tags and attributes.")
    if _DOCTYPE.match(text):
        raise MessageError("The document has a DTD. DTDs and entities are refused.")
    too_deep = MessageError(f"The document nests deeper than the limit of {max_depth} elements.")
    # huge_tree lifts libxml2's 10 MB cap on one text node, which an embedded recording passes.
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True)
    try:
        root = etree.fromstring(text.encode(errors="surrogatepass"), parser)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in str(error):
            raise too_deep from None
        raise MessageError(f"The document is not well-formed XML: {_describe_error(parser)}.") from None
    if root.xpath("boolean(" + "/*" * (max_depth + 1) + ")"):
        raise too_deep
    # lxml repeats an element's namespace in its tag, so a long one is paid for at every element.
    if any(len(uri) > MAX_NAMESPACE for _, (_, uri) in etree.iterwalk(root, events=("start-ns",))):
        raise MessageError(f"The document has a namespace longer than the limit of {MAX_NAMESPACE:,} characters.")
    return root


def _describe_error(parser: etree.XMLParser) -> str:
    """Describes a syntax error. libxml2's own message can quote nearby text, which may be a sensitive alert's."""
    errors = [entry for entry in parser.error_log if entry.level_name != "WARNING"]
    if not errors:
        return "it cannot be parsed"
    kind = errors[0].type_name.removeprefix("ERR_").replace("_", " ").lower()
    return f"{kind}, at line {errors[0].line}, column {errors[0].column}"


def document_as_text(data: bytes) -> str:
    """A document decoded from the encoding that it declares, for carrying as a string. Raises MessageError."""
    return _decode(data, lambda warning: None)


def text_as_document(text: str) -> bytes:
    """Encodes a document that arrived as a string in UTF-8. A byte-order mark overrules any other declaration."""
    declared = _DECLARED_ENCODING.match(text[:400])
    mark = codecs.BOM_UTF8 if declared and declared[1].lower() != "utf-8" else b""
    return mark + text.encode(errors="surrogatepass")


def _decode(data: bytes, warn: Callable[[str], None]) -> str:
    encoding = next((name for mark, name in _SIGNATURES if data.startswith(mark)), None) or _declared(data, warn)
    if encoding == "iso8859-1" and re.search(rb"[\x80-\x9f]", data) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        warn("The document declares ISO-8859-1 but holds Windows-1252 punctuation, and was read as that.")
        encoding = "cp1252"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise MessageError(
            f"Byte {error.start:,} is not valid {encoding.upper()}. The document must declare the encoding it is in."
        ) from None
    except (LookupError, UnicodeError):
        raise MessageError(f"The document declares an unknown encoding, {quoted(encoding)}.") from None


def _declared(data: bytes, warn: Callable[[str], None]) -> str:
    match = _DECLARED_ENCODING.match(data[:400].decode("cp037" if data.startswith(_EBCDIC_DECLARATION) else "latin-1"))
    if not match:
        return "utf-8"
    try:
        name = codecs.lookup(match[1]).name
    except (LookupError, ValueError):
        name = "undefined"
    if name in _NOT_CHARACTER_SETS:
        raise MessageError(f"The document declares an unknown encoding, {quoted(match[1])}.")
    if name.startswith(("utf-16", "utf-32")):
        # The declaration was legible one byte at a time. .NET writes this when it serializes to a string.
        warn(f"The document declares {quoted(match[1])} but is not in it, and was read as UTF-8.")
        return "utf-8"
    return name


def _without_declaration(text: str, warn: Callable[[str], None]) -> str:
    trimmed = text.lstrip("\ufeff \t\r\n")
    declaration = _DECLARATION.match(trimmed)
    if not declaration:
        return trimmed
    if len(trimmed) < len(text):
        warn("Blank space before the XML declaration was ignored.")
    return trimmed[declaration.end() :]
