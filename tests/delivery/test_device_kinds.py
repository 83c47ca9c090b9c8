"""Every kind of device is declared wherever it has to be. docs/developers/add-a-channel.md has the steps."""

import pytest
from django.apps import apps
from django.core.management import CommandError

from delivery.channels import CHANNELS
from delivery.channels.base import Channel
from delivery.telephony.test_send import missing_settings
from directory import devices
from directory.access import COMMAND_LINE
from directory.imports.dsml.export import DEVICE_TYPES, export_dsml
from directory.imports.exports import export_roster
from directory.imports.roster_devices import COLUMN_OF_KIND, NO_COLUMN
from directory.models import DeviceKind
from directory.models.devices import KIND_LENGTH
from foundation.errors import Invalid
from tests.directory.imports.files import load, roster
from tests.support.commands import command

TABLES = {
    "CHANNELS in delivery/channels/__init__.py": CHANNELS,
    "ADDRESS_RULES in directory/devices.py": devices.ADDRESS_RULES,
    "COLUMN_OF_KIND in directory/imports/roster_devices.py": COLUMN_OF_KIND,
    "DEVICE_TYPES in directory/imports/dsml/export.py": DEVICE_TYPES,
}


@pytest.mark.parametrize("place", TABLES)
def test_no_table_leaves_out_a_kind(place):
    missing = [kind for kind in DeviceKind.values if kind not in TABLES[place]]
    assert not missing, f"Add {missing} to {place}."
    unknown = [kind for kind in TABLES[place] if kind not in DeviceKind.values]
    assert not unknown, f"{place} has {unknown}. Add it to DeviceKind in directory/models/devices.py."


def test_every_column_that_holds_a_kind_is_as_wide_as_the_longest():
    widths = {
        str(field): field.max_length
        for model in apps.get_models()
        for field in model._meta.fields
        if field.name == "channel" or field.choices == DeviceKind.choices or str(field) == "delivery.ChannelState.name"
    }
    assert len(widths) >= 4
    assert widths == dict.fromkeys(widths, KIND_LENGTH)


def test_a_channel_names_the_settings_that_it_lacks(settings):
    settings.HAN_EMAIL_RELAY = None
    settings.HAN_FAX_GATEWAY = settings.HAN_PAGER_GATEWAY = ""
    settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN, settings.HAN_TWILIO_FROM = "AC1", "", ""

    assert missing_settings("email") == ["HAN_EMAIL_URL"]
    assert missing_settings("sms") == missing_settings("voice") == ["HAN_TWILIO_AUTH_TOKEN", "HAN_TWILIO_FROM"]
    assert missing_settings("pager") == ["HAN_EMAIL_URL", "HAN_PAGER_GATEWAY"]
    assert missing_settings("fax") == ["HAN_EMAIL_URL", "HAN_FAX_GATEWAY"]


def test_bounces_count_for_the_channels_that_send_email():
    expected = {"email": True, "sms": False, "voice": False, "pager": True, "fax": True}
    assert {kind: CHANNELS[kind].sends_email for kind in expected} == expected


def test_a_channel_that_names_no_settings_is_not_tested_until_it_is_set_up(portal, monkeypatch):
    class Plain(Channel):
        name, label = "fax", "Faxing"
        rate = threads = word = send = send_words = None

        def is_set_up(self):
            return False

    monkeypatch.setitem(CHANNELS, "fax", Plain())
    with pytest.raises(CommandError, match="Not sent: this channel needs its settings"):
        command("send_test", "--channel", "fax", "--to", "512-555-0100")


def test_an_address_is_cleaned_by_the_rule_of_its_kind(portal, monkeypatch):
    rule = devices.AddressRule(lambda text: (text.lower(), ""), extension_error="A room has no extension.")
    monkeypatch.setitem(devices.ADDRESS_RULES, "fax", rule)
    person = portal.person()

    assert devices.add_device(COMMAND_LINE, person, kind="fax", address="#Duty").address == "#duty"
    with pytest.raises(Invalid, match="A room has no extension"):
        devices.add_device(COMMAND_LINE, person, kind="fax", address="#other", extension="12")


@pytest.mark.parametrize(
    ("before", "after"),
    [(["email", "fax"], ["email", "sms", "voice", "fax"]), (["fax", "email"], ["fax", "email", "sms", "voice"])],
)
def test_a_kind_that_files_do_not_hold_is_left_out_of_exports_and_kept_by_imports(portal, monkeypatch, before, after):
    monkeypatch.setitem(COLUMN_OF_KIND, "fax", NO_COLUMN)
    monkeypatch.setitem(DEVICE_TYPES, "fax", None)
    person = portal.person(devices=before)
    person.devices.filter(kind="fax").update(address="#duty")

    assert "#duty" not in "".join(export_roster(COMMAND_LINE))
    assert b"#duty" not in export_dsml(COMMAND_LINE)
    load(roster({"Email": person.email, "Mobile": "512-555-0142"}))
    assert list(person.devices.values_list("kind", flat=True)) == after
