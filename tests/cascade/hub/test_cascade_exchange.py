"""The Cascade Exchange and the Cascade Mapper, as a partner with only their objects uses them."""

from datetime import timedelta

import pytest
from django.utils import timezone

from cascade.client import Refused
from cascade.formats import read_message, write_message
from cascade.hub.models import Payload
from tests.support.messages import OKLAHOMA, TEXAS, assert_officially_valid, cascade_alert, shared_file

ALERT = {
    "identifier": "TX-1",
    "confidentiality": "NOT_SENSITIVE",
    "status": "TEST",
    "msgType": "ALERT",
    "scope": "RESTRICTED",
    "responseType": "NONE",
    "urgency": "EXPECTED",
    "severity": "SEVERE",
    "certainty": "LIKELY",
    "program": "HAN",
    "headline": "E. coli near the lake",
    "description": "Ask about swimming <& boating>.",
}


@pytest.fixture
def texas(texas_at_hub):
    return texas_at_hub.soap("CascadeExchange")


@pytest.fixture
def oklahoma(oklahoma_at_hub):
    return oklahoma_at_hub.soap("CascadeExchange")


@pytest.fixture
def mapper(texas_at_hub):
    return texas_at_hub.soap("CascadeMapper")


@pytest.fixture
def distribution(oklahoma_at_hub):
    return {
        "distributionID": "D-1",
        "distributionStatus": "TEST",
        "distributionType": "REPORT",
        "deliveryTime": "WITHIN_24_HOURS",
        "jurisdictionLevels": ["FEDERAL", "STATE"],
        "recipientRoles": ["Chief Epidemiologists"],
        "targetAreas": [{"country": "US", "subdivision": "OK", "locCodeUN": ["40109"]}, {"subdivision": "KS"}],
        "cascadeAlert": ALERT,
        "destinationRoutes": [{"cascadePartnerID": oklahoma_at_hub.id}],
    }


@pytest.fixture
def report(texas_at_hub):
    return {
        "distributionID": "A-1",
        "distributionStatus": "TEST",
        "distributionType": "ACKNOWLEDGE",
        "distributionReference": "D-1",
        "confidentiality": "NOT_SENSITIVE",
        "route": {"cascadePartnerID": texas_at_hub.id},
    }


def queue(call, **form):
    return [item["id"] for item in call("query", form)["items"]]


def errors(validation):
    assert validation["result"] == "FAILURE"
    return [(error["errorCode"], error["errorElement"]) for error in validation["errors"]]


def test_the_exchange_guides_tutorial(hub, texas, oklahoma, distribution, report):
    hub.enrol("1.20", "Kansas", "20")
    hub.enrol("1.5", "Arkansas", "05", cascade=False)
    routes = texas("getRoutes")["routes"]
    assert routes == texas("getDestinations")["routes"]
    assert [route["cascadePartnerFIPS"] for route in routes] == ["40", "20"]

    sent = texas("sendAlert", distribution | {"destinationRoutes": routes, "senderID": "1.2.3@example.org"})
    ours, _ = sent["validation"]["queueIDs"]
    assert queue(oklahoma, direction="IN", type="ALERT", seen=False, days=10) == [ours]

    got = oklahoma("getAlert", ours)
    assert (got["senderID"], got["language"], got["read"]) == (f"{TEXAS}@health.example.org", "English", False)
    assert {name: got["cascadeAlert"][name] for name in ALERT} == ALERT
    assert [area["locCodeUN"] for area in got["targetAreas"]] == [["40109"], ["20"]]
    assert got["jurisdictionLevels"] == ["FEDERAL", "STATE"]

    oklahoma("sendReport", report)
    assert oklahoma("markRead", ours)["queueIDs"] == queue(oklahoma, seen=True) == [ours]
    answer = texas("getReport", *queue(texas, direction="IN", type="REPORT", seen=False))
    assert (answer["distributionType"], answer["distributionReference"]) == ("ACKNOWLEDGE", "D-1")
    assert answer["sender"]["cascadePartnerOID"] == OKLAHOMA
    assert texas("getXML", ours) == oklahoma("getXML", ours)
    assert_officially_valid(texas("getXML", ours).encode())


def test_a_search_by_direction_and_time(texas, oklahoma, distribution):
    old, new = (texas("sendAlert", distribution)["validation"]["queueIDs"][0] for _ in range(2))
    yesterday = timezone.now() - timedelta(days=1)
    Payload.objects.filter(pk=old).update(sent_at=yesterday - timedelta(days=5))

    assert queue(texas, direction="OUT") == queue(oklahoma, days=2**31 - 1) == [old, new]
    assert queue(texas, direction="IN") == queue(oklahoma, type="REPORT") == []
    assert queue(oklahoma, days=2) == queue(oklahoma, startSentTime=yesterday) == [new]
    assert queue(oklahoma, endSentTime=yesterday) == [old]


def test_only_the_receiver_gets_an_alert_and_only_as_an_alert(hub, texas, oklahoma, distribution):
    (number,) = texas("sendAlert", distribution)["validation"]["queueIDs"]
    kansas = hub.enrol("1.20", "Kansas", "20").soap("CascadeExchange")

    for call, operation in ((texas, "getAlert"), (kansas, "getAlert"), (kansas, "getXML"), (oklahoma, "getReport")):
        with pytest.raises(Refused, match="no such message"):
            call(operation, number)
    assert errors(kansas("markRead", number)) == errors(texas("markRead", number)) == [("INVALID_DATA", "queueID")]
    assert queue(kansas, type="BOTH") == []


def test_each_validation_error_names_its_element_and_nothing_is_sent(texas, texas_at_hub, mapper, distribution):
    def alert(**changes):
        return {"cascadeAlert": ALERT | changes}

    content = {"confidentiality": "SENSITIVE", "contentData": b"x"}
    required = ("identifier", "confidentiality", "status", "msgType", "scope", "urgency", "severity", "certainty")
    cases = [
        *((alert(**{name: None}), "REQUIRED_FIELD", f"cascadeAlert.{name}") for name in (*required, "program")),
        (alert(headline=" "), "REQUIRED_FIELD", "cascadeAlert.headline"),
        *(({name: None}, "REQUIRED_FIELD", name) for name in ("deliveryTime", "distributionType", "cascadeAlert")),
        (alert(msgType="CANCEL"), "REQUIRED_FIELD", "distributionReference"),
        ({"cascadeContent": [content | {"contentData": None}]}, "REQUIRED_FIELD", "cascadeContent[0].contentData"),
        ({"cascadeContent": [content | {"digest": "0" * 40}]}, "INVALID_DATA", "cascadeContent[0].digest"),
        ({"targetAreas": [{"locCodeUN": ["40", ""]}]}, "INVALID_DATA", "targetAreas[0].locCodeUN"),
        ({"distributionType": "DISPATCH"}, "INVALID_DATA", "distributionType"),
        ({"distributionReference": "never-sent"}, "INVALID_DATA", "distributionReference"),
        (alert(status="ACTUAL"), "INVALID_DATA", "cascadeAlert.status"),
        (alert(identifier="two words"), "INVALID_DATA", "cascadeDistribution"),
        (alert(identifier="x" * 256), "DATA_LENGTH", "cascadeAlert.identifier"),
    ]
    for changes, *expected in cases:
        assert errors(texas("sendAlert", distribution | changes)["validation"]) == [tuple(expected)]
        assert errors(mapper("validateAlert", distribution | changes)) == [tuple(expected)]

    good = distribution["destinationRoutes"]
    for routes, code in (
        ([], "REQUIRED_FIELD"),
        ([*good, {"cascadePartnerID": 999}], "INVALID_ROUTE"),
        ([{"cascadePartnerID": texas_at_hub.id}], "INVALID_ROUTE"),
    ):
        answer = texas("sendAlert", distribution | {"destinationRoutes": routes})
        assert errors(answer["validation"]) == [(code, "destinationRoutes")]
    assert not Payload.objects.exists()


def test_a_report_needs_each_of_its_fields(oklahoma, report):
    for name in report:
        assert errors(oklahoma("sendReport", report | {name: None})["validation"]) == [("REQUIRED_FIELD", name)]
    assert not Payload.objects.exists()


def test_a_cancellation_by_identifier_alone_gets_a_full_reference(texas, oklahoma_at_hub, distribution):
    texas("sendAlert", distribution)
    cancel = {"distributionReference": "TX-1", "cascadeAlert": ALERT | {"identifier": "TX-2", "msgType": "CANCEL"}}
    texas("sendAlert", distribution | cancel)

    original, cancellation = oklahoma_at_hub.messages()
    assert cancellation.references == (original.reference,)


def test_one_sensitive_attachment_makes_the_alert_sensitive(mapper, distribution):
    content = {"cascadeContent": [{"confidentiality": "SENSITIVE", "contentData": b"names"}]}

    assert read_message(mapper("marshalAlert", distribution | content).encode()).message.sensitive


def test_the_mapper_goes_both_ways_and_stores_nothing(mapper, distribution, report):
    assert mapper("validateAlert", distribution)["result"] == mapper("validateReport", report)["result"] == "SUCCESS"

    alert = mapper("unmarshalDistribution", mapper("marshalAlert", distribution))
    assert (alert["deliveryTime"], alert["cascadeAlert"]["description"]) == ("WITHIN_24_HOURS", ALERT["description"])
    for kind in ("ACKNOWLEDGE", "REPORT", "ERROR"):
        xml = mapper("marshalReport", report | {"distributionType": kind})
        assert mapper("unmarshalReport", xml)["distributionType"] == kind
    assert not Payload.objects.exists()


def test_the_mapper_reads_the_guides_sample(mapper):
    got = mapper("unmarshalDistribution", shared_file("samples/pca/guide-6.1.3-alert.xml").read_text())

    assert (got["cascadeAlert"]["certainty"], got["cascadeAlert"]["confidentiality"]) == ("LIKELY", "SENSITIVE")
    assert len(got["targetAreas"]) == 3


def test_the_mapper_faults_on_what_it_cannot_transform(mapper, distribution, report):
    alert = write_message(cascade_alert()).decode()
    for operation, argument, cause in (
        ("marshalAlert", distribution | {"deliveryTime": None}, "deliveryTime: It is required"),
        ("marshalReport", report | {"confidentiality": None}, "confidentiality: It is required"),
        ("unmarshalDistribution", "<a", "not well-formed"),
        ("unmarshalDistribution", alert.replace(">Local<", ">Tribal<"), "level 'Tribal'"),
        ("unmarshalReport", alert, "not an acknowledgement"),
    ):
        with pytest.raises(Refused, match=cause):
            mapper(operation, argument)
