"""Feeds damaged input to the portal's readers, and saves whatever gives neither a sound result nor a clean refusal.

    python -m benchmarks.fuzz [--reader xml|roster|dsml|sms|alert] [--seconds N] [--seed N]

Each reader runs in a process of its own, with limits on memory and on the time for one input. Where atheris is
installed (`pip install atheris`), coverage chooses which inputs are damaged further; otherwise chance does.
It exits with 1 if there is a finding. `--replay FILE` gives a saved one to its reader again.
"""

import argparse
import contextlib
import faulthandler
import hashlib
import importlib.util
import json
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path

from benchmarks.fuzzing.damage import MAX_BYTES, damaged
from benchmarks.fuzzing.readers import READERS, Reader
from benchmarks.rig import embedded_portal

ROOT = Path(__file__).resolve().parents[1]
MEMORY = 2**30
MAX_CRASHES = 5
POOL = 500


@dataclass
class RunStats:
    """A run's statistics. They are saved before each input, so that they survive an input that kills the process."""

    seconds: float = 0
    tried: int = 0
    accepted: int = 0
    slowest: float = 0
    edges: int = 0
    """The branches that atheris saw taken."""
    findings: dict[str, str] = field(default_factory=dict)
    """The saved input, for each kind of failure."""

    @classmethod
    def read(cls, folder: Path) -> "RunStats":
        return cls(**json.loads((folder / "tally").read_bytes())) if (folder / "tally").exists() else cls()

    def write(self, folder: Path) -> None:
        overwrite(folder / "tally", json.dumps(asdict(self)).encode())

    def save_finding(self, kind: str, data: bytes, report: str, options: argparse.Namespace) -> None:
        if kind not in self.findings:
            options.findings.mkdir(parents=True, exist_ok=True)
            path = options.findings / f"{options.reader}-{hashlib.sha256(data).hexdigest()[:12]}"
            path.write_bytes(data)
            path.with_suffix(".txt").write_text(report, errors="backslashreplace")
            self.findings[kind] = str(path)


def overwrite(path: Path, data: bytes) -> None:
    """Writes without truncating first: an emptied file is flushed on close, which takes longer than most inputs."""
    with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
        file.write(data)
        file.truncate()


class FuzzLoop:
    """The child process's fuzzing loop. It exits the process when time is up, because libFuzzer never returns."""

    def __init__(self, reader: Reader, options: argparse.Namespace) -> None:
        self.reader, self.options, self.folder = reader, options, options.child
        self.stats = RunStats.read(self.folder)
        self.started = time.monotonic() - self.stats.seconds

    def attempt(self, data: bytes) -> bool:
        stats, accepted = self.stats, False
        stats.seconds = time.monotonic() - self.started
        is_over = stats.seconds >= self.options.seconds
        stats.tried += not is_over
        stats.write(self.folder)
        if is_over:
            os._exit(0)
        overwrite(self.folder / "input", data)
        # This watchdog needs no interpreter lock, so it also stops a regular expression or a C library.
        faulthandler.dump_traceback_later(self.options.limit, exit=True)
        before = time.process_time()
        try:
            accepted = self.reader.check(data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
            stats.save_finding(kind, data, traceback.format_exc(), self.options)
        faulthandler.cancel_dump_traceback_later()
        (self.folder / "input").unlink()
        stats.slowest = max(stats.slowest, time.process_time() - before)
        stats.accepted += accepted
        return accepted

    def run_unguided(self) -> None:
        rng, pool = random.Random(self.options.seed + self.stats.tried), list(self.reader.seeds)
        while True:
            data = damaged(rng.choice(rng.choice((self.reader.seeds, pool))), rng, self.reader.damage)
            if self.attempt(data):
                pool = [*pool[-POOL:], data]

    def run_guided(self) -> None:
        import atheris  # type: ignore[import-not-found, import-untyped, unused-ignore]

        def mutate(data: bytes, largest: int, seed: int) -> bytes:
            rng = random.Random(seed)
            if rng.random() < 0.2:
                return bytes(atheris.Mutate(data, min(len(data) + 100, largest)))
            # Most of what coverage keeps is refused early, so the seeds get a share of their own.
            data = rng.choice(self.reader.seeds) if rng.random() < 0.3 else data
            return damaged(data, rng, self.reader.damage)[:largest]

        (corpus := self.folder / "corpus").mkdir(exist_ok=True)
        for number, seed in enumerate(self.reader.seeds):
            (corpus / str(number)).write_bytes(seed)
        flags = [f"-seed={self.options.seed + self.stats.tried}", f"-max_len={MAX_BYTES}", "-len_control=0"]
        flags.append(f"-artifact_prefix={self.folder}/")
        atheris.Setup(["fuzz", str(corpus), *flags], self.attempt, custom_mutator=mutate)
        atheris.Fuzz()


def run_child(options: argparse.Namespace) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    kind = READERS[options.reader]
    with contextlib.ExitStack() as stack:
        if options.guided:
            import atheris

            stack.enter_context(atheris.instrument_imports(include=kind.watched))
        reader = kind()
    if options.replay:
        faulthandler.dump_traceback_later(options.limit, exit=True)
        print("Accepted." if reader.check(options.replay.read_bytes()) else "Refused.")
    elif options.guided:
        FuzzLoop(reader, options).run_guided()
    else:
        FuzzLoop(reader, options).run_unguided()


def supervise(options: argparse.Namespace, folder: Path, environment: dict[str, str]) -> RunStats:
    """Starts the reader's process, and restarts it whenever an input kills it."""
    command = [sys.executable, "-m", "benchmarks.fuzz", *sys.argv[1:], "--reader", options.reader, f"--child={folder}"]
    environment = environment | {"PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))}
    environment["PYTHONHASHSEED"] = "0"
    if options.replay:
        sys.exit(subprocess.run(command, env=environment).returncode)
    for _ in range(MAX_CRASHES):
        done = subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, errors="replace")
        stats, last = RunStats.read(folder), folder / "input"
        if done.returncode == 0:
            stats.edges = max(map(int, re.findall(r" cov: ([0-9]+)", done.stderr)), default=0)
            break
        if not last.exists():
            sys.exit(f"The {options.reader} reader could not be run:\n{done.stderr[-4000:]}")
        kind = f"Over {options.limit:g} s" if "Timeout (" in done.stderr else f"Ended with status {done.returncode}"
        stats.save_finding(kind, last.read_bytes(), done.stderr[-8000:], options)
        stats.write(folder)
        last.unlink()
    return stats


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--reader", choices=READERS, help="without it, each in turn")
    parser.add_argument("--seconds", type=float, default=180, help="for each reader, once it has started")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one input")
    parser.add_argument("--findings", type=Path, default=Path(tempfile.gettempdir()) / "han-fuzz", help="a folder")
    parser.add_argument("--unguided", action="store_true", help="do without atheris, so that a seed repeats exactly")
    parser.add_argument("--replay", type=Path, metavar="FILE")
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.replay and not options.reader:
        parser.error("--replay needs --reader.")
    options.guided = not (options.unguided or options.replay) and bool(importlib.util.find_spec("atheris"))
    return options


def main() -> None:
    options = arguments()
    if options.child:
        run_child(options)
        return
    names, findings = [options.reader] if options.reader else list(READERS), []
    with tempfile.TemporaryDirectory() as scratch:
        needs_portal = any(READERS[name].needs_portal for name in names)
        environment = embedded_portal(Path(scratch) / "portal").env if needs_portal else dict(os.environ)
        if not options.replay:
            guide = "coverage (atheris)" if options.guided else "chance"
            print(f"Seed {options.seed}, guided by {guide}; {MEMORY >> 20} MB, and {options.limit:g} s an input\n")
            print("| Reader | Time | Inputs | Accepted | Slowest (processor time) | Branches | Findings |")
            print("|---|---|---|---|---|---|---|")
        for name in names:
            options.reader = name
            (folder := Path(scratch) / name).mkdir()
            stats = supervise(options, folder, environment)
            figures = f"{stats.seconds:.0f} s | {stats.tried:,} | {stats.accepted:,} | {stats.slowest:.3f} s"
            print(f"| {name} | {figures} | {stats.edges or '–'} | {len(stats.findings)} |", flush=True)
            findings += [f"{kind}: {path}" for kind, path in stats.findings.items()]
    if findings:
        print("", *findings, sep="\n")
    sys.exit(bool(findings))


if __name__ == "__main__":
    main()
