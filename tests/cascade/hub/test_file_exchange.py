from datetime import timedelta

import pytest
from django.utils import timezone

from cascade.client import Refused
from cascade.client.soap import as_list
from cascade.hub.models import Payload
from tests.support.messages import OKLAHOMA, TEXAS


@pytest.fixture
def texas(texas_at_hub):
    return texas_at_hub.soap("FileExchange")


@pytest.fixture
def oklahoma(oklahoma_at_hub):
    return oklahoma_at_hub.soap("FileExchange")


@pytest.fixture
def payload(oklahoma_at_hub):
    """As a state's own client is known to send it: ids, and no names."""
    return {"activity": {"id": 4}, "name": "b", "payloadFile": {"binary": b"x"}, "receiver": {"id": oklahoma_at_hub.id}}


def names(call, **criteria):
    return [each["name"] for each in call("query", criteria)["results"]]


def test_destinations_are_listed_by_activity(hub, texas, oklahoma):
    hub.enrol("1.20", "Kansas", "20", cascade=False)

    def oids(*activities):
        return [each["oid"] for each in as_list(texas("getDestinations", {"item": activities and list(activities)}))]

    assert (texas("getMyDestination")["oid"], texas("getMyDestination")["fips"]) == (TEXAS, "48")
    assert oids("CascadeAlerting_alert") == [TEXAS, OKLAHOMA]
    assert oids("DirectoryExchange") == [TEXAS, OKLAHOMA, "1.20"]
    assert oids("Unheard of") == []


def test_a_payload_is_received_marked_and_given_a_status_on_each_side(texas, oklahoma, payload):
    number = texas("send", payload)["payloadID"]

    received = oklahoma("receive", number)
    assert (received["payloadFile"]["binary"], received["payloadStatus"]) == (b"x", "SENT")
    assert received["sender"]["oid"] == received["senderUser"]["destination"]["oid"] == TEXAS

    assert oklahoma("markRead", number)["result"] == oklahoma("updateStatus", number, "Filed")["result"] == "SUCCESS"
    (theirs,), (ours,) = (call("query", {"pageNumber": 0})["results"] for call in (texas, oklahoma))
    assert (theirs["payloadStatus"], theirs["applicationStatus"], ours["applicationStatus"]) == ("READ", None, "Filed")
    assert theirs["readDate"] >= theirs["sentDate"]
    assert theirs["receiverUser"]["destination"]["oid"] == OKLAHOMA
    assert theirs["payloadFile"] is None


def test_a_partner_reaches_only_its_own_messages(hub, texas, payload):
    number = texas("send", payload)["payloadID"]
    kansas = hub.enrol("1.20", "Kansas", "20").soap("FileExchange")

    for outsider in (kansas, texas):
        with pytest.raises(Refused, match="no such message"):
            outsider("receive", number)
        assert outsider("markRead", number)["result"] == "FAILURE"
    assert kansas("updateStatus", number, "Mine")["result"] == "FAILURE"
    assert names(kansas, receivingDestinations=[payload["receiver"]["id"]]) == []
    assert Payload.objects.get().status == "SENT"


def test_each_validation_error_is_reported_and_nothing_is_stored(hub, texas, payload):
    kansas = hub.enrol("1.20", "Kansas", "20", cascade=False)
    cases = [
        ({"receiver": []}, "receiver", "RECEIVER_REQUIRED"),
        ({"receiver": [payload["receiver"], {"id": "999"}]}, "receiver", "RECEIVER_REQUIRED"),
        ({"activity": None}, "activity", "ACTIVITY_REQUIRED"),
        ({"name": " "}, "name", "NAME_REQUIRED"),
        ({"activity": {"id": 5}}, "activity", "ACTIVITY_NOT_SUPPORTED"),
        ({"activity": {"id": 4, "name": "DirectoryExchange"}}, "activity", "ACTIVITY_NOT_SUPPORTED"),
        ({"receiver": {"id": kansas.id}}, "receiver", "ACTIVITY_NOT_SUPPORTED"),
        ({"payloadFile": None}, "payloadFile", None),
        ({"name": "n" * 256}, "name", None),
    ]
    for changes, field, kind in cases:
        for operation in ("validatePayload", "send"):
            answer = texas(operation, payload | changes)
            assert answer["result"] == "FAILURE"
            assert [(error["object"], error["type"]) for error in answer["payloadError"]] == [(field, kind)]

    assert kansas.soap("FileExchange")("send", payload)["payloadError"][0]["type"] == "ACTIVITY_NOT_SUPPORTED"
    assert texas("validatePayload", payload)["result"] == "SUCCESS"
    assert not Payload.objects.exists()


def test_a_query_filters_orders_and_pages(texas, oklahoma, texas_at_hub, payload):
    first = texas("send", payload)["payloadID"]
    texas("send", payload | {"name": "a", "activity": {"id": 6}})
    oklahoma("send", payload | {"name": "c", "receiver": {"id": texas_at_hub.id}, "applicationStatus": "Draft"})
    oklahoma("markRead", first)
    later = timezone.now() + timedelta(hours=1)

    assert names(oklahoma, direction="RECEIVED") == names(texas, direction="SENT") == ["b", "a"]
    assert names(oklahoma, payloadStatuses=["SENT"]) == ["a", "c"]
    assert names(oklahoma, activityIDs=[6]) == names(oklahoma, filename="a") == ["a"]
    assert names(oklahoma, applicationStatuses=["Draft"]) == ["c"]
    assert names(oklahoma, receivingDestinations=[texas_at_hub.id]) == ["c"]
    assert names(oklahoma, sendingDestinations=[texas_at_hub.id], sendDateEnd=later) == ["b", "a"]
    assert names(oklahoma, readDateEnd=later) == ["b"]
    assert names(oklahoma, readDateStart=later) == names(oklahoma, sendDateStart=later) == []
    for order, expected in {"NAME": "cba", "SENDER_NAME": "cba", "ACTIVITY_NAME": "abc", "SENT_DATE": "cab"}.items():
        assert names(oklahoma, orders=[{"property": order, "order": "DESC"}]) == list(expected)

    page = oklahoma("query", {"pageSize": 2, "pageNumber": 1})
    assert (page["resultSize"], [each["name"] for each in page["results"]]) == (3, ["c"])
    assert names(oklahoma, pageNumber=2**31 - 1) == []
    with pytest.raises(Refused, match="cannot be negative"):
        names(oklahoma, pageNumber=-1)
