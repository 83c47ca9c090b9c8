"""Run as a process of its own by workbooks.py: a workbook on standard input, its sheets on standard output.

Each line written is JSON: a sheet's name, then for each of its rows that holds anything, the row's number and cells.
"""

import contextlib
import io
import json
import resource
import sys
from collections.abc import Iterator

TOO_MANY_ROWS = 3
PASSWORD_PROTECTED = 4


def _text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _lines(data: bytes, most_rows: int) -> Iterator[object]:
    import python_calamine as calamine

    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except calamine.PasswordError:
        sys.exit(PASSWORD_PROTECTED)
    for about in workbook.sheets_metadata:
        if about.visible != calamine.SheetVisibleEnum.Visible or about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.start is None:
            continue
        yield about.name
        left = sheet.start[1]
        # A cell merged down several rows, such as a county beside its people, applies to each of them.
        merged: dict[int, list[tuple[int, int]]] = {}
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
            merged.setdefault(top, []).append((column, bottom))
        carried: dict[int, tuple[str, int]] = {}
        for index, values in enumerate(sheet.iter_rows()):
            cells = [""] * left + [_text(value) for value in values]
            if not any(cells):
                continue
            carried = {column: held for column, held in carried.items() if held[1] >= index}
            for column, (text, _) in carried.items():
                cells[column] = text
            carried |= {column: (cells[column], last) for column, last in merged.get(index, []) if column < len(cells)}
            while cells and not cells[-1]:
                cells.pop()
            if (most_rows := most_rows - 1) < 0:
                sys.exit(TOO_MANY_ROWS)
            yield [index + 1, cells]


def main() -> None:
    memory, most_rows = map(int, sys.argv[1:])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    for line in _lines(sys.stdin.buffer.read(), most_rows):
        sys.stdout.write(json.dumps(line) + "\n")


if __name__ == "__main__":
    main()
