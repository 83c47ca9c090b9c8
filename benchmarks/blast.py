"""How fast an alert goes out, and how the portal answers meanwhile.

python -m benchmarks.blast [--on embedded|production] [--only MEASURE ...] [--million]
"""

import argparse
import json
import os
import re
import signal
import socket
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db.models import F, Value
from django.utils import timezone

from benchmarks.rig import Rig, copy, rig
from benchmarks.sinks import MailSink, PostfixSink, SlowTwilio, postfix_program
from tests.support.servers import eventually

HOUR = 3600


def say(measure: str, figure: str) -> None:
    print(f"| {measure} | {figure} |", flush=True)


def p95(seconds: list[float]) -> str:
    return f"{statistics.quantiles(seconds, n=20, method='inclusive')[-1] * 1000:.0f} ms"


@contextmanager
def running(portal: Rig, *, web: bool = False, **settings: object) -> Iterator[None]:
    """An idle engine (and web server). Afterwards they are killed, and whatever is still in line is stopped."""
    from delivery.models import Ending, Recipient
    from foundation.models import JobRun

    usual = dict(portal.han.env)
    portal.han.env |= {name: str(value) for name, value in settings.items()}
    JobRun.objects.all().delete()
    for command in ["serve"] * web + ["worker"] * bool(portal.redis or not web):
        portal.han.start(command)
    eventually(JobRun.objects.exists, 120, "the engine")
    time.sleep(3)
    try:
        yield
    finally:
        portal.han.stop()
        portal.han.env = usual
        Recipient.objects.filter(ended="").update(ended=Ending.CANCELLED, state="done", due_at=None)
        portal.settle()


def blast(portal: Rig, sink: PostfixSink) -> tuple[int, float, float]:
    """People, seconds to the first message, and seconds until the last has arrived and is recorded."""
    from delivery.models import Recipient

    before, started = sink.count(), time.monotonic()
    alert = portal.release()
    eventually(lambda: sink.count() > before, HOUR)
    first, people = time.monotonic() - started, alert.recipients.count()
    eventually(lambda: sink.count() - before >= people, HOUR)
    eventually(lambda: not Recipient.objects.filter(due_at__lte=timezone.now() + timedelta(minutes=1)).exists())
    whole = time.monotonic() - started
    assert alert.recipients.filter(attempts__outcome="accepted").count() == people == sink.count() - before
    return people, first, whole


def emails(portal: Rig) -> None:
    portal.populate(10_000)
    with closing(PostfixSink()) as sink, running(portal, HAN_EMAIL_URL=sink.url):
        rates = [people / whole for people, _, whole in (blast(portal, sink) for _ in range(3))]
    say("Emails a second, 10,000 people (median of 3)", f"{statistics.median(rates):,.0f}")


def peers(portal: Rig, count: int = 5000) -> None:
    from delivery.backlog import first_occasion
    from delivery.channels import CHANNELS

    if not (portal.postgres and portal.redis):
        return
    portal.populate(1)
    alert = portal.release(recipients=["admin@example.org"])
    alert.recipients.update(ended="cancelled", state="done")
    wording = CHANNELS["email"].word(first_occasion(alert, timezone.now(), secure=False))
    file = Path(settings.HAN_HOME) / "email.json"
    file.write_text(json.dumps({"subject": wording.subject, "text": wording.text, "html": wording.html}))
    for peer, name in [("post_office", "django-post_office"), ("celery", "A Celery task for each message")]:
        with closing(PostfixSink()) as sink:
            environment = os.environ | {
                "PEER_DATABASE_URL": portal.postgres.create(peer),
                "PEER_BROKER_URL": portal.redis.url.replace("/0", "/1"),
                "PEER_SMTP_PORT": str(sink.port),
                "PEER_EMAIL": str(file),
            }
            command = [sys.executable, "-m", "benchmarks.peers", peer, str(count)]
            with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, start_new_session=True) as process:
                try:
                    assert process.stdout and process.stdout.readline() == b"go\n"
                    started = time.monotonic()
                    eventually(lambda: sink.count() >= count, 600)
                    say(f"{name}, emails a second", f"{count / (time.monotonic() - started):,.0f}")
                finally:
                    os.killpg(process.pid, signal.SIGKILL)
    with closing(PostfixSink()) as sink:
        size, started = len(wording.text) + len(wording.html), time.monotonic()
        source = [postfix_program("smtp-source"), "-d", "-s", "4", "-m", "20000", "-l", str(size), "-M", "example.org"]
        subprocess.run([*source, f"127.0.0.1:{sink.port}"], check=True, timeout=600)
        say(
            f"smtp-source (the limit; {size:,} bytes), emails a second", f"{20_000 / (time.monotonic() - started):,.0f}"
        )


def slow_relay(portal: Rig) -> None:
    portal.populate(10_000)
    sink = MailSink(delay=lambda: 0.05)
    with running(portal, HAN_EMAIL_URL=sink.url, HAN_EMAIL_CONNECTIONS=20):
        started = time.monotonic()
        portal.release()
        eventually(lambda: len(sink.people) >= 5000, HOUR)
        rate = len(sink.people) / (time.monotonic() - started)
    say("Emails a second, relay taking 50 ms, 20 connections allowed", f"{rate:,.0f} ({sink.most_connections} used)")


def texts(portal: Rig) -> None:
    from delivery.models import Attempt
    from directory.models import Device, Person

    portal.populate(10_000)
    Device.objects.update(kind="sms", address="+15125550101")
    twilio = SlowTwilio()
    account = {
        "HAN_TWILIO_ACCOUNT_SID": "AC" + "0" * 32,
        "HAN_TWILIO_AUTH_TOKEN": "x",
        "HAN_TWILIO_FROM": "+15125550100",
    }
    # The rate counts segments, and this alert takes two.
    with running(portal, **account, HAN_TWILIO_API_URL=f"http://127.0.0.1:{twilio.port}", HAN_SMS_RATE=200):
        portal.release()
        eventually(lambda: len(twilio.times) > 2200, HOUR)
    Attempt.objects.filter(channel="sms").update(outcome="delivered")
    Device.objects.all().delete()
    copy(Device, Person.objects.all(), person=F("pk"), kind=Value("email"), address=F("email"), rank=Value(1))
    say(
        "Two-segment texts a second, Twilio stand-in taking 200 ms, 100 allowed",
        f"{2000 / (twilio.times[2200] - twilio.times[200]):.1f}",
    )


def large(portal: Rig, count: int = 100_000) -> None:
    portal.populate(count)
    with closing(PostfixSink()) as sink, running(portal, HAN_EMAIL_URL=sink.url):
        people, first, whole = blast(portal, sink)
        memory = max(_peak_megabytes(process.pid) for process in portal.han.started if process.poll() is None)
    say(f"Release to first message, {people:,} people", f"{first:.1f} s")
    say(f"Time for each message, {people:,} people", f"{whole / people * 1e6:.0f} µs")
    say(f"Largest worker process, {people:,} people", f"{memory:.0f} MB")


def _peak_megabytes(pid: int) -> float:
    own = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return max([int(own[1]) / 1024 if own else 0, *(_peak_megabytes(int(child)) for child in children)])


def during_a_blast(portal: Rig) -> None:
    from delivery.links import Addressee
    from delivery.models import Attempt

    portal.populate(100_000)
    with closing(PostfixSink()) as sink, running(portal, web=True, HAN_EMAIL_URL=sink.url):
        alert = portal.release()
        eventually(lambda: sink.count() > 3000, HOUR)
        started = time.monotonic()
        urgent = portal.release(recipients=["admin@example.org"], deliveryTime=15)
        eventually(Attempt.objects.filter(recipient__alert=urgent, outcome="accepted").exists)
        say("An urgent alert during a 100,000 blast, until recorded as sent", f"{time.monotonic() - started:.2f} s")

        rows = alert.recipients.order_by("pk").values_list("pk", flat=True)[:3200]
        paths = [Addressee(alert.delivery.link_key, pk).path for pk in rows]
        _at_rate(paths[:200], 100)
        before, started = sink.count(), time.monotonic()
        waits = _at_rate(paths[200:], 200)
        seconds, sent = time.monotonic() - started, sink.count() - before
        assert sink.count() < 100_000, "The blast ended before the acknowledgements did"
        lost = len(paths) - alert.recipients.filter(acknowledged_at__isnull=False).count()
    figure = f"{len(waits) / seconds:.0f} a second, {lost} lost, 95% within {p95(waits)}"
    say("Acknowledgements offered at 200 a second during a blast", figure)
    say("Emails a second meanwhile", f"{sent / seconds:,.0f}")


def _request(method: str, path: str, cookie: str = "") -> int:
    """On a bare socket, since the load shares the machine's cores with what it measures."""
    with socket.create_connection(("127.0.0.1", int(settings.HAN_BASE_URL.rpartition(":")[2])), 120) as connection:
        connection.sendall(f"{method} {path} HTTP/1.0\r\nHost: localhost\r\nCookie: {cookie}\r\n\r\n".encode())
        return int(b"".join(iter(lambda: connection.recv(65536), b""))[9:12])


def _at_rate(paths: list[str], rate: float) -> list[float]:
    """Each wait counts from when the request was due, so a server that falls behind cannot hide it."""
    started = time.monotonic()

    def acknowledge(n: int) -> float:
        time.sleep(max(started + n / rate - time.monotonic(), 0))
        assert _request("POST", paths[n]) == 302
        return time.monotonic() - started - n / rate

    with ThreadPoolExecutor(64) as threads:
        return list(threads.map(acknowledge, range(len(paths))))


def pages(portal: Rig) -> None:
    from django.test import Client

    from alerts.drafts import save_draft
    from benchmarks.rig import ALERT
    from delivery.models import Attempt
    from directory.access import COMMAND_LINE
    from directory.audience import read_audience
    from directory.models import Person
    from directory.resolution import Resolution, Scope
    from tests.support.accounts import sign_in

    portal.populate(100_000)
    alert = portal.release()
    alert.recipients.update(state="waiting", due_at=timezone.now() + timedelta(hours=4), reached_at=timezone.now())
    sent = {"channel": Value("email"), "address": F("email"), "round": Value(1), "outcome": Value("accepted")}
    while Attempt.objects.count() < 2_000_000:
        copy(Attempt, alert.recipients.all(), recipient=F("pk"), is_home=Value(False), **sent)
    portal.settle()
    for name, data in [
        ("everyone", {"jurisdiction": ["48"]}),
        ("two roles", {"role": ["Health Officer", "Epidemiologist"]}),
    ]:
        count = lambda data=data: Resolution(read_audience(data), Scope.of(COMMAND_LINE)).count()  # noqa: E731
        say(f"Audience count at 100,000 people, {name}", p95(_times(count)))

    admin, client = Person.objects.get(email="admin@example.org"), Client()
    sign_in(client, admin)
    cookie = f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"
    draft = save_draft(admin, ALERT | {"jurisdiction": ["48"]})
    addresses = {
        "Status page": f"/alerts/{alert.pk}/",
        "Preview of an alert to everyone": f"/drafts/{draft.pk}/preview/",
        "Directory search": "/directory/?q=sample+77",
        "Archive search": "/archive/?q=measles",
    }

    def get(address: str) -> None:
        assert _request("GET", address, cookie) == 200, address

    with running(portal, web=True):
        for name, address in addresses.items():
            say(f"{name}, 100,000 people and 2 million attempts (95%)", p95(_times(lambda a=address: get(a))))


def _times(work: Callable[[], Any]) -> list[float]:
    """Twenty runs, after three to warm up."""
    return timeit.repeat(work, number=1, repeat=23)[3:]


MEASURES = {work.__name__: work for work in [peers, emails, slow_relay, texts, large, during_a_blast, pages]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--on", choices=["embedded", "production"], help="Default: both")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--million", action="store_true", help="Also send to 1,000,000 people, on PostgreSQL")
    options = parser.parse_args()
    if not options.on:
        for size in ["embedded", "production"]:
            subprocess.run([sys.executable, "-m", "benchmarks.blast", *sys.argv[1:], "--on", size], check=True)
        return
    print(f"\n| {options.on.capitalize()} | |\n|---|---|", flush=True)
    with rig(production=options.on == "production") as portal:
        for name in [name for name in MEASURES if name in options.only]:
            MEASURES[name](portal)
        if options.million and portal.postgres:
            large(portal, 1_000_000)


if __name__ == "__main__":
    main()
