"""Times `han import_directory` and `han export_directory` on a fictional roster, in a portal of its own.

    python benchmarks/importing.py [--rows 100000] [--only csv xlsx dsml]

It uses SQLite in a temporary folder. "Writer waits" is the longest that another writer, such as an acknowledgement,
was kept waiting. Memory is the peak of the command, or of the process that opens a workbook for it if that is more.
"""

import argparse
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

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"
HEADER = ["First Name", "Last Name", "Email", "Title", "Organization", "Organization Type", "Roles", "Jurisdiction"]
HEADER += ["Mobile", "Work Phone", "Home Phone", "Fax", "Pager", "Alternate"]
ROLES = ["Health Officer", "Epidemiologist; Medical Director", "Infection Control Practitioner", ""]


def rows(count: int, edition: int = 0) -> Iterator[list[str]]:
    """Each person has four to seven devices. A later edition changes everyone's title and mobile."""
    chance = random.Random(1)
    yield HEADER
    for n in range(count):
        site = chance.randrange(2000)

        def phone(share: float, shift: int = 0) -> str:
            number = f"({chance.randrange(201, 990)}) 555-01{(chance.randrange(100) + shift) % 100:02}"
            return number if chance.random() < share else ""

        yield [
            chance.choice(["Ada", "José", "Thảo", "Sam"]),
            f"Sample{n}",
            f"person{chance.randrange(1000)}.{n}@example.org",
            f"Nurse, grade {edition + 1}",
            f"Example Hospital {site}",
            "Hospital",
            chance.choice(ROLES),
            f"48{site % 254 * 2 + 1:03}",
            *[phone(1, edition), phone(1), phone(0.3), phone(0.2), phone(0.1)],
            "admin@example.org" if n % 10 == 0 else "",
        ]


class Portal:
    def __init__(self, home: Path, state: str) -> None:
        self.home = home
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("HAN_")}
        self.env["HAN_HOME"] = str(home)
        agency = ["--state", state, "--name", "Example", "--oid", f"2.999.{state}", "--domain", "example.org"]
        command = [sys.executable, str(MANAGE), "init", *agency, "--admin-email", "admin@example.org"]
        subprocess.run(command, env=self.env, check=True, stdout=subprocess.DEVNULL)

    def measure(self, what: str, *arguments: object, output: Path | None = None) -> None:
        rival = sqlite3.connect(self.home / "han.sqlite3", timeout=600, isolation_level=None)
        output, started, longest_wait = output or self.home / "output", time.monotonic(), 0.0
        with output.open("wb") as file:
            process = subprocess.Popen([sys.executable, MANAGE, *map(str, arguments)], env=self.env, stdout=file)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            asked = time.monotonic()
            rival.executescript("BEGIN IMMEDIATE; COMMIT")
            longest_wait = max(longest_wait, time.monotonic() - asked)
            time.sleep(0.05)
        rival.close()
        _, process.returncode, usage = ended
        if process.returncode:
            sys.exit(f"{what} failed.")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        seconds, processor = time.monotonic() - started, usage.ru_utime + usage.ru_stime
        print(
            f"| {what} | {seconds:.0f} s | {processor:.0f} s | {megabytes:.0f} MB | {longest_wait:.1f} s |", flush=True
        )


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--only", nargs="+", choices=["csv", "xlsx", "dsml"], default=["csv", "xlsx", "dsml"])
    options = parser.parse_args()
    print(f"{options.rows:,} rows, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
    print("| Work | Time | Processor time | Memory | Writer waits |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        texas, first = Portal(folder / "texas", "48"), write_csv(folder / "first.csv", rows(options.rows))
        texas.measure("CSV, everyone new", "import_directory", first)
        if "csv" in options.only:
            texas.measure("The same file again", "import_directory", first)
            second = write_csv(folder / "second.csv", rows(options.rows, edition=1))
            texas.measure("CSV, everyone changed", "import_directory", second)
            texas.measure("Export as CSV", "export_directory")
        if "xlsx" in options.only:
            workbook = write_workbook(folder / "first.xlsx", rows(options.rows))
            Portal(folder / "empty", "48").measure("Excel, everyone new", "import_directory", workbook)
        if "dsml" in options.only:
            file = folder / "texas.xml"
            texas.measure("Export as DSML", "export_directory", "--format", "dsml", output=file)
            Portal(folder / "oklahoma", "40").measure(
                f"DSML ({file.stat().st_size >> 20} MB)", "import_directory", file
            )
    print(f"\nLoad at the end: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
