"""`han send_test`, and the settings that it helps an admin to get right."""

import json
import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError

from delivery.sandbox.phone.network import Network
from tests.support.commands import command
from tests.support.environment import ROOT


def test_it_tries_each_of_a_persons_devices_and_names_what_is_not_set_up(portal, relay, phone, settings):
    settings.HAN_FAX_GATEWAY = "{number}@fax.example.org"
    admin = portal.person(devices=["email", "sms", "voice", "pager", "fax"])
    results = json.loads(command("send_test", admin.email, "--wait", 0, "--json"))["results"]
    assert [row["outcome"] for row in results] == ["accepted", "accepted", "accepted", "not_set_up", "accepted"]
    assert "HAN_PAGER_GATEWAY" in results[3]["detail"]
    phone.expect_text(admin, "This is a test")
    assert "This is a test" in phone.expect_call(admin).heard
    assert len(relay.mails) == 2


def test_it_reports_twilios_last_word(portal, phone, monkeypatch):
    def deliver_at_once(network, fields, take=Network.accept_text):
        text = take(network, fields)
        network.pending.pop()()
        return text

    monkeypatch.setattr(Network, "accept_text", deliver_at_once)
    arguments = ("send_test", "--channel", "sms", "--to", "(512) 555-0100")
    assert command(*arguments) == "Text to 512-555-0100: The provider says that it arrived.\n"
    phone.fail_texts("+15125550100", 30034)
    with pytest.raises(CommandError, match="not registered"):
        command(*arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Give a person's email"),
        (["--to", "5125550100"], "Give a person's email"),
        (["nobody@example.org"], "Nobody in the directory"),
        (["--channel", "sms", "--to", "555-0100"], "no area code"),
        (["--channel", "voice", "--to", "5125550100"], "needs HAN_TWILIO_ACCOUNT_SID"),
    ],
)
def test_it_fails_with_the_cause(portal, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        command("send_test", *arguments)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("HAN_TWILIO_FROM", "the office"),
        ("HAN_TWILIO_API_URL", "http://twilio.example.org"),
        ("HAN_FAX_GATEWAY", "fax.example.org"),
        ("HAN_PAGER_GATEWAY", "{pin}@pager.example.org"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setattr("han_portal.settings.core.INSTALLED_APPS", [])
    monkeypatch.setenv(name, value)
    with pytest.raises(ImproperlyConfigured, match=name):
        runpy.run_path(str(ROOT / "han_portal/settings/channels.py"))
