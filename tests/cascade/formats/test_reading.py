"""Partners' messages differ from the Guide. Each difference is read, and reported."""

import json
import re
from xml.sax.saxutils import escape

import pytest
from lxml import etree

from cascade.formats import Attachment, MessageError, Reference, inspect_message, read_message, write_message
from tests.support.messages import OKLAHOMA, SENT, TEXAS, cascade_alert, envelope, shared_file

ORIGINAL = Reference(TEXAS, "TX-2026-16", "2026-03-01T10:00:00+00:00")
UPDATE = cascade_alert(msg_type="Update", references=(ORIGINAL,))
CLEAN = re.sub(r">\s+<", "><", write_message(UPDATE).decode())
REFERENCES = f"<references>{ORIGINAL}</references>"
DELIVERY_TIME = "<parameter><valueName>DeliveryTime</valueName><value>60</value></parameter>"
KEYWORD = "<keyword><valueListUrn>urn:phin:deliveryTime</valueListUrn><value>15</value></keyword>"
IN_ENVELOPE = f"<distributionReference>TX-2026-16,{TEXAS}@example.org,{ORIGINAL.sent}</distributionReference>"
CONTENT_MARKING = "<confidentiality>NotSensitive</confidentiality>"


def changed(changes, text=CLEAN):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text.encode()


@pytest.mark.parametrize(
    ("changes", "field", "expected"),
    [
        ({">Severe<": "> SEVERE\n<"}, "severity", "Severe"),
        ({">Severe<": ">Dire<"}, "severity", "Unknown"),
        ({"msgType>": "msgtype>"}, "msg_type", "Update"),
        ({">Likely<": ">Very Likely<"}, "certainty", "Likely"),
        ({">DeliveryTime<": "> delivery Time <"}, "delivery_time", 60),
        ({">60<": ">WITHIN_24_HOURS<"}, "delivery_time", 1440),
        ({">60<": ">WITHIN_15_MINUTES<"}, "delivery_time", 15),
        ({">60<": ">72 hours<"}, "delivery_time", 4320),
        ({">60<": ">30<"}, "delivery_time", 15),
        ({">60<": ">soon<"}, "delivery_time", 60),
        ({DELIVERY_TIME: "", "<targetArea>": KEYWORD + "<targetArea>"}, "delivery_time", 15),
        ({">Yes<": ">Normal<"}, "acknowledge", True),
        ({">Yes<": ">None<"}, "acknowledge", False),
        ({">Yes<": ">perhaps<"}, "acknowledge", True),
        ({">jurisdictionLevel<": ">Level<"}, "levels", ("Local",)),
        ({">jurisdictionLevel<": ">JurisdictionalLevel<"}, "levels", ("Local",)),
        ({">Local<": ">State, local<"}, "levels", ("State", "Local")),
        ({">Local<": ">NationalStateLocal<"}, "levels", ("National", "State", "Local")),
        ({">Local<": ">FEDERAL<"}, "levels", ("National",)),
        ({">Local<": ">Interstate<"}, "levels", ("Interstate",)),
        ({">Report<": ">Update<"}, "msg_type", "Update"),
        ({">Report<": ">Alert<"}, "msg_type", "Update"),
        ({">Report<": ">Cancel<", "<msgType>Update</msgType>": ""}, "msg_type", "Cancel"),
        ({"15:04:05+00:00": "15:04:05Z"}, "sent", SENT),
        ({"02T15:04:05+00:00": "02 15:04:05+00:00"}, "sent", SENT),
        ({"15:04:05+00:00": "09:04:05-0600"}, "sent", SENT),
        ({"15:04:05+00:00": "15:04:05"}, "sent", SENT),
        ({"<sent>2026-03-02": "<sent>2026-13-45"}, "sent", SENT),
        ({REFERENCES: "<references/>"}, "references", ()),
        ({REFERENCES: "", "<scope>": REFERENCES + "<scope>"}, "references", (ORIGINAL,)),
        ({REFERENCES: "", "</info>": REFERENCES + "</info>"}, "references", (ORIGINAL,)),
        ({REFERENCES: "<references>TX-2026-16</references>"}, "references", (Reference("", "TX-2026-16", ""),)),
        (
            {REFERENCES: "", "<targetArea>": IN_ENVELOPE + "<targetArea>"},
            "references",
            (Reference(f"{TEXAS}@example.org", "TX-2026-16", ORIGINAL.sent),),
        ),
        ({">Health Officer<": "> Health \n Officer <"}, "roles", ("Health Officer",)),
        ({">Health Officer<": ">No Roles Defined<"}, "roles", ("No Roles Defined",)),
        (
            {"<valueListUrn>urn:phin:role</valueListUrn><value>Health Officer</value>": "No Roles Defined"},
            "roles",
            ("No Roles Defined",),
        ),
        ({">40109<": ">40109, 1003<"}, "jurisdictions", ("40109", "01003")),
        ({">40109<": ">Gotham<"}, "jurisdictions", ("Gotham",)),
        ({"<locCodeUN>40109</locCodeUN>": "<subdivision>US-OK</subdivision>"}, "jurisdictions", ("40",)),
        ({f"<sender>{TEXAS}": f"<sender>{TEXAS}@example.org"}, "sender", TEXAS),
        ({">NotSensitive<": ">NOT_SENSITIVE<"}, "sensitive", False),
        ({">NotSensitive<": ">Not Sensitive<"}, "sensitive", False),
        ({"combinedConfidentiality": "combindedConfidentiality"}, "sensitive", False),
        ({CONTENT_MARKING: ""}, "sensitive", False),
        ({CONTENT_MARKING: "<confidentiality>Sensitive</confidentiality>"}, "sensitive", True),
        ({CONTENT_MARKING: "<confidentiality/>"}, "sensitive", True),
        ({"<combinedConfidentiality>Not": "<combinedConfidentiality>"}, "sensitive", True),
        ({"<combinedConfidentiality>NotSensitive</combinedConfidentiality>": ""}, "sensitive", True),
        ({">NotSensitive<": ">Unclassified<"}, "sensitive", True),
        ({"<status>Exercise": "<status>Actual"}, "status", "Actual"),
        ({">Exercise<": ">SYSTEM<"}, "status", "Test"),
        ({"</info>": "</info><info><headline>Sarampión</headline></info>"}, "title", UPDATE.title),
        ({re.search("<info>.*</info>", CLEAN, re.S)[0]: ""}, "title", ""),
    ],
)
def test_a_variation_is_read_and_reported(changes, field, expected):
    reading = read_message(changed(changes))

    assert getattr(reading.message, field) == expected
    assert reading.warnings
    assert "measles" not in " ".join(reading.warnings).lower()


def test_several_references_are_told_apart_when_their_times_hold_spaces():
    two = f"<references>{TEXAS}, A-1, 2026-03-01 10:00:00 -0600\n {TEXAS},A-2,2026-03-01T11:00:00Z</references>"

    assert read_message(changed({REFERENCES: two})).message.references == (
        Reference(TEXAS, "A-1", "2026-03-01 10:00:00 -0600"),
        Reference(TEXAS, "A-2", "2026-03-01T11:00:00Z"),
    )


def test_a_comment_inside_a_text_does_not_cut_it_short():
    assert read_message(changed({"Isolate first": "Isolate <!-- check -->first"})).message.message == UPDATE.message


def test_a_payload_written_as_escaped_text_is_read():
    payload = re.search("<alert .*</alert>", CLEAN, re.S)[0]

    assert read_message(changed({payload: escape(payload)})).message == UPDATE


def test_an_attachment_keeps_no_folder_and_a_damaged_one_does_not_stop_the_alert():
    files = (Attachment("../../notes.txt", "text/plain", b"notes"), Attachment("map.png", "image/png", b"map"))
    text = write_message(cascade_alert(attachments=files)).decode()

    reading = read_message(changed({">bWFw<": ">not base64!<"}, text))

    assert reading.message.attachments == (Attachment("notes.txt", "text/plain", b"notes"),)
    assert "not valid base64" in " ".join(reading.warnings)


def test_an_acknowledgement_may_give_the_distribution_id_alone():
    text = write_message(UPDATE.acknowledgement(envelope("A-1", OKLAHOMA))).decode()

    reading = read_message(changed({str(UPDATE.envelope.reference): "D-TX-2026-17", ">Ack<": ">ACKNOWLEDGE<"}, text))

    assert reading.message.refers_to.distribution_id == "D-TX-2026-17"
    assert len(reading.warnings) == 2


def test_an_error_from_a_partner_is_not_an_acknowledgement():
    text = write_message(UPDATE.acknowledgement(envelope("A-1", OKLAHOMA))).decode()

    report = read_message(changed({">Ack<": ">Error<"}, text)).message

    assert (report.failed, report.counts) == (True, None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"<identifier>TX-2026-17</identifier>": ""}, "<identifier> is missing"),
        ({f"<senderID>{TEXAS}@health.example.org</senderID>": ""}, "<senderID> is missing"),
        ({">Exercise<": ">Perhaps<"}, "<status> is 'Perhaps'"),
        ({">Update<": ">Retract<"}, "<msgType> is 'Retract'"),
        ({"2026-03-02T": "yesterday "}, "not a date and time"),
        ({re.search("<contentObject>.*</contentObject>", CLEAN, re.S)[0]: ""}, "holds no CAP alert"),
        ({"EDXLDistribution": "html"}, "neither EDXL nor CAP"),
    ],
)
def test_what_cannot_be_read_says_why(changes, cause):
    with pytest.raises(MessageError, match=cause):
        read_message(changed(changes))


def test_the_guides_sample_alert():
    described = inspect_message(shared_file("samples/pca/guide-6.1.3-alert.xml").read_bytes())

    expected = {
        "kind": "alert",
        "identifier": "CDC-2006-183",
        "sender": "2.16.840.1.114222.4.1.450",
        "sendTime": "2006-11-07T21:25:16.512700+00:00",
        "severity": "Severe",
        "deliveryTime": 1440,
        "acknowledge": True,
        "sensitive": True,
        "status": "Test",
        "msgType": "Update",
        "reference": "CDC-2006-182",
        "programType": "Notification",
        "jurisdictionLevel": ["State"],
    }
    assert {key: described[key] for key in expected} == expected
    assert [len(described[key]) for key in ("role", "jurisdiction", "recipients", "warnings")] == [5, 9, 2, 3]
    assert described["role"][0] == "Health Officer"


def test_the_guides_sample_acknowledgement():
    described = inspect_message(shared_file("samples/pca/guide-6.2.2-ack.xml").read_bytes())

    assert [described[key] for key in ("kind", "identifier", "reference", "sender", "warnings", "role")] == [
        *("ack", "1028457", "20060004115", "2.16.840.1.114222.4.1.3456", [], [])
    ]


def test_every_public_sample_is_read():
    paths = sorted(shared_file("samples/cap").glob("*.xml"))
    assert paths
    for path in paths:
        root = etree.parse(path).getroot()
        described = json.loads(json.dumps(inspect_message(path.read_bytes())))

        assert described["identifier"] == root.findtext("{*}identifier").strip(), path.name
        assert described["title"] == root.find("{*}info").findtext("{*}headline", "").strip(), path.name
        assert described["message"] == root.find("{*}info").findtext("{*}description", "").strip(), path.name
        assert len(described["references"]) == len(root.findtext("{*}references", "").split()), path.name
        assert len(read_message(path.read_bytes()).message.infos) == len(root.findall("{*}info")), path.name
        assert described["warnings"] or "errors" not in path.name
