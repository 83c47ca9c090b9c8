"""The kinds of file that may be attached. A file must be what its name says, since the name decides what opens it."""

import codecs
import io
import re
import zipfile
from collections.abc import Callable
from typing import NamedTuple

from foundation.text import listed

MAX_ZIP_PARTS = 5000
_OFFICE = "application/vnd.openxmlformats-officedocument."
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class FileType(NamedTuple):
    description: str
    content_type: str
    matches: Callable[[bytes], bool]


def _starts_with(*signatures: bytes) -> Callable[[bytes], bool]:
    return lambda content: content.startswith(signatures)


def _is_pdf(content: bytes) -> bool:
    return content[:1024].removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"%PDF-") and b"%%EOF" in content


def _office_check(folder: str) -> Callable[[bytes], bool]:
    """Returns a check for an Office file. It reads only the list of parts, so a zip bomb costs nothing."""

    def matches(content: bytes) -> bool:
        if content.startswith(_OLD_OFFICE):
            raise ValueError("has a password, or is in an old Office format. Save it as a PDF.")
        if not content.startswith(b"PK\x03\x04") or content.count(b"PK\x01\x02") > MAX_ZIP_PARTS:
            return False
        try:
            parts = [name.lower() for name in zipfile.ZipFile(io.BytesIO(content)).namelist()]
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return False
        if any(part.endswith("vbaproject.bin") or "macrosheets/" in part for part in parts):
            raise ValueError("holds macros. Save it without them, or as a PDF.")
        return "[content_types].xml" in parts and any(part.startswith(folder) for part in parts)

    return matches


def _is_text(content: bytes) -> bool:
    """Whether it is text, in any encoding that people save text in. The file is passed on as it is, never parsed."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    return not re.search(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", content)


_JPEG = FileType("a JPEG picture", "image/jpeg", _starts_with(b"\xff\xd8\xff"))
FILE_TYPES = {
    "pdf": FileType("a whole PDF", "application/pdf", _is_pdf),
    "docx": FileType("a Word document", _OFFICE + "wordprocessingml.document", _office_check("word/")),
    "xlsx": FileType("an Excel workbook", _OFFICE + "spreadsheetml.sheet", _office_check("xl/")),
    "pptx": FileType("a PowerPoint file", _OFFICE + "presentationml.presentation", _office_check("ppt/")),
    "png": FileType("a PNG picture", "image/png", _starts_with(b"\x89PNG\r\n\x1a\n")),
    "jpg": _JPEG,
    "jpeg": _JPEG,
    "txt": FileType("plain text", "text/plain", _is_text),
    "csv": FileType("plain text", "text/csv", _is_text),
}
"""Keyed by file extension."""


def file_type_for(name: str) -> FileType:
    """Returns the type for a file name's extension, or raises `ValueError` with a message to put after the name."""
    _, dot, extension = name.lower().rpartition(".")
    if not dot or extension not in FILE_TYPES:
        raise ValueError(f"is not a kind of file that can be attached. Use {listed(list(FILE_TYPES), 'or')}.")
    return FILE_TYPES[extension]
