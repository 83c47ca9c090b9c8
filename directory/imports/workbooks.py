"""Reads .xlsx, .xls and .ods files.

Calamine allocates every cell between a sheet's corners, and aborts the process when it cannot: a 2 KB file is enough
(github.com/tafia/calamine/issues/693). So it runs in a process of its own, with limits of memory and time.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator

from directory.imports import limits, workbook_process
from directory.imports.report import UnreadableFile

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "This workbook is damaged, or is not a workbook. Open it, and save it again as .xlsx or CSV."
TOO_MANY_ROWS = "The file has more than the limit of {:,} rows. Split it into smaller files."


class Sheet:
    def __init__(self) -> None:
        self.lines: list[bytes] = []

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        return map(json.loads, self.lines)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(data: bytes) -> dict[str, Sheet]:
    """Returns the visible sheets that are not empty, by name."""
    if data.startswith(_ZIP) and _unpacked_size(data) > limits.UNPACKED_WORKBOOK_BYTES:
        raise UnreadableFile(f"Unpacked, the workbook is past the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 20} MB.")
    command = [sys.executable, "-P", workbook_process.__file__, str(limits.WORKBOOK_MEMORY), str(limits.ROWS + 1)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=limits.WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise UnreadableFile(
            f"The workbook did not open in {limits.WORKBOOK_SECONDS} seconds. Save it as CSV."
        ) from None
    if done.returncode == workbook_process.TOO_MANY_ROWS:
        raise UnreadableFile(TOO_MANY_ROWS.format(limits.ROWS))
    if done.returncode == workbook_process.PASSWORD_PROTECTED:
        raise UnreadableFile("The workbook has a password. Save a copy without one.")
    if re.search(rb"memory allocation|MemoryError|limit exceeded", done.stderr):
        raise UnreadableFile(
            "The workbook is too large to open. Look for stray cells far from the list, or save it as CSV."
        )
    if done.returncode:
        raise UnreadableFile(_DAMAGED)
    sheets: dict[str, Sheet] = {}
    sheet = Sheet()
    for line in done.stdout.splitlines():
        if line.startswith(b'"'):
            sheet = sheets[json.loads(line)] = Sheet()
        else:
            sheet.lines.append(line)
    return sheets


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise UnreadableFile(_DAMAGED) from None
