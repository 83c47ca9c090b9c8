"""Sort an envelope's content objects into the alert, a report's counts, and attachments."""

import mimetypes
import re
from dataclasses import dataclass, field

from lxml import etree

from cascade.formats import vocabulary
from cascade.formats.cap_reader import is_cap
from cascade.formats.edxl_writer import file_digest
from cascade.formats.errors import MessageError
from cascade.formats.lenient import Block, Warnings, child_elements, namespace, text_of
from cascade.formats.pca import MAX_ATTACHMENTS, Attachment
from cascade.formats.safe_xml import Element, parse_xml, text_as_document

_CONTENT_OBJECT = (
    *("contentDescription", "contentKeyword", "incidentID", "incidentDescription", "originatorRole", "consumerRole"),
    *("confidentiality", "nonXMLContent", "xmlContent"),
)
_MIME_TYPE = re.compile(r"[\w.+-]{1,100}/[\w.+-]{1,100}(?: ?;[ -~]{1,100})?", re.ASCII)


@dataclass
class Contents:
    cap: Element | None = None
    report: Element | None = None
    attachments: list[Attachment] = field(default_factory=list)
    markings: list[str] = field(default_factory=list)

    def attach(self, name: str, mime_type: str, data: bytes | None, uri: str, warnings: Warnings) -> None:
        if len(self.attachments) >= MAX_ATTACHMENTS:
            raise MessageError(f"The message has more than the limit of {MAX_ATTACHMENTS} attachments.")
        if data is None and not uri:
            warnings.add("An attachment has neither content nor an address, and was left out.")
            return
        if not _MIME_TYPE.fullmatch(mime_type):
            warnings.add("An attachment's type cannot be read, and was taken as application/octet-stream.")
            mime_type = "application/octet-stream"
        # A name is used in headers and shown as a file, so it keeps no folder and no line break.
        name = " ".join(re.split(r"[/\\]", name or uri.partition("?")[0])[-1].split())[-255:]
        if not name.strip("."):
            name = f"attachment-{len(self.attachments) + 1}{mimetypes.guess_extension(mime_type) or ''}"
        self.attachments.append(Attachment(name, mime_type, data, uri))


def read_contents(envelope: Block) -> Contents:
    if len(envelope.elements("contentObject")) > MAX_ATTACHMENTS + 1:
        raise MessageError(f"The message has more than the limit of {MAX_ATTACHMENTS} attachments.")
    contents = Contents()
    for holder in envelope.blocks("contentObject", _CONTENT_OBJECT):
        contents.markings += [text_of(marking).strip() for marking in holder.elements("confidentiality")]
        if not holder.elements("confidentiality"):
            envelope.warnings.add("A <contentObject> has no <confidentiality>; the envelope's was used.")
        name = holder.text("contentDescription")
        for file in holder.blocks("nonXMLContent", ("mimeType", "size", "digest", "uri", "contentData")):
            _file(contents, name, file)
        for xml in holder.blocks("xmlContent", ("keyXMLContent", "embeddedXMLContent")):
            for embedded in xml.elements("embeddedXMLContent"):
                for document in _documents(embedded, envelope.warnings):
                    _document(contents, name, document, envelope.warnings)
    return contents


def _file(contents: Contents, name: str, file: Block) -> None:
    data, digest = file.binary("contentData"), file.text("digest").lower()
    if data is not None and re.fullmatch(r"[0-9a-f]{40}", digest) and digest != file_digest(data):
        file.warnings.add("An attachment does not match its digest, and may be damaged.")
    contents.attach(name, file.text("mimeType"), data, file.text("uri"), file.warnings)


def _documents(embedded: Element, warnings: Warnings) -> list[Element]:
    if (children := child_elements(embedded)) or not (text := text_of(embedded).strip()):
        return children
    # Guide Table 6.1.1 gives this element the type xsd:string, which invites escaping.
    warnings.add("The embedded XML is written as escaped text.")
    return [parse_xml(text_as_document(text), max_markup=20_000)]


def _document(contents: Contents, name: str, document: Element, warnings: Warnings) -> None:
    if contents.cap is None and is_cap(document):
        contents.cap = document
    elif contents.report is None and namespace(document) == vocabulary.REPORT:
        contents.report = document
    else:
        kind = "A second alert" if is_cap(document) else "Embedded XML of an unknown kind"
        warnings.add(f"{kind} was kept as an attachment.")
        contents.attach(name, "application/xml", etree.tostring(document, with_tail=False), "", warnings)
