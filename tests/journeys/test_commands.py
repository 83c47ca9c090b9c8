"""The commands of the interface, run as users run them."""

import json
import re
import signal
from collections import Counter

import pytest
import requests
from django.core.management import CommandError

from tests.support.commands import command
from tests.support.database import INIT
from tests.support.portal import ALERT
from tests.support.servers import eventually, free_port

ROSTER = """First Name,Last Name,Email,Roles,Jurisdiction
Ada,Example,officer@example.org,Health Officer,Travis
Sam,Sample,coordinator@example.org,HAN Coordinator,48453
"""


@pytest.mark.quick
def test_from_an_empty_home_to_an_acknowledged_alert(new_han, relay, tmp_path):
    han, port = new_han, free_port()
    han.env |= {"HAN_EMAIL_URL": relay.url, "HAN_BASE_URL": f"http://127.0.0.1:{port}", "HAN_BROKER_URL": ""}
    early = han.run("status", "TX-2026-0001", "--json", check=False)
    assert (early.returncode, early.stdout, "han init" in early.stderr) == (1, "", True)

    assert f"http://127.0.0.1:{port}/" in han.run(*INIT).stdout
    (tmp_path / "roster.csv").write_text(ROSTER)
    han.run("import_directory", tmp_path / "roster.csv")
    (tmp_path / "alert.json").write_text(json.dumps(ALERT | {"role": ["Health Officer"]}))
    identifier = han.json("send", tmp_path / "alert.json")["identifier"]
    assert relay.mails == []
    han.run("worker", "--until-idle")
    assert sorted(mail.to for mail in relay.mails) == ["coordinator@example.org", "officer@example.org"]

    han.start("serve", "--port", port, until="HAN Portal is at")
    assert "Acknowledged" in requests.post(relay.last_to("officer@example.org").link, timeout=120).text
    expected = {"targeted": 2, "reached": 2, "acknowledged": 1, "unreachable": 0}
    assert expected.items() <= han.json("status", identifier).items()
    assert "real portal" in han.run("demo", "--port", free_port(), check=False).stderr


def test_a_killed_worker_misses_nobody_and_repeats_one_batch_at_most(han, portal, relay):
    han.env |= {"HAN_EMAIL_URL": relay.url, "HAN_EMAIL_CONNECTIONS": "1", "HAN_LEASE_SECONDS": "2"}
    staff = [portal.person() for _ in range(60)]
    alert = portal.release(to=staff, acknowledge=False)
    relay.answer("DATA", "hang", to=staff[40])
    worker = han.start("worker")
    eventually(lambda: relay.is_hanging, what="the worker to hang")
    worker.send_signal(signal.SIGKILL)

    han.run("worker", "--until-idle")
    copies = Counter(mail.to for mail in relay.mails)
    assert set(copies) == {person.email for person in staff}
    assert copies.total() - 60 < 25
    assert portal.status(alert).reached == 60


def test_init_is_safe_to_repeat_and_names_what_is_wrong(committed):
    from directory.models import Jurisdiction, Role

    Role.objects.filter(name="Microbiologist").delete()
    command(*INIT, "--name", "Example Health", "--oid", "2.16.840.1.9", "--admin-email", "it@example.org")
    assert not Role.objects.filter(name="Microbiologist").exists()
    assert Jurisdiction.objects.filter(state="48", kind="county").count() == 254
    assert Jurisdiction.objects.filter(code__in=["09110", "72001", "11", "US"]).count() == 4
    for flag, value in [
        ("--state", "99"),
        ("--state", "22"),
        ("--oid", "x"),
        ("--domain", "a b"),
        ("--admin-email", "it"),
    ]:
        with pytest.raises(CommandError, match=f"^{flag[2:]}: "):
            command(*INIT, flag, value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_alert_file_is_read_as_windows_saves_it(portal, tmp_path, encoding):
    text = json.dumps(ALERT | {"recipients": [portal.person().email]}, ensure_ascii=False, indent=2)
    (tmp_path / "alert.json").write_text(text, encoding, newline="\r\n")
    assert json.loads(command("send", tmp_path / "alert.json", "--json"))["targeted"] == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"title": "x",\n}', "line 2, column 1"),
        (b'{"title": "caf\xe9"}', "not UTF-8"),
        (b"[]", "JSON object"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"sensitive": true, "sensitive": false}', "sensitive: This key appears twice"),
        (b" " * (2 * 2**20 + 1), "larger than the limit"),
        (None, "Cannot read"),
    ],
    ids=range(7),
)
def test_a_bad_alert_file_is_refused_with_its_cause(database, tmp_path, content, cause):
    if content:
        (tmp_path / "alert.json").write_bytes(content)
    with pytest.raises(CommandError, match=cause):
        command("send", tmp_path / "alert.json")


@pytest.mark.parametrize(
    ("name", "value"),
    [("HAN_BASE_URL", "http://han.example.org"), ("HAN_EMAIL_URL", "relay:25"), ("HAN_EMAIL_RATE", "fast")],
)
def test_a_bad_setting_is_named(new_han, name, value):
    new_han.env[name] = value
    done = new_han.run("status", "x", check=False)
    assert (done.returncode, name in done.stderr) == (1, True)


def test_han_alone_says_what_each_of_its_own_commands_does(new_han, tmp_path):
    listed = dict(re.findall(r"^  (\w+) +(.+)$", new_han.run().stdout, re.MULTILINE))
    assert listed["status"] == "Shows how an alert's delivery stands"
    assert {"init", "demo", "worker", "hub_serve", "verify_audit"} <= listed.keys()
    assert not {"flush", "runserver", "demo_neighbour"} & listed.keys()
    assert not (tmp_path / "home").exists()
