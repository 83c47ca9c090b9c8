import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest
from lxml import etree

from cascade.formats import (
    Addition,
    Area,
    Attachment,
    CapAlert,
    Info,
    MessageError,
    Reference,
    bare_cap,
    inspect_message,
    message_key,
    read_message,
    write_cap,
    write_message,
)
from tests.support.messages import OKLAHOMA, SENT, TEXAS, assert_officially_valid, cascade_alert, envelope


def texts(data, name):
    return [element.text for element in etree.fromstring(data).iter(f"{{*}}{name}")]


def test_an_alert_is_spelled_as_the_guides_sample_is():
    chicago = datetime(2026, 3, 2, 9, 4, 5, 999, tzinfo=timezone(timedelta(hours=-6)))
    alert = cascade_alert(
        sent=chicago,
        levels=("State", "Local"),
        program_type="Advisory",
        recipients=("nurse@example.org",),
        certainty="Very Likely",
    )
    data = write_message(alert)

    assert texts(data, "valueName") == ["Acknowledge", "DeliveryTime", *["jurisdictionLevel"] * 2, "ProgramType"]
    assert texts(data, "sent") == ["2026-03-02T15:04:05+00:00"]
    assert texts(data, "explicitAddressScheme") == ["e-mail"]
    assert texts(data, "distributionType") + texts(data, "scope") == ["Report", "Restricted"]
    assert texts(data, "certainty") == ["Likely"]
    assert_officially_valid(data)


def test_a_relayed_alert_names_the_originator_first_and_shows_guidance_to_any_reader():
    guidance = Addition(OKLAHOMA, "Neighbor Health", "Call 405-555-0100 to arrange testing.")
    relayed = cascade_alert(envelope=envelope("OK-9", OKLAHOMA), additions=(guidance,))
    data = write_message(relayed)

    assert texts(data, "sender") == [TEXAS]
    assert texts(data, "description") == [
        f"{relayed.message}\n\nAdded by Neighbor Health ({OKLAHOMA}):\nCall 405-555-0100 to arrange testing."
    ]
    back = read_message(data).message
    assert (back.message, back.additions, back.relayed) == (relayed.message, (guidance,), True)


def test_answers_quote_the_partners_own_spelling_of_the_time():
    theirs = write_message(cascade_alert(sensitive=True)).replace(b"02T15:04:05+00:00", b"02 09:04:05.25 -0600")
    alert = read_message(theirs).message

    answer = write_message(alert.acknowledgement(envelope("A-1", OKLAHOMA)))

    assert texts(answer, "distributionReference") == [
        f"D-TX-2026-17,{TEXAS}@health.example.org,2026-03-02 09:04:05.25 -0600"
    ]
    assert texts(answer, "combinedConfidentiality") + texts(answer, "distributionStatus") == ["Sensitive", "Exercise"]
    assert str(alert.reference) == f"{TEXAS},TX-2026-17,2026-03-02T09:04:05.25-0600"


def test_a_report_carries_its_counts():
    report = cascade_alert().report(envelope("R-1", OKLAHOMA), targeted=40, reached=38, confirmed=31)

    described = inspect_message(write_message(report))

    assert {key: described[key] for key in ("kind", "sender", "alertIdentifier", "reference", "role")} == {
        "kind": "report",
        "sender": OKLAHOMA,
        "alertIdentifier": "TX-2026-17",
        "reference": "D-TX-2026-17",
        "role": [],
    }
    assert [described[key] for key in ("targeted", "reached", "confirmed")] == [40, 38, 31]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"identifier": "two words"}, "<identifier>"),
        ({"sender": "someone@example.org"}, "<sender>"),
        ({"title": " "}, "<headline>"),
        ({"title": ""}, "headline"),
        ({"severity": "Dire"}, "<severity>"),
        ({"status": "Draft"}, "<distributionStatus>"),
        ({"delivery_time": 30}, "delivery time is 30"),
        ({"levels": ("County",)}, "'County'"),
        ({"roles": ("",)}, "<value>"),
        ({"jurisdictions": ("4",)}, "<locCodeUN>"),
        ({"msg_type": "Cancel"}, "must refer to the original"),
        ({"msg_type": "Update", "references": (Reference("", "X", ""),)}, "<references>"),
        ({"sent": SENT.replace(tzinfo=None)}, "time zone"),
        ({"attachments": (Attachment("film.mp4", "video/mp4", bytes(26_000_000)),)}, "the limit is"),
    ],
)
def test_a_message_that_breaks_the_profile_does_not_leave(changes, cause):
    with pytest.raises(MessageError, match=cause):
        write_message(replace(cascade_alert(), **changes))


def test_control_characters_from_a_word_processor_do_not_stop_an_alert():
    data = write_message(cascade_alert(message="one\x0btwo\x00 ]]> <b>&amp;"))

    assert read_message(data).message.message == "one\ntwo\ufffd ]]> <b>&amp;"


@pytest.mark.slow
def test_twenty_megabytes_of_audio_travel_whole():
    recording = Attachment("briefing.mp3", "audio/mpeg", bytes(range(256)) * 82_000)

    assert read_message(write_message(cascade_alert(attachments=(recording,)))).message.attachments == (recording,)


@pytest.mark.parametrize("version", ["1.1", "1.2"])
@pytest.mark.parametrize("sensitive", [True, False])
def test_bare_cap_keeps_the_attributes_but_names_no_recipient(version, sensitive):
    alert = cascade_alert(sensitive=sensitive, recipients=("nurse@example.org",))
    data = write_cap(bare_cap(alert), version)

    described = inspect_message(data)
    assert [described[key] for key in ("sensitive", "acknowledge", "deliveryTime", "jurisdiction", "warnings")] == [
        *(sensitive, True, 60, ["40109"], [])
    ]
    assert b"nurse@" not in data
    assert_officially_valid(data)


def test_an_open_polygon_is_refused():
    info = Info(event="Flood", areas=(Area(description="Valley", polygons=("1,1 2,2 3,1 4,4",)),))
    alert = CapAlert(identifier="a", sender="b", sent=SENT, status="Actual", scope="Public", infos=(info,))

    with pytest.raises(MessageError, match="last repeats the first"):
        write_cap(alert)


def test_a_repeat_has_the_same_key_whatever_its_time_envelope_or_spelling():
    alert = cascade_alert(levels=("State", "Local"))
    again = replace(alert, sent=SENT + timedelta(minutes=3), envelope=envelope("D-2"), levels=("Local", "State"))
    respelled = write_message(again).replace(b">Yes<", b"> NORMAL <")

    assert message_key(read_message(respelled).message) == message_key(alert)


@pytest.mark.parametrize(
    "changes",
    [
        {"message": "Another text"},
        {"sensitive": True},
        {"jurisdictions": ("40",)},
        {"msg_type": "Cancel"},
        {"attachments": (Attachment("a.txt", "text/plain", b"a"),)},
    ],
)
def test_a_reused_identifier_with_other_content_is_another_message(changes):
    assert message_key(cascade_alert(**changes)) != message_key(cascade_alert())


def test_a_later_report_is_another_message():
    first, later = (cascade_alert().report(envelope(), targeted=9, reached=9, confirmed=n) for n in (1, 2))

    assert message_key(first) != message_key(later)


def test_an_alerts_words_stay_out_of_its_repr():
    alert = cascade_alert(attachments=(Attachment("measles.pdf", "application/pdf", b"measles"),))

    assert "measles" not in (repr(alert) + repr(bare_cap(alert))).lower()


def test_the_formats_load_without_django():
    code = "import sys, cascade.formats; sys.exit('django' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
