"""Each check, passing and failing, against servers that the test starts. test_compose.py has those of Celery."""

import base64
import json
import socket
import ssl
import threading
from datetime import UTC, datetime, timedelta
from io import StringIO
from types import SimpleNamespace

import pytest
import redis as redis_client
import time_machine
import trustme
from aiosmtpd.smtp import AuthResult
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from django.utils import timezone

from alerts import files
from alerts.drafts import save_draft
from cascade.hub.models import Certificate
from cascade.models import Contact
from directory.access import COMMAND_LINE
from directory.models import Agency
from foundation import jobs
from foundation.errors import NotAllowed
from foundation.models import JobRun
from foundation.smtp_address import RelayAddress
from han_portal.operations import doctor
from tests.support.cascades import OURS
from tests.support.commands import command
from tests.support.mail import Relay
from tests.support.portal import ALERT

SID, NUMBER = "AC" + "0" * 32, "+15125550100"


@pytest.fixture(autouse=True)
def _patient(settings):
    settings.HAN_DOCTOR_TIMEOUT = 120


def expect(name, state, words=""):
    [result] = doctor.run_checks(COMMAND_LINE, [name])
    finding = result.finding
    assert finding.state == state and words in f"{finding.summary} {finding.advice}", finding
    assert finding.advice or state in ("ok", "off")
    return finding


@pytest.fixture
def tls(tmp_path):
    """Makes a server's TLS context, from an authority whose file is `tls.ca_file`."""
    authority = trustme.CA()

    def context(days=90, age=300):
        now, made = datetime.now(UTC), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        life = {"not_before": now - timedelta(days=age), "not_after": now + timedelta(days=days, hours=1)}
        authority.issue_cert("127.0.0.1", **life).configure_cert(made)
        return made

    context.ca_file = str(tmp_path / "ca.pem")
    authority.cert_pem.write_to_path(context.ca_file)
    return context


def test_a_healthy_portal_passes_and_a_failure_sets_the_exit_code(live, relay):
    jobs.claim_due_jobs()
    report = json.loads(command("doctor", "--json"))
    assert report["ok"] and relay.mails == []
    unused = [check["name"] for check in report["checks"] if check["state"] == "off"]
    assert unused == ["broker", "beat", "twilio", "exchange", "certificates"]
    with pytest.raises(CommandError, match=r"did not pass: (home, )?address, backups"):
        command("doctor", "--strict")

    relay.stop()
    output = StringIO()
    with pytest.raises(CommandError, match=r"did not pass: relay\."):
        call_command("doctor", "--only", "relay", stdout=output)
    assert "FAILED  Email relay" in output.getvalue() and "Check HAN_EMAIL_URL" in output.getvalue()


def test_only_an_admin_of_the_whole_agency_may_check(portal):
    with pytest.raises(NotAllowed):
        doctor.run_checks(portal.person(rights=["admin"]), ["home"])


def test_the_database_must_be_up_to_date_and_not_the_demo(committed):
    expect("database", "ok", connection.display_name)
    Agency.objects.update(is_demo=True)
    expect("database", "warning", "demo")
    MigrationRecorder(connection).record_unapplied("sessions", "0001_initial")
    expect("database", "failed", "han migrate")
    with pytest.raises(CommandError, match="han migrate"):
        command("worker")
    Agency.objects.all().delete()
    expect("database", "failed", "han init")


def test_a_setting_that_nothing_reads_is_pointed_out_without_its_value(monkeypatch):
    monkeypatch.setenv("HAN_EMAIL_RATE", "5")
    monkeypatch.setenv("HAN_LEFT_EMPTY", " ")
    expect("settings", "ok")

    monkeypatch.setenv("HAN_TWILLIO_AUTH_TOKEN", "hunter2")
    monkeypatch.setenv("HAN_SMTP_HOST", "relay.example.org")

    assert expect("settings", "warning").summary == (
        "HAN_SMTP_HOST has no effect. HAN_TWILLIO_AUTH_TOKEN has no effect; was HAN_TWILIO_AUTH_TOKEN meant?"
    )


def test_the_home_must_have_room_and_hold_the_attachments(committed, portal, settings, monkeypatch, tmp_path):
    attachment = files.store(save_draft(portal.admin, ALERT), "map.txt", "text/plain", b"north")
    for free, state in [(2**20, "failed"), (2**30, "warning"), (2**40, "ok")]:
        monkeypatch.setattr("shutil.disk_usage", lambda path, free=free: SimpleNamespace(free=free))
        expect("home", state, "GB free")
    files.path_of(attachment).unlink()
    expect("home", "failed", "share one HAN_HOME")
    settings.HAN_HOME = tmp_path / "not-mounted"
    expect("home", "failed", "Nothing can be written")


def test_backups_must_be_recent(committed, tmp_path):
    expect("backups", "warning", "No backup")
    command("backup", tmp_path)
    expect("backups", "ok")
    with time_machine.travel(timezone.now() + timedelta(days=5, hours=1)):
        expect("backups", "warning", "5 days ago")


def test_the_broker_with_no_beat_and_then_gone(committed, redis, settings):
    settings.HAN_BROKER_URL = redis.url
    expect("broker", "ok", "Redis")
    expect("beat", "failed", "han beat")
    client = redis_client.from_url(redis.url)
    client.config_set("maxmemory-policy", "allkeys-lru")
    expect("broker", "warning", "noeviction")
    client.config_set("requirepass", "right")
    settings.HAN_BROKER_URL = redis.url.replace("//", "//:not-this-word@")
    assert "not-this-word" not in expect("broker", "failed", "password").summary
    redis.stop()
    expect("broker", "failed", "Start Redis")
    expect("workers", "failed", "Mend the broker first")
    expect("beat", "failed", "Mend the broker first")


def test_the_embedded_engine_and_its_jobs(committed):
    expect("workers", "failed", "han serve")
    expect("jobs", "warning", "None has run")
    jobs.claim_due_jobs()
    expect("workers", "ok")
    expect("jobs", "ok")
    JobRun.objects.filter(name="retention").update(error="KeyError")
    expect("jobs", "failed", "“retention” fails with KeyError, and has never worked")


def test_delivery_must_be_moving(committed, portal, relay, clock, settings):
    expect("delivery", "ok", "Email")
    portal.release(portal.person())
    clock.jump(minutes=16)
    assert "1 waiting, for up to 16 minutes" in expect("delivery", "failed", "nothing has been tried").summary
    relay.stop()
    portal.run()
    expect("delivery", "failed", "Email is paused")
    settings.HAN_EMAIL_RELAY = None
    expect("delivery", "failed", "No channel is set up")


def test_the_relay_must_take_our_sender(committed, relay):
    expect("relay", "ok", "han@example.org")
    relay.answer("MAIL", "550 5.7.1 Not from here")
    expect("relay", "failed", "refuses mail from han@example.org: 550")
    assert relay.mails == []


def test_the_relays_password_and_certificate(committed, settings, tls):
    def sign_in(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"right", handled=False)

    relay = Relay(tls_context=tls(days=10), authenticator=sign_in)
    try:
        settings.HAN_EMAIL_RELAY = RelayAddress("127.0.0.1", relay.port, "starttls", "han", "right", tls.ca_file)
        expect("relay", "ok")
        expect("certificates", "warning", "The relay's certificate expires in 10 days")
        settings.HAN_EMAIL_RELAY = RelayAddress("127.0.0.1", relay.port, "starttls", "han", "wrong", tls.ca_file)
        expect("relay", "failed", "535")
    finally:
        relay.stop()


def test_services_that_never_answer_do_not_hold_the_doctor_up(committed, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        settings.HAN_DOCTOR_TIMEOUT = settings.HAN_EMAIL_TIMEOUT = 1
        settings.HAN_EMAIL_RELAY = RelayAddress("127.0.0.1", port)
        settings.HAN_BROKER_URL = f"redis://127.0.0.1:{port}/0"
        settings.HAN_BASE_URL = settings.HAN_TWILIO_API_URL = f"https://127.0.0.1:{port}"
        settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN, settings.HAN_TWILIO_FROM = SID, "x", NUMBER
        before = set(threading.enumerate())
        results = doctor.run_checks(COMMAND_LINE, ["broker", "relay", "twilio", "address", "certificates"])
    for straggler in set(threading.enumerate()) - before:  # It must not outlive these settings.
        straggler.join()
    assert [result.finding.state for result in results] == ["failed"] * 5
    assert results[0].finding.summary == "No answer within 1 second."


def test_twilios_account_number_and_webhooks(settings, new_website):
    twilio, base = new_website(), f"/2010-04-01/Accounts/{SID}"
    account = {"status": "active", "type": "Full"}
    number = {"phone_number": NUMBER, "sms_url": "https://han.example.org/twilio/texts#rc=3", "voice_url": None}
    right = "Basic " + base64.b64encode(f"{SID}:right".encode()).decode()

    def answer(facts):
        return lambda asked: json.dumps(facts).encode() if asked.headers["Authorization"] == right else (401, {}, b"")

    twilio.serve(f"{base}.json", answer(account))
    numbers = answer({"incoming_phone_numbers": [number]})
    twilio.serve(f"{base}/IncomingPhoneNumbers.json?PhoneNumber=%2B{NUMBER[1:]}", numbers)
    settings.HAN_TWILIO_API_URL, settings.HAN_BASE_URL = twilio.url, "https://han.example.org"
    expect("twilio", "off")
    settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN = SID, "wrong"
    expect("twilio", "failed", "set HAN_TWILIO_FROM")
    assert twilio.visits == []
    settings.HAN_TWILIO_FROM = NUMBER
    expect("twilio", "failed", "refuses our credentials")
    settings.HAN_TWILIO_AUTH_TOKEN = "right"
    expect("twilio", "warning", "incoming calls to https://han.example.org/twilio/calls")
    number["voice_url"] = "https://han.example.org/twilio/calls"
    expect("twilio", "ok")
    account["type"] = "Trial"
    expect("twilio", "warning", "trial account")
    number["phone_number"] = "+15125550199"
    expect("twilio", "failed", "not one of the account's numbers")
    account["status"] = "suspended"
    expect("twilio", "failed", "suspended")
    twilio.serve(f"{base}.json", b"<html>Blocked by the firewall</html>")
    expect("twilio", "failed", "not the one expected")
    assert {visit.method for visit in twilio.visits} == {"GET"}
    twilio.close()
    expect("twilio", "failed", "Connection refused")


def test_the_public_address_must_lead_to_this_portal(settings, new_website, tls):
    proxy = new_website(tls=tls())
    settings.HAN_BASE_URL, settings.SECURE_PROXY_SSL_HEADER = proxy.url, ("HTTP_X_FORWARDED_PROTO", "https")
    expect("address", "failed", "not trusted")
    settings.HAN_DOCTOR_CA_FILE = tls.ca_file
    expect("address", "failed", "HTTP 404")
    proxy.serve("/health/live", Client().get("/health/live").content)
    expect("address", "failed", "X-Forwarded-Proto")
    proxy.serve("/health/live", Client().get("/health/live", headers={"X-Forwarded-Proto": "https"}).content)
    expect("address", "ok")
    settings.SECRET_KEY = "another portal's"
    expect("address", "failed", "another secret key")
    proxy.close()
    expect("address", "failed", "Connection refused")


@pytest.mark.parametrize(
    ("days", "age", "state", "words"),
    [(31, 300, "ok", "in 31 days"), (25, 300, "warning", "Renew"), (25, 65, "ok", ""), (-1, 300, "failed", "expired")],
)
def test_the_portals_certificate(settings, new_website, tls, days, age, state, words):
    settings.HAN_BASE_URL, settings.HAN_DOCTOR_CA_FILE = new_website(tls=tls(days, age)).url, tls.ca_file
    expect("certificates", state, words)


def test_the_exchange_must_admit_us_and_be_polled(hub, us_at_hub, oklahoma_at_hub, settings):
    expect("exchange", "failed", "no worker has collected partners' alerts yet")
    Contact.objects.create(name="poll", succeeded_at=timezone.now())
    expect("exchange", "ok", "Partners listed there: 1")
    expect("certificates", "ok", "Our certificate for the Exchange")

    soon = hub.issue(not_after=datetime.now(UTC) + timedelta(days=9, hours=1))
    settings.HAN_EXCHANGE = us_at_hub.settings(certificate=str(soon))
    expect("certificates", "warning", "expires in 9 days")
    settings.HAN_EXCHANGE = us_at_hub.settings(certificate=f"{soon}.missing")
    expect("certificates", "failed", "No such file")

    settings.HAN_EXCHANGE = us_at_hub.settings()
    hub.revoke(OURS)
    expect("exchange", "failed", "unenrolled or revoked")
    settings.HAN_HUB_ENABLED = True
    Certificate.objects.update(expires_at=timezone.now() - timedelta(days=5, hours=1))
    expect("certificates", "failed", "Neighbor State Health Department expired 5 days ago")
