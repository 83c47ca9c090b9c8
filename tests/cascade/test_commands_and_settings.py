"""`han inspect_message`, `han export_alert`, and the HAN_EXCHANGE_ settings."""

import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError

from cascade.client import Activity
from cascade.conversion import export_alert
from cascade.formats import inspect_message, write_message
from directory.models import Group
from foundation.errors import NotAllowed
from han_portal.settings import core
from tests.support.cascades import OURS, follow_up, from_oklahoma, post
from tests.support.commands import command
from tests.support.environment import ROOT
from tests.support.messages import assert_officially_valid
from tests.support.portal import ALERT


def exported(alert, form="edxl"):
    return inspect_message(command("export_alert", alert.identifier, "--format", form).encode())


def test_inspecting_needs_no_init_and_stores_nothing(new_han, tmp_path):
    (tmp_path / "good.xml").write_bytes(write_message(from_oklahoma()))

    described = new_han.json("inspect_message", tmp_path / "good.xml")

    assert (described["kind"], described["identifier"], described["recipients"]) == ("alert", "OK-1", [])
    assert not (tmp_path / "home").exists()


def test_inspecting_prints_lines_or_names_the_cause(tmp_path):
    (tmp_path / "good.xml").write_bytes(write_message(from_oklahoma()))
    (tmp_path / "bad.xml").write_bytes(b"<html/>")

    assert "role: Health Officer\n" in command("inspect_message", tmp_path / "good.xml")
    for name, cause in {"bad.xml": "neither EDXL nor CAP", "none.xml": "No such file"}.items():
        with pytest.raises(CommandError, match=cause):
            command("inspect_message", tmp_path / name)


@pytest.mark.parametrize("form", ["edxl", "cap11", "cap12"])
def test_an_exported_alert_is_valid_and_reads_back(portal, form):
    portal.person(roles=["Health Officer"])
    audience = {"role": ["Health Officer"], "jurisdiction": ["48453"], "jurisdictionLevel": ["Local"]}
    alert = portal.release(**audience)
    cancel = portal.release(msgType="Cancel", reference=alert.identifier)

    described = exported(alert, form)

    assert (ALERT | {"identifier": alert.identifier, "sender": OURS, "warnings": []}).items() <= described.items()
    assert described["jurisdiction"] == exported(cancel, form)["jurisdiction"] == ["48453"]
    assert exported(cancel, form)["reference"] == alert.identifier
    for each in [alert, cancel]:
        assert_officially_valid(export_alert(portal.admin, each, form))


def test_an_export_is_utf_8_whatever_the_terminal(portal, han):
    alert = portal.release(portal.person())
    han.env["PYTHONIOENCODING"] = "ascii"

    assert "≥101°F" in han.run("export_alert", alert.identifier).stdout


def test_an_export_never_widens_the_audience(portal):
    member, sender = portal.person(), portal.person(rights=["send"])
    member.groups.add(Group.objects.create(name="Border team", jurisdiction_id="48"))

    to_a_group, to_a_county = portal.release(group=["Border team"]), portal.release(by=sender, broadcast=True)

    assert exported(to_a_group)["recipients"] == [member.email]
    assert (exported(to_a_county)["jurisdiction"], exported(to_a_county)["jurisdictionLevel"]) == (["48453"], ["Local"])


def test_a_partners_follow_up_of_an_unknown_alert_exports_with_its_reference(oklahoma):
    cancel = post(oklahoma, follow_up(from_oklahoma(), "Cancel", "OK-2")).alert

    assert exported(cancel)["reference"] == "OK-1"


def test_exporting_is_for_those_who_may_read_the_alert(portal):
    with pytest.raises(NotAllowed):
        export_alert(portal.admin, portal.release(portal.person(), sensitive=True), "edxl")
    with pytest.raises(CommandError, match="No alert has the identifier TX-0"):
        command("export_alert", "TX-0")


@pytest.fixture
def read_settings(monkeypatch):
    def read(**env):
        monkeypatch.setattr(core, "INSTALLED_APPS", [])
        for name, value in ({"URL": "https://hub.example.org", "CERTIFICATE": "ours.pem"} | env).items():
            monkeypatch.setenv(f"HAN_EXCHANGE_{name}", value)
        return runpy.run_path(str(ROOT / "han_portal/settings/cascade.py"))["HAN_EXCHANGE"]

    return read


def test_the_exchange_is_set_up_from_the_environment(read_settings):
    exchange = read_settings(SERVICE="Cascade", REPORT_ACTIVITY="Answers:12", ORG_KEY="abc")

    assert (exchange.service, exchange.answers, exchange.org_key) == ("cascade", Activity("Answers", 12), "abc")
    assert read_settings(URL="") is None


@pytest.mark.parametrize(
    ("env", "cause"),
    [
        ({"CERTIFICATE": ""}, "needs HAN_EXCHANGE_CERTIFICATE"),
        ({"URL": "http://hub.example.org"}, "https://host:port"),
        ({"ALERT_ACTIVITY": "4"}, "HAN_EXCHANGE_ALERT_ACTIVITY must look like"),
        ({"POLL_SECONDS": "61"}, "60 at most"),
    ],
)
def test_a_bad_setting_is_named(read_settings, env, cause):
    with pytest.raises(ImproperlyConfigured, match=cause):
        read_settings(**env)
