"""Decodes a text file's bytes, and repairs text that spreadsheets have mangled."""

import codecs
import re
import unicodedata
from itertools import islice

from directory.imports.report import Report, UnreadableFile, quoted
from foundation.safe_csv import unescape_formula
from foundation.text import paragraphs, without_terminal_codes

ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Windows, Western",
    "mac-roman": "Macintosh",
    "cp850": "MS-DOS",
    "cp1250": "Windows, Central European",
    "cp1258": "Windows, Vietnamese",
    "cp1251": "Windows, Cyrillic",
}
"""The encodings offered in the browser. The command takes any that Python knows."""
_GUESSED = ["cp1252", "mac-roman", "cp850", "cp1258"]
# UTF-32 comes first because its little-endian mark starts like that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_USUAL_LETTERS = "áàâãäåæçéèêëíîïñóôõöøúüß"
_VIETNAMESE = "ăđơư\u0300\u0301\u0303\u0309\u0323"
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_CELL_END = re.compile(r'[\x00-\x1f,;|"]')
_TWICE_ENCODED = re.compile("[Â-Æáâ][^\x00-\x7f]")


def decode(data: bytes, chosen: str, report: Report) -> str:
    """Decodes a file. If it has no byte order mark and is not UTF-8, the most plausible code page is used."""
    if encoding := chosen or _wide_encoding(data):
        report.asks_encoding = bool(chosen)
        return _decode_strictly(data, encoding).lstrip("\ufeff")
    data = data.removeprefix(codecs.BOM_UTF8)
    # Files are pasted together, so what is valid UTF-8 is kept as that even where the rest is not.
    text = data.decode(errors="surrogateescape")
    offsets = [found.start() for found in islice(_NOT_UTF8.finditer(text), 5000)]
    if not offsets:
        return text
    if "\0" in text[:4000]:
        raise UnreadableFile("This is not a spreadsheet. Give a CSV or TSV file, or a workbook (.xlsx, .xls or .ods).")
    report.asks_encoding = True
    encoding = min(_GUESSED, key=lambda name: _implausibility(text, offsets, name))
    first, letters = offsets[0], _code_page_table(encoding)
    row = max(text.count("\n", 0, first), text.count("\r", 0, first)) + 1
    cell = _CELL_END.split(text[max(first - 30, 0) : first])[-1] + _CELL_END.split(text[first : first + 30])[0]
    example = quoted(cell.translate(letters))
    if _implausibility(text, offsets, encoding) > 0.25:
        raise UnreadableFile(
            f"The file is not UTF-8, and its encoding is unclear: this row seems to say {example}. "
            "Save it as “CSV UTF-8”, or name its encoding.",
            row,
        )
    report.note(
        f"The file is not UTF-8. It was read as “{ENCODINGS[encoding]}”, which gives {example}. "
        "If that looks wrong, name its encoding.",
        row,
    )
    return text.translate(letters)


def repair_mojibake(cell: str) -> str:
    """Turns "JosÃ©" back into "José": Excel opens UTF-8 as Windows-1252, and saves what it saw."""
    if _TWICE_ENCODED.search(cell):
        try:
            return b"".join(c.encode("latin-1" if ord(c) < 256 else "cp1252") for c in cell).decode()
        except UnicodeError:
            pass
    return cell


def _wide_encoding(data: bytes) -> str:
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), ""):
        return marked
    start = data[:2000]
    even, odd, pairs = start[0::2].count(0), start[1::2].count(0), len(start) / 2
    if max(even, odd) > pairs * 0.6 and min(even, odd) < pairs * 0.1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _decode_strictly(data: bytes, encoding: str) -> str:
    try:
        # Python knows some codecs that are no character set. Those fail here, before they are given a whole file.
        if "a,\\u0041 é".encode(encoding, "replace").decode(encoding)[:8] != "a,\\u0041" or "code" in encoding.lower():
            raise LookupError
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UnreadableFile(f"This is not valid {encoding.upper()}. Save the file as “CSV UTF-8”.", row) from None
    except (LookupError, ValueError):
        raise UnreadableFile(f"{quoted(encoding)} is not an encoding. Try one of: {', '.join(ENCODINGS)}.") from None


def _code_page_table(encoding: str) -> dict[int, str]:
    """Returns a translation table from each escaped non-UTF-8 byte to its character in a code page."""
    return {0xDC00 + byte: bytes([byte]).decode(encoding, "replace") for byte in range(128, 256)}


def _implausibility(text: str, offsets: list[int], encoding: str) -> float:
    """Returns the fraction of the non-UTF-8 bytes that, in this encoding, are implausible in a name or an address."""
    letters = _code_page_table(encoding)
    around = ((text[place - 1 : place] or " ") + text[place : place + 2].ljust(2) for place in offsets)
    return sum(not _is_plausible(*three.translate(letters)) for three in around) / len(offsets)


def _is_plausible(before: str, character: str, after: str) -> bool:
    if character in _VIETNAMESE and unicodedata.combining(character):
        return before.isalpha()
    if character.lower() in _USUAL_LETTERS + _VIETNAMESE:
        if character.lower() in _USUAL_LETTERS and not before.isascii() and not after.isascii():
            return False
        if character.isupper():
            return not before.islower() and (before.isalpha() or after.isalpha())
        return before.isalpha() and not after.isupper()
    if character in "–—“”‘•·®™©°…":
        return not (before.isalpha() and after.islower())
    return character in "’\xa0"


_AS_TEXT = re.compile(r'="([^"]*)"')
_INVISIBLE: dict[int, int | None] = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_PLAIN = _INVISIBLE | {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}


def clean_cell(cell: str) -> str:
    """Undoes what spreadsheets, and pasting into them, do to a cell's text."""
    if not (cell.isascii() and cell.isprintable()):
        cell = paragraphs(repair_mojibake(without_terminal_codes(cell)).translate(_PLAIN))
    cell = cell.strip()
    if cell.startswith(("'", "=")):
        as_text = _AS_TEXT.fullmatch(cell)
        return as_text[1].strip() if as_text else unescape_formula(cell)
    return cell
