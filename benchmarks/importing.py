"""Times `han import_directory` and `han export_directory` on a fictional roster, in a portal of its own.

python -m benchmarks.importing [--people 50000] [--only csv xlsx dsml]

It uses SQLite in a temporary folder. "Writer waits" is the longest that another writer, such as an acknowledgement,
was kept waiting. Memory is the peak of the command, or of the process that opens a workbook for it if that is more.
"""

import csv
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import measuring
from benchmarks.rig import embedded_portal
from tests.support.commands import ROOT, Han

HEADER = ["First Name", "Last Name", "Email", "Title", "Organization", "Organization Type", "Roles", "Jurisdiction"]
HEADER += ["Mobile", "Work Phone", "Home Phone", "Fax", "Pager", "Alternate"]
ROLES = ["Health Officer", "Epidemiologist; Medical Director", "Infection Control Practitioner", ""]


def rows(count: int, edition: int = 0) -> Iterator[list[str]]:
    """Each person has four to seven devices. A later edition changes everyone's title and mobile."""
    rng = random.Random(1)
    yield HEADER
    for n in range(count):
        site = rng.randrange(2000)

        def phone(share: float, shift: int = 0) -> str:
            number = f"({rng.randrange(201, 990)}) 555-01{(rng.randrange(100) + shift) % 100:02}"
            return number if rng.random() < share else ""

        yield [
            rng.choice(["Ada", "José", "Thảo", "Sam"]),
            f"Sample{n}",
            f"person{rng.randrange(1000)}.{n}@example.org",
            f"Nurse, grade {edition + 1}",
            f"Example Hospital {site}",
            "Hospital",
            rng.choice(ROLES),
            f"48{site % 254 * 2 + 1:03}",
            *[phone(1, edition), phone(1), phone(0.3), phone(0.2), phone(0.1)],
            "admin@example.org" if n % 10 == 0 else "",
        ]


def measure(portal: Han, what: str, *arguments: object, output: Path | None = None) -> None:
    home = Path(portal.env["HAN_HOME"])
    other_writer = sqlite3.connect(home / "han.sqlite3", timeout=600, isolation_level=None)
    command = [sys.executable, ROOT / "manage.py", *map(str, arguments)]
    started, longest_wait = time.monotonic(), 0.0
    with (output or home / "output").open("wb") as file:
        process = subprocess.Popen(command, env=portal.env, stdout=file)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        asked = time.monotonic()
        other_writer.executescript("BEGIN IMMEDIATE; COMMIT")
        longest_wait = max(longest_wait, time.monotonic() - asked)
        time.sleep(0.05)
    other_writer.close()
    _, process.returncode, usage = ended
    if process.returncode:
        sys.exit(f"{what} failed.")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    seconds, processor = time.monotonic() - started, usage.ru_utime + usage.ru_stime
    measuring.row(what, f"{seconds:.0f} s", f"{processor:.0f} s", f"{megabytes:.0f} MB", f"{longest_wait:.1f} s")


def write_csv(path: Path, lines: Iterator[list[str]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(lines)
    return path


def write_workbook(path: Path, lines: Iterator[list[str]]) -> Path:
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for line in lines:
        sheet.append([cell or None for cell in line])
    workbook.save(path)
    return path


def main() -> None:
    parser = measuring.new_parser(__doc__, people=50_000, sizes=False)
    parser.add_argument("--only", nargs="+", choices=["csv", "xlsx", "dsml"], default=["csv", "xlsx", "dsml"])
    options = parser.parse_args()
    measuring.table(f"Embedded, {options.people:,} people", "Work", "Time", "Processor time", "Memory", "Writer waits")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        texas, first = embedded_portal(folder / "texas"), write_csv(folder / "first.csv", rows(options.people))
        measure(texas, "CSV, everyone new", "import_directory", first)
        if "csv" in options.only:
            measure(texas, "The same file again", "import_directory", first)
            second = write_csv(folder / "second.csv", rows(options.people, edition=1))
            measure(texas, "CSV, everyone changed", "import_directory", second)
            measure(texas, "Export as CSV", "export_directory")
        if "xlsx" in options.only:
            workbook = write_workbook(folder / "first.xlsx", rows(options.people))
            measure(embedded_portal(folder / "empty"), "Excel, everyone new", "import_directory", workbook)
        if "dsml" in options.only:
            file = folder / "texas.xml"
            measure(texas, "Export as DSML", "export_directory", "--format", "dsml", output=file)
            oklahoma = embedded_portal(folder / "oklahoma", "40")
            measure(oklahoma, f"Import of that DSML ({file.stat().st_size >> 20} MB)", "import_directory", file)


if __name__ == "__main__":
    main()
