"""Our portal and a real hub: nothing is lost or doubled, whatever goes wrong."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.db import connections
from django.db.models import F
from django.utils import timezone

from alerts import files
from alerts.drafts import save_draft
from alerts.models import Alert
from cascade import directory_sync, exchange_health, partner_status, quarantine
from cascade.client.file_exchange import FileExchange
from cascade.client.settings import ALERTS, DIRECTORY
from cascade.formats import Acknowledgement
from cascade.hub.models import Payload
from cascade.models import Contact, Incoming, Outgoing, Partner
from cascade.partners import CDC_OID, set_policy
from directory.models import Person
from tests.support.cascades import LOUISIANA, NATIONAL, OURS, from_oklahoma, got, notices
from tests.support.commands import command
from tests.support.messages import OKLAHOMA
from tests.support.portal import ALERT
from workflow.inbound import processor
from workflow.send import send_draft

POLL, SEND = "poll the Exchange", "cascade outbox"
TO_OKLAHOMA = {"role": ["Health Officer"], "jurisdiction": ["40"]}
BOTH_SERVICES = pytest.mark.parametrize("service", ["file", "cascade"])


@pytest.fixture
def them(portal, us_at_hub, oklahoma_at_hub):
    portal.run_jobs("partners")
    return oklahoma_at_hub


def retry_now():
    Outgoing.objects.exclude(due_at=None).update(due_at=timezone.now())


@BOTH_SERVICES
def test_partners_and_their_capability_follow_the_exchange(portal, hub, us_at_hub, them, settings, service):
    settings.HAN_EXCHANGE = us_at_hub.settings(service)
    hub.enrol(NATIONAL, "A national agency", "00"), hub.enrol(LOUISIANA, "Louisiana", "22", cascade=False)
    set_policy(portal.admin, Partner.objects.get(), holds={60: 5})

    assert command("sync_partners").count("\n") == 3
    assert {(p.oid, p.area_id, p.cascades) for p in Partner.objects.all()} == {
        (OKLAHOMA, "40", True),
        (NATIONAL, "US", True),
        (LOUISIANA, "22", False),
    }

    hub.revoke(OKLAHOMA)
    portal.run_jobs("partners")
    gone = Partner.objects.get(oid=OKLAHOMA)
    assert (gone.cascades, gone.holds.count()) == (False, 1)


@BOTH_SERVICES
def test_an_alert_its_attachment_and_the_national_notice_arrive(portal, hub, us_at_hub, them, settings, service):
    settings.HAN_EXCHANGE, national = us_at_hub.settings(service), hub.enrol(NATIONAL, "A national agency", "00")
    portal.run_jobs("partners")
    draft = save_draft(portal.admin, ALERT | TO_OKLAHOMA | {"message": "Call **now**."})
    files.store(draft, "map.txt", "text/plain", b"north")
    alert = send_draft(portal.admin, draft.pk)

    portal.run_jobs(SEND)

    [theirs, coordinators], [notice] = them.messages(), national.messages()
    assert (theirs.identifier, theirs.message, theirs.attachments[0].data) == (alert.identifier, "Call now.", b"north")
    assert (coordinators.roles, coordinators.levels) == (("HAN Coordinator",), ("State",))
    assert (notice.roles, notice.levels) == (("HAN Coordinator",), ("National",))


def test_while_the_hub_is_down_everything_waits_and_then_goes_once_in_order(portal, hub, them):
    officer = portal.person(roles=["Health Officer"])
    them.connect().send(from_oklahoma(), to=OURS)
    hub.stop()
    alert = portal.release(**TO_OKLAHOMA)
    update = portal.release(msgType="Update", reference=alert.identifier)

    portal.run_jobs("partners", POLL, SEND)
    assert partner_status.as_json(alert)[0]["problem"] and exchange_health.current_failure()
    assert Partner.objects.get().cascades
    assert notices() == []
    with pytest.raises(CommandError, match="Exchange"):
        command("sync_partners")

    Contact.objects.update(failing_since=F("failing_since") - timedelta(minutes=5))
    portal.run_jobs("partners", POLL)
    assert [subject for _, subject, _ in notices()] == ["The portal cannot use the PHIN Exchange"]

    hub.start()
    retry_now()
    portal.run_jobs(POLL, SEND)
    portal.run_jobs(POLL, SEND)

    *alerts, answer = them.messages()
    in_order = [
        (each.identifier, (role,)) for each in [alert, update] for role in ["Health Officer", "HAN Coordinator"]
    ]
    assert [(each.identifier, each.roles) for each in alerts] == in_order
    assert isinstance(answer, Acknowledgement)
    assert (officer.received.count(), exchange_health.current_failure()) == (1, None)


def test_a_certificate_that_the_hub_refuses_is_told_to_the_admins_at_once(portal, hub, them):
    hub.revoke(OURS)

    portal.run_jobs(POLL)

    assert [to for to, *_ in notices()] == ["admin@example.org"]


def test_an_alert_that_the_exchange_refuses_goes_directly_at_once(portal, hub, them):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    hub.revoke(OKLAHOMA)
    alert = portal.release(**TO_OKLAHOMA)

    portal.run_jobs(SEND, "silent partners")

    assert got(alert) == {theirs}
    assert "lists no partner" in partner_status.as_json(alert)[0]["problem"]


def test_a_notice_that_has_left_behind_its_main_message_needs_no_answer(portal, them):
    alert = portal.release(**TO_OKLAHOMA)

    portal.run_jobs(SEND)

    assert [message.roles for message in them.messages()] == [("Health Officer",), ("HAN Coordinator",)]
    assert [(row.is_notice, bool(row.answer_by)) for row in alert.dispatches.all()] == [(False, True), (True, False)]


class Crash(BaseException):
    pass


@pytest.mark.parametrize(("module", "step"), [(processor, "process"), (FileExchange, "mark_read")])
def test_a_crash_after_storing_loses_and_doubles_nothing(portal, them, monkeypatch, module, step):
    def crash(*args):
        raise Crash

    officer = portal.person(roles=["Health Officer"])
    them.connect().send(from_oklahoma(), to=OURS)
    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(module, step, crash)
        processor.poll()
    assert (Incoming.objects.count(), Payload.objects.get().read_at) == (1, None)

    portal.run_jobs("cascade inbox", POLL)

    assert (Incoming.objects.count(), officer.received.count(), len(them.messages())) == (1, 1, 1)
    assert not Payload.objects.filter(read_at=None).exists()


def test_a_message_that_the_portal_fails_to_fetch_holds_up_no_other(portal, them, monkeypatch):
    officer, client, fetch = portal.person(roles=["Health Officer"]), them.connect(), FileExchange.fetch
    for name in ("OK-1", "OK-2"):
        client.send(from_oklahoma(name), to=OURS)

    def fail_on_the_first(exchange, waiting):
        if b"OK-1" in (received := fetch(exchange, waiting)).content:
            raise ValueError
        return received

    with monkeypatch.context() as patch:
        patch.setattr(FileExchange, "fetch", fail_on_the_first)
        for _ in range(3):
            processor.poll()
    assert [row.alert.identifier for row in officer.received.all()] == ["OK-2"]
    assert "failed while fetching it (ValueError)" in quarantine.quarantined().get().cause

    processor.poll()
    assert officer.received.count() == 2
    assert not quarantine.quarantined().exists()


def test_250_waiting_messages_over_several_pages_are_each_delivered_and_acknowledged_once(
    portal, us_at_hub, them, settings
):
    settings.HAN_EXCHANGE = us_at_hub.settings(page_size=40)
    officer, client = portal.person(roles=["Health Officer"]), them.connect()
    client.send_file(ALERTS, "first", b"<not an alert", to=OURS)
    for n in range(250):
        client.send(from_oklahoma(f"OK-{n}"), to=OURS)

    processor.poll()
    while Outgoing.objects.filter(state="waiting").exists():
        portal.run_jobs(SEND)

    expected = sorted(f"OK-{n}" for n in range(250))
    assert sorted(officer.received.values_list("alert__identifier", flat=True)) == expected
    answers = Payload.objects.filter(receiver=them.id)
    assert answers.count() == answers.values("name").distinct().count() == 250
    assert not Payload.objects.filter(receiver=us_at_hub.id, read_at=None).exists()
    assert quarantine.quarantined().count() == 1


def test_two_workers_polling_at_once_deliver_and_acknowledge_each_message_once(portal, them):
    def poll(_):
        try:
            processor.poll()
        finally:
            connections.close_all()

    officer, client = portal.person(roles=["Health Officer"]), them.connect()
    for n in range(10):
        client.send(from_oklahoma(f"OK-{n}"), to=OURS)

    with ThreadPoolExecutor(2) as workers:
        list(workers.map(poll, range(2)))

    assert officer.received.count() == Incoming.objects.count() == len(them.messages()) == 10


def test_messages_that_the_exchange_cannot_hand_over_block_nothing(portal, them):
    officer, client = portal.person(roles=["Health Officer"]), them.connect()
    lost = [client.send(from_oklahoma(f"OK-{n}"), to=OURS) for n in range(4)]
    client.send(from_oklahoma("OK-last"), to=OURS)
    Payload.objects.filter(pk__in=lost).update(file=None)

    portal.run_jobs(POLL), portal.run_jobs(POLL)

    assert Alert.objects.get().identifier == "OK-last" and officer.received.count() == 1
    assert quarantine.quarantined().count() == 4


def test_directories_go_out_and_come_in_under_their_own_activity(portal, them):
    home = {"kind": "voice", "address": "+15125550199", "is_home": True}
    ours = portal.person(roles=["Health Officer"], devices=["email", home])
    partner, client = Partner.objects.get(), them.connect()
    set_policy(portal.admin, partner, holds={}, gets_directory=True)

    portal.run_jobs(directory_sync.JOB), portal.run_jobs(directory_sync.JOB)

    [waiting] = client.unread_files(DIRECTORY)
    file = client.fetch(waiting).content
    assert ours.email.encode() in file and b"0199" not in file
    assert client.unread() == []

    theirs = file.replace(OURS.encode(), OKLAHOMA.encode()).replace(b"48453", b"40109")
    client.send_file(DIRECTORY, "ours.xml", theirs.replace(ours.email.encode(), b"sooner@example.org"), to=OURS)
    portal.run_jobs(POLL, "cascade inbox", directory_sync.JOB)
    assert "we take none" in quarantine.quarantined().get().cause
    assert notices()[0][2].startswith("It is a directory")

    set_policy(portal.admin, partner, holds={}, takes_directory=True)
    quarantine.try_again(portal.admin, quarantine.quarantined().get().pk)
    portal.run_jobs("cascade inbox", directory_sync.JOB)
    sooner = Person.objects.get(source=OKLAHOMA)
    assert (sooner.email, sooner.jurisdiction_id) == ("sooner@example.org", "40109")


def test_a_destination_without_a_code_is_national_only_if_it_is_cdc(hub, us_at_hub, settings):
    settings.HAN_EXCHANGE = us_at_hub.settings()
    hub.enrol("2.16.840.1.77", "A city laboratory"), hub.enrol(CDC_OID, "CDC")
    command("sync_partners")
    assert dict(Partner.objects.values_list("name", "area")) == {"A city laboratory": None, "CDC": "US"}
