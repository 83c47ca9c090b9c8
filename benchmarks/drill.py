"""The fault drill: real processes are hurt in the middle of an alert, and judged by what the relay received.

python -m benchmarks.drill [--on embedded|production] [--people 20000] [--kills 20]
"""

import os
import random
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

import redis
import requests
from django.db import connection

from benchmarks import measuring
from benchmarks.exchange import Exchange
from benchmarks.rig import Rig, rig
from benchmarks.sinks import MailSink
from tests.support.servers import eventually

CONNECTIONS, BATCH = 4, 25
IN_FLIGHT_SECONDS = 5
"""How long after an acknowledgement a message that was already claimed may still be written."""


class Drill:
    def __init__(self, portal: Rig, people: int, kills: int, fault_seconds: float) -> None:
        self.portal, self.people, self.fault_seconds = portal, people, fault_seconds
        self.rng = random.Random(1)
        self.allowed = 0
        # The relay slows down when ahead of the faults, so that every one strikes in the middle of the alert.
        self.sink = MailSink(delay=lambda: 0.002 if len(self.sink.people) < self.allowed else 1)
        self.confirmed: dict[str, float] = {}
        self.unconfirmed: set[str] = set()
        self.is_over = threading.Event()
        self.workers: list[Any] = []
        self.crashes = 0
        self.slowest_recovery = 0.0
        self.faults: list[tuple[str, Callable[[], None]]] = [("kill a worker", self.kill)] * kills
        self.faults.append(("freeze a worker past its lease", self.freeze))
        self.faults += [
            (f"relay: {kind}", partial(self.relay, kind)) for kind in ["drop", "swallow", "hang", "421", "451"]
        ]
        if portal.postgres:
            self.faults += [("empty Redis", self.empty_redis), ("restart Redis", self.restart_redis)]
            self.faults.append(("restart PostgreSQL", self.restart_postgres))
            self.faults.append(("stop the Exchange", self.stop_exchange))
        self.exchange = Exchange(portal) if portal.postgres else None
        self.rng.shuffle(self.faults)

    def start_worker(self) -> Any:
        return self.portal.han.start("worker", *["--no-beat"] * bool(self.portal.redis))

    def kill(self) -> None:
        victim = self.workers.pop(self.rng.randrange(len(self.workers)))
        os.killpg(victim.pid, signal.SIGKILL)
        self.workers.append(self.start_worker())
        self.crashes += 1

    def freeze(self) -> None:
        os.killpg(self.workers[0].pid, signal.SIGSTOP)
        time.sleep(float(self.portal.han.env["HAN_LEASE_SECONDS"]) + 2)
        os.killpg(self.workers[0].pid, signal.SIGCONT)
        self.crashes += 1

    def relay(self, fault: str) -> None:
        self.sink.fault = fault
        time.sleep(self.fault_seconds)
        self.sink.fault = ""

    def empty_redis(self) -> None:
        assert self.portal.redis
        redis.Redis.from_url(self.portal.redis.url, socket_timeout=10).flushall()

    def restart_redis(self) -> None:
        assert self.portal.redis
        self.portal.redis.stop(signal.SIGKILL)
        time.sleep(self.fault_seconds)
        self.portal.redis.start()

    def restart_postgres(self) -> None:
        """Shuts PostgreSQL down immediately, so it restarts through crash recovery. Leases may expire meanwhile."""
        assert self.portal.postgres
        self.portal.postgres.stop(signal.SIGQUIT)
        time.sleep(self.fault_seconds)
        self.portal.postgres.start()
        connection.close()
        self.crashes += len(self.workers)

    def stop_exchange(self) -> None:
        """Releases a cascade while the Exchange is down, and checks that it reaches the partner afterwards."""
        assert self.exchange
        self.portal.han.run("sync_partners")
        self.exchange.stop()
        self.exchange.send_cascade()
        time.sleep(self.fault_seconds)
        self.exchange.start()
        ended = time.monotonic()
        eventually(lambda: time.sleep(1) or self.exchange.waiting_for_partner(), 600, "the cascade")
        self.slowest_recovery = max(self.slowest_recovery, time.monotonic() - ended)

    def acknowledge(self) -> None:
        """Simulates recipients: some press the acknowledge button, and retry until the page confirms it."""
        rng, seen = random.Random(2), 0
        while not self.is_over.is_set() or self.unconfirmed:
            if seen >= len(self.sink.arrivals):
                time.sleep(0.05)
                continue
            mail = self.sink.arrivals[seen]
            if mail.to in self.unconfirmed or (mail.to not in self.confirmed and rng.random() < 0.1):
                self.unconfirmed.add(mail.to)
                with suppress(requests.RequestException):
                    if "Acknowledged" in requests.post(mail.link, timeout=60).text:
                        self.confirmed[mail.to] = time.time()
                        self.unconfirmed.clear()
                time.sleep(0.2 * len(self.unconfirmed))
            seen += not self.unconfirmed

    def run(self) -> list[tuple[bool, str]]:
        from delivery.cancellation import start_new_round
        from directory.access import COMMAND_LINE
        from directory.models import Person

        portal, sink = self.portal, self.sink
        portal.populate(self.people)
        portal.han.env |= {"HAN_EMAIL_URL": sink.url, "HAN_EMAIL_CONNECTIONS": str(CONNECTIONS)}
        portal.han.start("serve", "--no-engine")
        self.workers = [self.start_worker() for _ in range(2)]
        for _ in range(2 if portal.redis else 0):
            portal.han.start("beat")
        recipients = threading.Thread(target=self.acknowledge, daemon=True)
        recipients.start()
        alert = portal.release()

        for number, (name, fault) in enumerate(self.faults, start=1):
            self.allowed = self.people * number // (2 * len(self.faults))
            eventually(lambda: len(sink.people) >= self.allowed, 600, "the alert to get further")
            fault()
            assert len(sink.people) < self.people, "The alert ended before the faults did; use more people"
            ended, before = time.monotonic(), len(sink.arrivals)
            eventually(lambda n=before: len(sink.arrivals) > n + CONNECTIONS, 600, f"sending to resume after: {name}")
            self.slowest_recovery = max(self.slowest_recovery, time.monotonic() - ended)
            print(f"{name}: resumed after {time.monotonic() - ended:.1f} s, at {len(sink.people):,} people", flush=True)

        self.allowed = self.people + 1
        self.wait_until_idle(alert)
        first_round = Counter(mail.to for mail in sink.arrivals)
        # Reminders go out while people are still acknowledging, which is when a stale claim would show.
        reminded = start_new_round(COMMAND_LINE, alert)
        self.wait_until_idle(alert)
        self.is_over.set()
        recipients.join(120)

        everyone = set(Person.objects.filter(given_name="Pat").values_list("email", flat=True))
        repeats, bound = first_round.total() - len(first_round), self.crashes * CONNECTIONS * BATCH + sink.swallowed
        recorded = set(alert.recipients.filter(acknowledged_at__isnull=False).values_list("email", flat=True))
        lost = set(self.confirmed) - recorded
        after = [m for m in sink.arrivals if m.written_at > self.confirmed.get(m.to, float("inf")) + IN_FLIGHT_SECONDS]
        status = portal.han.json("status", alert.identifier)
        shown = (status["reached"], status["acknowledged"], status["unreachable"])
        return [
            (
                set(first_round) == everyone,
                f"{len(everyone - set(first_round))} of {len(everyone):,} people were missed",
            ),
            (repeats <= bound, f"{repeats:,} repeats, against a bound of {bound:,}"),
            (
                bool(self.confirmed) and not lost,
                f"{len(lost)} of {len(self.confirmed):,} confirmed acknowledgements were lost",
            ),
            (
                bool(reminded) and not after,
                f"{len(after)} messages came after an acknowledgement, with {reminded:,} people reminded",
            ),
            (self.slowest_recovery < 60, f"the slowest recovery took {self.slowest_recovery:.1f} s"),
            (
                shown == (len(sink.people), len(self.confirmed), 0),
                f"the status gives reached, acknowledged, unreachable as {shown}",
            ),
        ]

    def wait_until_idle(self, alert: Any) -> None:
        """Waits until nobody is queued or awaiting a retry. The next reminders are hours away."""
        busy = alert.recipients.filter(ended="").exclude(
            state="waiting", due_at__gt=alert.released_at + timedelta(hours=1)
        )
        while busy.exists():
            before = len(self.sink.arrivals)
            with suppress(AssertionError):
                eventually(lambda: time.sleep(1) or not busy.exists(), 90)
            if len(self.sink.arrivals) == before:
                return


def main() -> None:
    parser = measuring.new_parser(__doc__, people=20_000)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--lease", type=float, default=30, help="HAN_LEASE_SECONDS")
    parser.add_argument("--fault-seconds", type=float, default=5, help="How long each outage lasts")
    options = measuring.parse_or_run_each_size(parser, "benchmarks.drill")
    with rig(production=options.on == "production") as portal:
        portal.han.env |= {
            "HAN_LEASE_SECONDS": str(options.lease),
            "HAN_EMAIL_TIMEOUT": str(max(options.fault_seconds - 1, 2)),
        }
        findings = Drill(portal, options.people, options.kills, options.fault_seconds).run()
    measuring.table(f"{options.on.capitalize()}, {options.people:,} people", "Promise", "Finding")
    for held, finding in findings:
        measuring.row("HELD" if held else "FAILED", finding)
    sys.exit(not all(held for held, _ in findings))


if __name__ == "__main__":
    main()
