"""Two portals and a hub, each a process of its own, over mutual TLS on loopback, with nobody at a keyboard."""

import json
import re
import sqlite3
from contextlib import closing
from dataclasses import asdict

import pytest
import requests

from alerts.models import Alert
from cascade import partner_status
from cascade.models import Partner
from tests.support.commands import Han
from tests.support.messages import OKLAHOMA
from tests.support.servers import eventually, free_port

ROSTER = """First Name,Last Name,Email,Roles,Jurisdiction
Ada,Sample,ada@example.org,Health Officer,40109
Ben,Sample,ben@example.org,Health Officer,40143
Cam,Sample,cam@example.org,HAN Coordinator,40
Dee,Sample,dee@example.org,Chief Epidemiologist,40109
"""


@pytest.fixture(scope="module")
def oklahomas_database(tmp_path_factory, migrated_home):
    home = migrated_home(tmp_path_factory.mktemp("oklahoma"))
    (home / "roster.csv").write_text(ROSTER)
    han = Han(HAN_HOME=home, HAN_DATABASE_URL="")
    agency = ("--state", "40", "--name", "Neighbor State Health Department", "--oid", OKLAHOMA)
    han.run("init", *agency, "--domain", "health.example.org", "--admin-email", "admin@example.org")
    han.run("import_directory", home / "roster.csv")
    return home / "han.sqlite3"


def connected(member, service, relay):
    place = asdict(member.settings())
    names = {"URL": "address", "CERTIFICATE": "certificate", "CA": "ca"}
    return {f"HAN_EXCHANGE_{name}": place[field] for name, field in names.items()} | {
        "HAN_EXCHANGE_SERVICE": service,
        "HAN_EXCHANGE_POLL_SECONDS": "1",
        "HAN_CASCADE_REPORT_SECONDS": "1",
        "HAN_EMAIL_URL": relay.url,
    }


def confirm(link):
    with requests.Session() as browser:
        browser.trust_env = False
        fields = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', browser.get(link, timeout=60).text)
        assert "Acknowledged" in browser.post(link, dict(fields), timeout=60).text


@pytest.mark.parametrize("service", ["file", "cascade"])
def test_texas_sends_oklahoma_delivers_and_reports_and_texas_cancels(
    request, tmp_path, portal, han, relay, us_at_hub, oklahoma_at_hub, oklahomas_database, service
):
    with (
        closing(sqlite3.connect(oklahomas_database)) as made,
        closing(sqlite3.connect(tmp_path / "han.sqlite3")) as own,
    ):
        made.backup(own)
    address = f"http://127.0.0.1:{free_port()}"
    oklahoma = Han(HAN_HOME=tmp_path, HAN_DATABASE_URL="", HAN_BASE_URL=address, HAN_WEB_PROCESSES=1)
    request.addfinalizer(oklahoma.stop)
    oklahoma.env |= connected(oklahoma_at_hub, service, relay)
    han.env |= connected(us_at_hub, service, relay)
    processes = [oklahoma.start("serve"), han.start("worker")]
    eventually(Partner.objects.exists, 120, "Texas to learn of Oklahoma")

    def send(**attributes):
        usual = {"severity": "Severe", "deliveryTime": 15, "acknowledge": True, "sensitive": False, "status": "Actual"}
        (file := tmp_path / "alert.json").write_text(json.dumps(usual | attributes))
        return Alert.objects.get(identifier=han.json("send", file)["identifier"])

    def seen_by_texas(alert, **expected):
        eventually(lambda: expected.items() <= partner_status.as_json(alert)[0].items(), 120, expected)

    alert = send(title="Measles", message="Isolate first.", role=["Health Officer"], jurisdiction=["40"])
    seen_by_texas(alert, state="acknowledged", targeted=3, reached=3, acknowledged=0)
    assert sorted(mail.to for mail in relay.mails) == ["ada@example.org", "ben@example.org", "cam@example.org"]

    confirm(relay.last_to("ada@example.org").link), confirm(relay.last_to("cam@example.org").link)
    seen_by_texas(alert, acknowledged=2, final=False)
    assert "2 acknowledged" in portal.client(portal.admin).get(f"/alerts/{alert.pk}/").text

    cancel = send(title="Not measles", message="Stand down.", msgType="Cancel", reference=alert.identifier)
    seen_by_texas(alert, acknowledged=2, final=True)
    seen_by_texas(cancel, state="acknowledged", reached=3)
    assert f"Alert {alert.identifier} is cancelled" in relay.last_to("ben@example.org").text
    assert oklahoma.json("status", alert.identifier)["active"] == 0
    assert len(relay.mails) == 6
    with closing(sqlite3.connect(tmp_path / "han.sqlite3")) as theirs:
        # Each came with a notice for the coordinator, which is no second alert.
        states = "SELECT state FROM cascade_incoming ORDER BY id"
        eventually(lambda: theirs.execute(states).fetchall() == [("taken",), ("repeat",)] * 2, 120, "both notices")
    assert all("Traceback" not in process.output() for process in processes)
