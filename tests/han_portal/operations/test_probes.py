"""What a monitor sees: liveness, readiness, metrics and the heartbeat; and what an operator sees of a stall."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from prometheus_client.parser import text_string_to_metric_families

from cascade.models import Contact
from delivery.models import Attempt
from directory.models import Agency
from foundation import jobs
from foundation.models import JobRun
from han_portal.operations import queue_health

TOKEN = "a-token-for-the-tests"
STALLED = "No worker is running"


@pytest.fixture
def scrape(settings):
    settings.HAN_METRICS_TOKEN = TOKEN

    def scrape():
        response = Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}", "Host": "web:8000"})
        families = text_string_to_metric_families(response.content.decode())
        return {" ".join([s.name, *s.labels.values()]): s.value for family in families for s in family.samples}

    return scrape


def test_liveness_needs_no_database_and_no_known_host_name():
    """Without a database fixture, any query would fail this test."""
    client = Client()
    client.cookies["sessionid"] = "a" * 32
    response = client.get("/health/live", headers={"Host": "web:8000"})
    assert (response.status_code, response.json()["status"]) == (200, "live")
    assert "no-store" in response["Cache-Control"]
    assert client.post("/health/live").status_code == 405


def test_the_portal_is_ready_without_workers_but_not_without_its_agency(portal):
    assert Client().get("/health/ready", headers={"Host": "web:8000"}).json() == {"status": "ready"}
    Agency.objects.all().delete()
    assert Client().get("/health/ready").status_code == 503


@pytest.mark.parametrize("header", ["", "Bearer ", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer é"])
def test_metrics_need_the_token(settings, header):
    assert Client().get("/metrics", headers={"Authorization": header}).status_code == 404
    settings.HAN_METRICS_TOKEN = TOKEN
    assert Client().get(f"/metrics?token={TOKEN}", headers={"Authorization": header}).status_code == 401


def test_metrics_follow_an_alert_through_a_stall_and_a_failure(portal, relay, clock, scrape):
    staff = [portal.person() for _ in range(3)]
    relay.answer("RCPT", "550 5.1.1 No such user", to=staff[0])
    alert = portal.release(staff, delivery_time=60)
    line = ["han_due_attempts email", "han_oldest_due_attempt_age_seconds email", "han_engine_stalled"]
    outcomes = ["han_recent_attempts email accepted", "han_recent_attempts email permanent"]
    clock.jump(seconds=90)
    assert list(map(scrape().get, line + outcomes)) == [3, 90, 1, 0, 0]

    portal.run()
    jobs.claim_due_jobs()
    assert list(map(scrape().get, line + outcomes)) == [0, 0, 0, 2, 1]

    clock.jump(portal.recipient(alert, staff[1]).due_at + timedelta(hours=1))
    assert list(map(scrape().get, line + outcomes)) == [alert.recipients.exclude(due_at=None).count(), 3600, 1, 0, 0]


def test_metrics_show_a_paused_channel_a_failing_job_and_the_last_poll(portal, relay, clock, oklahoma, scrape):
    assert scrape()["han_exchange_last_poll_timestamp_seconds"] == 0
    Contact.objects.create(name="poll", succeeded_at=clock.now)
    JobRun.objects.create(name="heartbeat", next_at=clock.now, error="ConnectionError")
    relay.stop()
    portal.send(portal.person())
    found = scrape()
    assert found["han_exchange_last_poll_timestamp_seconds"] == clock.now.timestamp()
    assert (found["han_channel_paused email"], found["han_job_failing heartbeat"]) == (1, 1)


def test_recent_attempts_are_found_across_gaps_without_reading_the_old_ones(portal, relay, clock):
    recipient = portal.release(portal.person()).recipients.get()
    ids = [3, 4, 900, 901, 50_000, 4_000_000, 4_000_001]
    for minutes, pk in enumerate(ids):
        at = clock.now + timedelta(minutes=minutes)
        Attempt.objects.create(pk=pk, recipient=recipient, is_home=False, round=1, started_at=at)
    for minutes in range(len(ids) + 1):
        with CaptureQueriesContext(connection) as queries:
            recent = queue_health.attempts_since(clock.now + timedelta(minutes=minutes))
        assert len(queries) < 25 and all("LIMIT 1" in query["sql"] for query in queries)
        assert sorted(attempt.pk for attempt in recent) == ids[minutes:]


def test_a_stall_shows_to_every_operator_and_to_no_recipient(portal, relay, clock):
    nurse = portal.person()
    operators = [portal.person(rights=[right]) for right in ("send", "approve", "admin")]
    link = portal.link(portal.release(nurse), nurse)

    for operator in operators:
        assert portal.client(operator).get("/account/").text.count(STALLED) == 1
    for page in ("/alerts/", f"/alerts/{nurse.received.get().alert_id}/"):
        assert portal.client(portal.admin).get(page).text.count(STALLED) == 1
    for client in (portal.client(nurse), Client()):
        assert STALLED not in client.get(link).text + client.get("/account/", follow=True).text
        assert client.get("/health/banner").status_code == 204

    jobs.claim_due_jobs()
    assert STALLED not in portal.client(operators[0]).get("/account/").text


def test_an_open_page_learns_of_a_stall_and_of_its_end(portal, clock):
    client = portal.client(portal.admin)
    jobs.claim_due_jobs()
    assert client.get("/health/banner?shown=").status_code == 204
    clock.jump(minutes=1)
    assert STALLED in client.get("/health/banner?shown=").text
    shown = {"shown": queue_health.stall_reason()}
    assert client.get("/health/banner", shown).status_code == 204
    jobs.claim_due_jobs()
    cleared = client.get("/health/banner", shown)
    assert cleared.status_code == 200 and STALLED not in cleared.text


def test_an_engine_that_runs_its_jobs_but_sends_nothing_counts_as_stalled(portal, relay, clock):
    portal.release(portal.person())
    clock.jump(minutes=6)
    jobs.claim_due_jobs()
    assert "nothing has been sent for five minutes" in portal.client(portal.admin).get("/account/").text
    portal.run()
    assert queue_health.stall_reason() == ""


def test_the_heartbeat_is_sent_only_while_alerts_can_go_out(portal, relay, clock, new_website, settings):
    monitor = new_website()
    jobs.claim_due_jobs()
    portal.run_jobs("heartbeat")
    settings.HAN_HEARTBEAT_URL = monitor.serve("/ping/secret-word", b"OK")
    portal.run_jobs("heartbeat")
    assert [visit.path for visit in monitor.visits] == ["/ping/secret-word"]

    relay.stop()
    portal.send(portal.person())
    portal.run_jobs("heartbeat")
    assert len(monitor.visits) == 1


@pytest.mark.parametrize("fault", ["answers 500", "is down"])
def test_a_monitor_that_fails_makes_a_failing_job_and_its_address_stays_secret(
    portal, relay, new_website, settings, caplog, fault
):
    monitor = new_website()
    settings.HAN_HEARTBEAT_URL = monitor.serve("/ping/secret-word", (500, {}, b""))
    if fault == "is down":
        monitor.close()
    jobs.run_job(next(job for job in jobs.claim_due_jobs() if job.name == "heartbeat"))
    assert JobRun.objects.get(name="heartbeat").error == "ConnectionError"
    assert "heartbeat failed" in caplog.text and "secret-word" not in caplog.text
