"""What every benchmark shares: its options, its timing and its Markdown table."""

import argparse
import os
import re
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

SIZES = ["embedded", "production"]


def new_parser(description: str | None, *, people: int, sizes: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--people", type=at_least(100), default=people, help=f"Default: {people}")
    if sizes:
        parser.add_argument("--on", choices=SIZES, help="Default: one and then the other")
    return parser


def at_least(least: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"give {least} or more")
        return int(text)

    return number


def parse_or_run_each_size(parser: argparse.ArgumentParser, module: str) -> argparse.Namespace:
    """Returns the options. Without --on, runs the module once for each size and exits: settings load only once."""
    options = parser.parse_args()
    if not options.on:
        runs = [subprocess.run([sys.executable, "-m", module, *sys.argv[1:], "--on", size]) for size in SIZES]
        sys.exit(any(run.returncode for run in runs))
    return options


def table(title: str, *headings: str) -> None:
    print(f"\n{title}; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
    row(*headings)
    print("|---" * len(headings) + "|", flush=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def times(work: Callable[[], object], runs: int = 20, warming: int = 3) -> list[float]:
    return timeit.repeat(work, number=1, repeat=warming + runs)[warming:]


def p95(seconds: list[float]) -> str:
    return f"{statistics.quantiles(seconds, n=20, method='inclusive')[-1] * 1000:,.0f} ms"


def median(seconds: list[float]) -> str:
    return f"{statistics.median(seconds) * 1000:,.0f} ms"


def once(work: Callable[[], object]) -> str:
    return f"{timeit.timeit(work, number=1):.1f} s"


def peak_megabytes(pid: int) -> float:
    own = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return max([int(own[1]) / 1024 if own else 0, *(peak_megabytes(int(child)) for child in children)])
