"""How fast the portal reports: an alert's status and exports, the archive, readiness, audit, metrics and backup.

python -m benchmarks.reporting [--on embedded|production] [--people 100000] [--drills 10] [--alerts 3000]

Each drill goes to everyone, with two attempts a person: by default, a million recipients and two million attempts.
"""

import secrets
import time
from pathlib import Path
from typing import Any

from django.conf import settings

from benchmarks import history, measuring, population
from benchmarks.http_client import SignedInClient, request
from benchmarks.measuring import at_least, median, once, p95, peak_megabytes, row, table, times
from benchmarks.rig import Rig, rig

RECIPIENTS = [f"p{n}@example.org" for n in range(1, 4)]
METRICS_TOKEN = secrets.token_hex(32)


def pages(client: SignedInClient, drill: Any) -> None:
    at = f"/alerts/{drill.pk}/"
    for name, path, shows in [
        ("Status page", at, f"{drill.recipients.count():,}"),
        ("Archive, first page", "/archive/", drill.identifier),
        ("Archive search, words that many hold", "/archive/?words=pertussis+cluster", "Pertussis cluster"),
        ("Archive search, a phrase that one holds", "/archive/?words=%22case+77.%22", "TX-OLD-77"),
    ]:
        row(name, p95(times(client.page_check(path, shows))), "95% of 20")
    for name, path, shows in [
        ("Archive search, by recipient", f"/archive/?words=mumps&recipient={RECIPIENTS[0]}", "Mumps cluster"),
        ("The status page's charts", f"{at}charts/", "<svg"),
        ("Its breakdown by organization", f"{at}by/organization/", "Clinic"),
        ("Readiness of the state", "/readiness/", "County"),
        ("Readiness of a county", f"/readiness/{population.TRAVIS}/", "Travis"),
        ("Drill response times", "/readiness/drill-times/", "<svg"),
        ("The audit trail", "/admin/audit/", "cknowledged"),
    ]:
        row(name, median(times(client.page_check(path, shows), runs=3, warming=1)), "Median of 3")


def exports(client: SignedInClient, drill: Any) -> None:
    at, people = f"/alerts/{drill.pk}/", drill.recipients.count()

    def spreadsheet(name: str, rows: int) -> None:
        def work() -> None:
            assert client.get(f"{at}{name}.csv").count(b"\r\n") == rows + 1, f"The {name} are not all there"

        row(f"{rows:,} {name} as CSV", once(work), "One")

    row("The after-action report", once(client.page_check(f"{at}after-action.pdf", "%%EOF")), "One, the first")
    spreadsheet("recipients", people)
    spreadsheet("attempts", people * len(history.CHANNELS))


def audit_chain() -> None:
    from audit import sealing, verification

    entries = sealing.pending_entries().count()

    def seal() -> None:
        while sealing.pending_entries().exists():
            sealing.seal()

    def verify() -> None:
        result = verification.verify()
        assert (result.problems, result.head.position) == ([], entries)

    row(f"Sealing {entries:,} audit entries", once(seal), "One")
    row("Verifying them", once(verify), "One")


def scrape(drill: Any) -> None:
    recent = drill.recipients.count()

    def work() -> None:
        figures = request("GET", "/metrics", f"Authorization: Bearer {METRICS_TOKEN}")[1].decode()
        assert f'han_recent_attempts{{channel="email",outcome="accepted"}} {float(recent)}' in figures

    name = f"A metrics scrape, with {recent * len(history.CHANNELS):,} attempts in the last hour"
    row(name, median(times(work, runs=3, warming=1)), "Median of 3")


def backup(portal: Rig) -> None:
    folder = Path(settings.HAN_HOME) / "backups"
    folder.mkdir()
    started, megabytes, process = time.monotonic(), 0.0, portal.han.start("backup", folder)
    while process.poll() is None:
        megabytes = max(megabytes, peak_megabytes(process.pid))
        time.sleep(0.2)
    assert process.returncode == 0, process.output()
    row("A backup of it all", f"{time.monotonic() - started:.0f} s, in {megabytes:.0f} MB of memory", "One")


def main() -> None:
    parser = measuring.new_parser(__doc__, people=100_000)
    parser.add_argument("--drills", type=at_least(1), default=10, help="Default: 10")
    parser.add_argument("--alerts", type=at_least(100), default=3000, help="Small ones, for the archive. Default: 3000")
    options = measuring.parse_or_run_each_size(parser, "benchmarks.reporting")
    with rig(production=options.on == "production") as portal:
        from delivery.models import Attempt

        admin, _ = population.populate(portal, options.people)
        history.add_archive(portal, options.alerts, RECIPIENTS)
        *_, drill = (history.add_drill(portal, days_ago) for days_ago in reversed(range(options.drills)))
        history.add_audit_entries(drill)
        portal.run_db_maintenance()
        portal.han.env["HAN_METRICS_TOKEN"] = METRICS_TOKEN
        portal.serve_pages()
        size = f"{options.people:,} people, {options.alerts + options.drills:,} alerts"
        table(f"{options.on.capitalize()}, {size}, {Attempt.objects.count():,} attempts", "Measure", "Time", "Runs")
        client = SignedInClient(admin)
        pages(client, drill)
        scrape(drill)
        exports(client, drill)
        audit_chain()
        backup(portal)


if __name__ == "__main__":
    main()
