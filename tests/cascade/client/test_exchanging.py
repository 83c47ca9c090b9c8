"""The portal's client against a real hub, once for each service."""

import shutil
from dataclasses import replace

import pytest

from cascade.client import Destination, Misconfigured, Refused, TryLater
from cascade.client.settings import ALERTS, DIRECTORY
from cascade.formats import (
    Addition,
    Attachment,
    Counts,
    message_key,
    read_message,
    write_message,
)
from cascade.formats.building import schema_path
from cascade.hub.mailbox import Mailbox
from cascade.hub.models import Certificate, Partner
from tests.support.messages import OKLAHOMA, TEXAS, cascade_alert, envelope

KANSAS = "2.16.840.1.114222.4.1.20"


@pytest.fixture(params=["file", "cascade"])
def service(request):
    return request.param


@pytest.fixture
def texas(texas_at_hub, service):
    return texas_at_hub.connect(service)


@pytest.fixture
def oklahoma(oklahoma_at_hub, service):
    return oklahoma_at_hub.connect(service)


def take(client):
    (waiting,) = client.unread()
    received = client.fetch(waiting)
    client.mark_read(waiting)
    return received.sender_oid, read_message(received.content).message


def leave_for_oklahoma(count):
    mailbox, receiver = Mailbox(Certificate.objects.get(partner__oid=TEXAS)), Partner.objects.get(oid=OKLAHOMA)
    return [mailbox.post(ALERTS.id, f"D-{number}", b"<a/>", [receiver])[0] for number in range(count)]


def test_an_alert_is_acknowledged_reported_on_and_cancelled(texas, oklahoma):
    sent = cascade_alert(
        sensitive=True,
        program_type="Health Advisory",
        recipients=("nurse@example.org",),
        contact="512-555-0100",
        attachments=(Attachment("línea 1.pdf", "application/pdf", b"%PDF\x00\xff"),),
    )
    texas.send(sent, to=OKLAHOMA)
    sender, alert = take(oklahoma)
    assert sender == TEXAS
    assert replace(alert, sent=sent.sent, envelope=sent.envelope) == sent

    oklahoma.send(alert.acknowledgement(envelope("A-1", OKLAHOMA)), to=TEXAS)
    sender, answer = take(texas)
    assert (sender, answer.refers_to.distribution_id, answer.sensitive) == (OKLAHOMA, "D-TX-2026-17", True)

    oklahoma.send(alert.report(envelope("R-1", OKLAHOMA), targeted=12, reached=11, confirmed=9), to=TEXAS)
    assert take(texas)[1].counts == Counts(12, 11, 9)

    texas.send(cascade_alert("TX-2026-18", msg_type="Cancel", references=(sent.reference,)), to=OKLAHOMA)
    cancellation = take(oklahoma)[1]
    assert (cancellation.msg_type, cancellation.references) == ("Cancel", (sent.reference,))
    assert oklahoma.unread() == texas.unread() == []


def test_partners_are_listed_with_their_capability(hub, texas, oklahoma_at_hub):
    kansas = hub.enrol(KANSAS, "Kansas", "20", cascade=False)

    assert texas.partners() == [
        Destination(str(oklahoma_at_hub.id), OKLAHOMA, "Neighbor State Health Department", "40", True),
        Destination(str(kansas.id), KANSAS, "Kansas", "20", False),
    ]
    with pytest.raises(Refused, match=f"lists no partner with the OID {KANSAS}"):
        texas.send(cascade_alert(), to=KANSAS)


def test_a_lone_partner_finds_no_one_and_nothing(texas):
    assert texas.partners() == texas.unread() == texas.unread_files(DIRECTORY) == []


def test_a_message_stays_unread_until_it_is_marked_and_a_retry_is_the_same_message(texas, oklahoma):
    ids = [texas.send(cascade_alert(), to=OKLAHOMA) for _ in range(2)]

    keys = {message_key(read_message(oklahoma.fetch(each).content).message) for each in oklahoma.unread()}
    first, second = oklahoma.unread()
    assert (keys, [first.id, second.id]) == ({message_key(cascade_alert())}, ids)

    oklahoma.mark_read(first)
    oklahoma.mark_read(first)
    assert oklahoma.unread() == [second]


def test_250_waiting_messages_are_each_listed_once(texas, oklahoma):
    ids = leave_for_oklahoma(250)

    assert [waiting.id for waiting in oklahoma.unread()] == ids


def test_nothing_is_skipped_when_another_worker_marks_messages_between_pages(texas_at_hub, oklahoma_at_hub):
    ids = leave_for_oklahoma(7)
    client, other = oklahoma_at_hub.connect(page_size=3), oklahoma_at_hub.connect()
    to_mark = other.unread()[:2]

    def after_a_page(response, **options):
        while to_mark:
            other.mark_read(to_mark.pop())

    client._transport.session.hooks["response"].append(after_a_page)

    assert [waiting.id for waiting in client.unread()] == ids[2:]


def test_a_relayed_alert_keeps_its_originator_and_guidance(texas, oklahoma):
    relayed = cascade_alert(sender=KANSAS, additions=(Addition(TEXAS, "Texas", "Call the state laboratory."),))

    texas.send(relayed, to=OKLAHOMA)

    assert take(oklahoma) == (TEXAS, relayed)


def test_a_territorial_alert_is_not_lost_to_the_objects_three_levels(hub, texas):
    guam = hub.enrol("2.16.840.1.114222.4.1.66", "Guam", "66")

    texas.send(cascade_alert(jurisdictions=("66",), levels=("Territorial",)), to=guam.oid)

    assert "Territorial" in guam.messages()[0].levels


def test_the_sender_is_who_was_authenticated_even_after_being_revoked(hub, texas, oklahoma):
    texas.send_file(ALERTS, "claim", write_message(cascade_alert(oid=KANSAS)), to=OKLAHOMA)
    hub.revoke(TEXAS)

    sender, alert = take(oklahoma)

    assert (sender, alert.envelope.partner_oid) == (TEXAS, KANSAS)


@pytest.mark.parametrize("content", [b"\xff\xfe\x00binary", b"<a>\x01</a>", b" <unclosed>\r\n"])
def test_what_is_not_a_message_is_handed_over_as_it_came(texas, oklahoma, content):
    texas.send_file(ALERTS, "junk", content, to=OKLAHOMA)

    assert oklahoma.fetch(*oklahoma.unread()).content == content


def test_a_message_in_another_encoding_keeps_its_letters(texas, oklahoma):
    text = write_message(cascade_alert(title="Sarampión", message="Aviso")).decode().replace("UTF-8", "ISO-8859-1")
    texas.send_file(ALERTS, "latin", text.encode("latin-1"), to=OKLAHOMA)

    assert take(oklahoma)[1].title == "Sarampión"


def test_an_attachment_past_libxml2s_ten_megabytes_arrives_whole(texas, oklahoma):
    recording = Attachment("briefing.mp3", "audio/mpeg", bytes(range(256)) * 32_000)
    texas.send(cascade_alert(attachments=(recording,)), to=OKLAHOMA)

    assert take(oklahoma)[1].attachments == (recording,)


def test_a_directory_travels_apart_from_alerts(texas, oklahoma):
    texas.send_file(DIRECTORY, "texas.dsml", b"<dsml/>", to=OKLAHOMA)

    assert oklahoma.unread() == []
    (waiting,) = oklahoma.unread_files(DIRECTORY)
    received = oklahoma.fetch(waiting)
    assert (received.name, received.content, received.sender_oid) == ("texas.dsml", b"<dsml/>", TEXAS)
    oklahoma.mark_read(waiting)
    assert oklahoma.unread_files(DIRECTORY) == []


def test_an_invalid_message_is_refused_and_a_revoked_receiver_too(hub, texas, oklahoma):
    with pytest.raises(Refused, match="<severity>"):
        texas.send(cascade_alert(severity="Dire"), to=OKLAHOMA)
    assert oklahoma.unread() == []

    texas.send(cascade_alert(), to=OKLAHOMA)
    hub.revoke(OKLAHOMA)
    with pytest.raises(Refused, match=r"not an enrolled destination|cannot send to"):
        texas.send(cascade_alert(), to=OKLAHOMA)


def test_a_revocation_ends_an_open_connection_and_is_no_fault_of_the_message(hub, texas):
    texas.unread()
    hub.revoke(TEXAS)

    with pytest.raises(Misconfigured, match="unenrolled or revoked"):
        texas.unread()


def test_a_reply_past_the_cap_is_refused(texas, oklahoma_at_hub, service):
    texas.send(cascade_alert(message="long " * 10_000), to=OKLAHOMA)
    oklahoma = oklahoma_at_hub.connect(service, max_response_bytes=20_000)

    with pytest.raises(Refused, match="larger than the limit of 20,000"):
        oklahoma.fetch(*oklahoma.unread())


def test_the_hub_crashes_and_comes_back_with_its_messages(hub, texas_at_hub, oklahoma_at_hub):
    clients = [texas_at_hub.connect(service) for service in ("file", "cascade")]
    for client in clients:
        client.send(cascade_alert("before"), to=OKLAHOMA)

    hub.stop()
    for client in clients:
        with pytest.raises(TryLater, match="cannot be reached") as failure:
            client.send(cascade_alert("during"), to=OKLAHOMA)
        assert not isinstance(failure.value, Misconfigured)

    hub.start()
    for client in clients:
        client.send(cascade_alert("after"), to=OKLAHOMA)
    assert [alert.identifier for alert in oklahoma_at_hub.messages()] == ["before", "before", "after", "after"]


def test_another_wsdl_can_be_used(texas_at_hub, oklahoma_at_hub, tmp_path):
    for name in ("file-exchange.wsdl", "phin-exchange.xsd"):
        theirs = schema_path(name).read_text().replace("urn:han-portal:phin-exchange:1.0", "urn:example:exchange")
        (tmp_path / name).write_text(theirs.replace("FileExchangeBinding", "PortBinding"))
    texas = texas_at_hub.connect(file_wsdl=str(tmp_path / "file-exchange.wsdl"))

    texas.send(cascade_alert(), to=OKLAHOMA)

    assert oklahoma_at_hub.messages() == [cascade_alert()]


def test_a_wsdl_that_is_missing_broken_or_for_another_service_is_named(texas_at_hub, tmp_path):
    (tmp_path / "broken.wsdl").write_text("<definitions")
    shutil.copy(schema_path("file-exchange.wsdl"), tmp_path / "without-its-schema.wsdl")
    names = ("missing.wsdl", "broken.wsdl", "without-its-schema.wsdl")
    for wsdl in (*(tmp_path / name for name in names), schema_path("cascade-mapper.wsdl")):
        with pytest.raises(Misconfigured, match=wsdl.name):
            texas_at_hub.connect(file_wsdl=str(wsdl)).unread()
