"""How fast an alert goes out, and how the portal answers meanwhile.

python -m benchmarks.blast [--on embedded|production] [--people 100000] [--only MEASURE ...] [--million]

The measures of a steady rate use a tenth of the people.
"""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

from django.db.models import CharField, F, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone

from benchmarks import measuring
from benchmarks.baselines import peers
from benchmarks.http_client import request
from benchmarks.measuring import p95, peak_megabytes, row
from benchmarks.rig import Rig, insert_from, rig
from benchmarks.sinks import MailSink, PostfixSink, SlowTwilio
from tests.support.servers import eventually

HOUR = 3600


def blast(portal: Rig, sink: PostfixSink) -> tuple[int, float, float]:
    """Sends to everyone. Returns the number of people, and seconds to the first message and to the last recorded."""
    from delivery.models import Recipient

    before, started = sink.count(), time.monotonic()
    alert = portal.release()
    eventually(lambda: sink.count() > before, HOUR)
    first, people = time.monotonic() - started, alert.recipients.count()
    eventually(lambda: sink.count() - before >= people, HOUR)
    eventually(lambda: not Recipient.objects.filter(due_at__lte=timezone.now() + timedelta(minutes=1)).exists())
    total_seconds = time.monotonic() - started
    assert alert.recipients.filter(attempts__outcome="accepted").count() == people == sink.count() - before
    return people, first, total_seconds


def emails(portal: Rig, people: int) -> None:
    portal.populate(people // 10)
    with closing(PostfixSink()) as sink, portal.running(HAN_EMAIL_URL=sink.url):
        rates = [sent / total_seconds for sent, _, total_seconds in (blast(portal, sink) for _ in range(3))]
    row(f"Emails a second, {people // 10:,} people (median of 3)", f"{statistics.median(rates):,.0f}")


def slow_relay(portal: Rig, people: int) -> None:
    portal.populate(people // 10)
    sink = MailSink(delay=lambda: 0.05)
    with portal.running(HAN_EMAIL_URL=sink.url, HAN_EMAIL_CONNECTIONS=20):
        started = time.monotonic()
        portal.release()
        eventually(lambda: len(sink.people) >= people // 20, HOUR)
        rate = len(sink.people) / (time.monotonic() - started)
    row("Emails a second, relay taking 50 ms, 20 connections allowed", f"{rate:,.0f} ({sink.most_connections} used)")


def texts(portal: Rig, people: int) -> None:
    from delivery.models import Attempt
    from directory.models import Device, Person

    portal.populate(people // 10)
    Device.objects.update(kind="sms", address=_unique_number())
    twilio, warming, timed = SlowTwilio(), people // 500, people // 50
    account = {
        "HAN_TWILIO_ACCOUNT_SID": "AC" + "0" * 32,
        "HAN_TWILIO_AUTH_TOKEN": "x",
        "HAN_TWILIO_FROM": "+15125550100",
    }
    # The rate counts segments, and this alert takes two.
    with portal.running(**account, HAN_TWILIO_API_URL=f"http://127.0.0.1:{twilio.port}", HAN_SMS_RATE=200):
        portal.release()
        eventually(lambda: len(twilio.times) > warming + timed, HOUR)
    Attempt.objects.filter(channel="sms").update(outcome="delivered")
    Device.objects.all().delete()
    insert_from(Device, Person.objects.all(), person=F("pk"), kind=Value("email"), address=F("email"), rank=Value(1))
    row(
        "Two-segment texts a second, Twilio stand-in taking 200 ms, 100 allowed",
        f"{timed / (twilio.times[warming + timed] - twilio.times[warming]):.1f}",
    )


def _unique_number() -> Concat:
    """Returns SQL for a unique fictional number for each device. Texts to a shared number are rendered per person."""
    area, line = F("pk") / 100 % 800 + 200, F("pk") % 100 + 5550100
    return Concat(Value("+1"), Cast(area, CharField()), Cast(line, CharField()))


def large(portal: Rig, count: int) -> None:
    portal.populate(count)
    with closing(PostfixSink()) as sink, portal.running(HAN_EMAIL_URL=sink.url):
        people, first, total_seconds = blast(portal, sink)
        memory = max(peak_megabytes(process.pid) for process in portal.han.started if process.poll() is None)
    row(f"Release to first message, {people:,} people", f"{first:.1f} s")
    row(f"Time for each message, {people:,} people", f"{total_seconds / people * 1e6:.0f} µs")
    row(f"Largest worker process, {people:,} people", f"{memory:.0f} MB")


def during_a_blast(portal: Rig, people: int) -> None:
    from delivery.links import Addressee
    from delivery.models import Attempt

    portal.populate(people)
    warming, answering = people // 500, people * 3 // 100
    with closing(PostfixSink()) as sink, portal.running(web=True, HAN_EMAIL_URL=sink.url):
        alert = portal.release()
        eventually(lambda: sink.count() > answering, HOUR)
        started = time.monotonic()
        urgent = portal.release(recipients=["admin@example.org"], deliveryTime=15)
        eventually(Attempt.objects.filter(recipient__alert=urgent, outcome="accepted").exists)
        row(
            f"An urgent alert during a blast to {people:,}, until recorded as sent",
            f"{time.monotonic() - started:.2f} s",
        )

        rows = alert.recipients.order_by("pk").values_list("pk", flat=True)[: warming + answering]
        paths = [Addressee(alert.delivery.link_key, pk).path for pk in rows]
        _acknowledge_at_rate(paths[:warming], 100)
        before, started = sink.count(), time.monotonic()
        waits = _acknowledge_at_rate(paths[warming:], 200)
        seconds, sent = time.monotonic() - started, sink.count() - before
        assert sink.count() < people, "The blast ended before the acknowledgements did; use more people"
        lost = len(paths) - alert.recipients.filter(acknowledged_at__isnull=False).count()
    figure = f"{len(waits) / seconds:.0f} a second, {lost} lost, 95% within {p95(waits)}"
    row("Acknowledgements offered at 200 a second during a blast", figure)
    row("Emails a second meanwhile", f"{sent / seconds:,.0f}")


def _acknowledge_at_rate(paths: list[str], rate: float) -> list[float]:
    """Acknowledges at `rate` a second. Each wait counts from when the request was due, so a backlog is not hidden."""
    started = time.monotonic()

    def acknowledge(n: int) -> float:
        time.sleep(max(started + n / rate - time.monotonic(), 0))
        assert request("POST", paths[n])[0] == 302
        return time.monotonic() - started - n / rate

    with ThreadPoolExecutor(64) as threads:
        return list(threads.map(acknowledge, range(len(paths))))


MEASURES = {work.__name__: work for work in [peers, emails, slow_relay, texts, large, during_a_blast]}


def main() -> None:
    parser = measuring.new_parser(__doc__, people=100_000)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--million", action="store_true", help="Also send to 1,000,000 people, on PostgreSQL")
    options = measuring.parse_or_run_each_size(parser, "benchmarks.blast")
    measuring.table(options.on.capitalize(), "Measure", "Figure")
    with rig(production=options.on == "production") as portal:
        for name in [name for name in MEASURES if name in options.only]:
            MEASURES[name](portal, options.people)
        if options.million and portal.postgres:
            large(portal, 1_000_000)


if __name__ == "__main__":
    main()
