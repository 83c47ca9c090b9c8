import json
import re
import signal
from datetime import UTC, datetime

import pytest
from django.core.management import CommandError
from django.db.migrations.recorder import MigrationRecorder

from audit.models import Entry
from cascade.client import ExchangeSettings, Misconfigured, connect
from cascade.formats import read_message
from cascade.hub.models import Partner, Payload, PayloadFile
from cascade.hub.trial_certificates import make_trial_certificates
from tests.support.commands import command
from tests.support.exchange import Member
from tests.support.messages import OKLAHOMA, TEXAS, cascade_alert
from tests.support.servers import eventually

DETAILS = ("--oid", TEXAS, "--name", "Texas", "--domain", "example.org", "--fips", "48")


@pytest.fixture
def enabled(settings):
    settings.HAN_HUB_ENABLED = True


def test_a_hub_starts_from_an_empty_home_and_is_restored_with_what_was_waiting(new_han, tmp_path):
    trial = make_trial_certificates(tmp_path / "tls", ["Texas", "Oklahoma"])
    assert trial.hub.stat().st_mode & 0o077 == 0
    new_han.env["HAN_HUB_ENABLED"] = "true"
    new_han.run("hub_enrol", *DETAILS, "--certificate", trial.partners["Texas"])
    oklahomas = ("--oid", OKLAHOMA, "--name", "Oklahoma", "--domain", "example.org", "--fips", "40")
    new_han.run("hub_enrol", *oklahomas, "--certificate", trial.partners["Oklahoma"])

    def serve(to):
        process = new_han.start("hub_serve", "--certificate", trial.hub, "--client-ca", trial.ca, "--port", 0)
        address = eventually(lambda: re.search(r"https://\S+(?=\n)", process.output()))[0]
        partner = ExchangeSettings(address=address, certificate=str(trial.partners[to]), ca=str(trial.ca))
        return process, connect(partner)

    process, texas = serve("Texas")
    assert texas.unread() == []
    texas.send(alert := cascade_alert(), to=OKLAHOMA)
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 0

    backup = new_han.json("backup", tmp_path)["file"]
    new_han.env["HAN_HOME"] = str(tmp_path / "another")
    new_han.run("restore", backup)
    _, oklahoma = serve("Oklahoma")
    [received] = map(oklahoma.fetch, oklahoma.unread())
    assert (received.sender_oid, read_message(received.content).message) == (TEXAS, alert)


def test_trial_certificates_can_be_enrolled_and_are_never_written_over(db, enabled, tmp_path):
    made = dict(line.split(": ") for line in command("hub_trial_certificates", tmp_path, "Texas", "Ohio").splitlines())

    assert list(made) == ["The authority", "The hub", "Texas", "Ohio"]
    assert "Texas is enrolled" in command("hub_enrol", *DETAILS, "--certificate", made["Texas"])
    with pytest.raises(CommandError, match="never written over"):
        command("hub_trial_certificates", tmp_path, "Texas")


def test_a_hub_does_not_serve_from_an_earlier_versions_database(db, enabled):
    MigrationRecorder.Migration.objects.filter(app="hub").delete()
    with pytest.raises(CommandError, match="han migrate"):
        command("hub_serve", "--certificate", "a", "--client-ca", "b")


@pytest.mark.parametrize("line", [("hub_serve", "--certificate", "a", "--client-ca", "b"), ("hub_revoke", TEXAS)])
def test_the_hub_is_off_unless_enabled(line):
    with pytest.raises(CommandError, match="HAN_HUB_ENABLED"):
        command(*line)


def test_a_certificate_is_renewed_without_a_gap(hub, enabled, texas_at_hub):
    (old,) = json.loads(command("hub_partners", "--json"))["partners"][0]["certificates"]
    renewed = Member(hub, hub.issue())

    command("hub_enrol", *DETAILS, "--certificate", renewed.certificate)
    assert renewed.connect().unread() == texas_at_hub.connect().unread() == []

    command("hub_revoke", TEXAS, "--fingerprint", old["fingerprint"].upper())
    assert renewed.connect().unread() == []
    with pytest.raises(Misconfigured):
        texas_at_hub.connect().unread()
    actions = Entry.objects.filter(action__startswith="hub.").order_by("pk").values_list("action", flat=True)
    assert list(actions) == ["hub.enrolled", "hub.enrolled", "hub.revoked"]


def test_a_revoked_partner_returns_only_with_a_new_certificate_and_finds_its_messages(
    hub, enabled, texas_at_hub, oklahoma_at_hub
):
    oklahoma_at_hub.connect().send(cascade_alert(oid=OKLAHOMA), to=TEXAS)
    command("hub_revoke", TEXAS)
    assert oklahoma_at_hub.connect().partners() == []
    assert "revoked; 1 unread" in command("hub_partners")

    with pytest.raises(CommandError, match="was revoked"):
        command("hub_enrol", *DETAILS, "--certificate", texas_at_hub.certificate)
    assert Partner.objects.get(oid=TEXAS).revoked_at

    assert len(hub.enrol(TEXAS, "Texas", "48").messages()) == 1


def test_bad_input_is_named_and_nothing_is_stored(hub, enabled, oklahoma_at_hub, tmp_path):
    (tmp_path / "notes.txt").write_text("not a certificate")
    expired = hub.issue(not_before=datetime(2019, 1, 1, tzinfo=UTC), not_after=datetime(2020, 1, 1, tzinfo=UTC))
    enrol, serve = ("hub_enrol", *DETAILS, "--certificate"), ("hub_serve", "--port", hub.port, "--certificate")
    for line, cause in (
        ((*enrol, tmp_path / "absent.pem"), "Cannot read"),
        ((*enrol, tmp_path / "notes.txt"), "no certificate in PEM"),
        ((*enrol, expired), "expired on 2020-01-01"),
        ((*enrol, oklahoma_at_hub.certificate), "already identifies Neighbor"),
        ((*enrol, hub.issue(), "--oid", "texas", "--fips", "TX"), "oid: .*\nfips: "),
        (("hub_revoke", TEXAS), "No partner with the OID"),
        (("hub_revoke", OKLAHOMA, "--fingerprint", "ab"), "no certificate with that"),
        ((*serve, hub.ca_file, "--client-ca", hub.ca_file), "matching pair"),
        ((*serve, hub.certificate, "--client-ca", tmp_path / "notes.txt"), "partners' authorities"),
        ((*serve, hub.certificate, "--client-ca", hub.ca_file), "Cannot listen"),
    ):
        with pytest.raises(CommandError, match=cause):
            command(*line)

    assert list(Partner.objects.values_list("oid", "revoked_at")) == [(OKLAHOMA, None)]


def test_archiving_deletes_only_what_was_read(enabled, texas_at_hub, oklahoma_at_hub):
    texas_at_hub.connect().send(cascade_alert("read"), to=OKLAHOMA)
    oklahoma_at_hub.messages()
    texas_at_hub.connect().send(cascade_alert("unread"), to=OKLAHOMA)

    assert command("hub_archive", "--days", 1) == "Messages archived: 0\n"
    assert command("hub_archive", "--days", 0) == "Messages archived: 1\n"

    assert list(Payload.objects.order_by("pk").values_list("status", flat=True)) == ["ARCHIVED", "SENT"]
    assert PayloadFile.objects.count() == 1
    assert [alert.identifier for alert in oklahoma_at_hub.messages()] == ["unread"]
