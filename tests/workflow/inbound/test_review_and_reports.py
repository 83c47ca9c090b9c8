"""Holding a partner's alert for review, and reporting on its delivery."""

from datetime import timedelta

import pytest

from alerts.follow_ups import chain_of
from audit.trail import history
from cascade import partners
from cascade.conversion import cascade_alert
from cascade.formats import Attachment, read_message, write_message
from cascade.models import Arrival, Kind, Outgoing, Partner
from delivery.acknowledgements import acknowledge
from delivery.models import Via
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.cascades import OURS, follow_up, from_oklahoma, got, notices, post
from tests.support.messages import OKLAHOMA, SENT
from workflow.inbound import delivery_reports, review


@pytest.fixture
def officer(portal):
    return portal.person(roles=["Health Officer"])


@pytest.fixture
def reviewer(portal, oklahoma):
    partners.set_policy(portal.admin, oklahoma, holds={60: 20})
    return portal.person(at="48", rights=["approve"])


def test_a_held_alert_is_acknowledged_at_once_and_releases_itself_with_its_first_deadline(
    portal, relay, clock, oklahoma, officer, reviewer
):
    received_at, receipt = clock.now, post(oklahoma, from_oklahoma())
    assert receipt.acknowledgement
    assert {to for to, *_ in notices()} == {reviewer.email, "admin@example.org"}
    assert "Measles" not in str(notices())
    assert got(post(oklahoma, from_oklahoma("OK-2", delivery_time=15))) == {officer}

    clock.jump(minutes=19)
    portal.run_jobs("held cascades")
    assert got(receipt) == set()

    clock.jump(minutes=1)
    portal.run_jobs("held cascades")
    assert (portal.recipient(receipt.alert, officer).deadline - received_at).seconds == 3600
    with pytest.raises(Refusal, match="released already"):
        review.release_reviewed(reviewer, receipt.alert.arrival, guidance="Too late")


def test_a_reviewer_appends_guidance_and_substitutes_the_contact(portal, relay, oklahoma, officer, reviewer):
    sent = from_oklahoma(contact="405-555-0100")
    arrival = post(oklahoma, sent).alert.arrival

    review.release_reviewed(reviewer, arrival, guidance="Send samples to Austin.", contact="512-555-0142")
    portal.run()

    text = relay.last_to(officer).text
    assert text.index("Isolate first") < text.index("Send samples to Austin.")
    assert "512-555-0142" in text and "405-555-0100" not in text and OURS in text
    arrival = Arrival.objects.get()
    [edit] = history(arrival.alert).filter(action="cascade.edited")
    assert (edit.actor_id, edit.details["contact_substituted"]) == (reviewer.pk, True)
    assert bytes(arrival.incoming.content) == write_message(sent)
    relayed = read_message(write_message(cascade_alert(arrival.alert))).message
    assert (relayed.sender, relayed.message, relayed.additions[0].agency_oid) == (OKLAHOMA, sent.message, OURS)


def test_releasing_without_an_edit_adds_no_identifier(oklahoma, officer, reviewer):
    review.release_reviewed(reviewer, post(oklahoma, from_oklahoma()).alert.arrival)

    assert officer.received.get().alert.appended == []


def test_a_cancellation_is_never_held_and_ends_the_hold(portal, oklahoma, officer, reviewer):
    coordinator, sent = portal.person(roles=["HAN Coordinator"], at="48"), from_oklahoma()
    held = post(oklahoma, sent)

    cancel = post(oklahoma, follow_up(sent, "Cancel", "OK-2", roles=("Health Officer",)))

    assert (got(held), got(cancel)) == (set(), {coordinator})
    assert not Arrival.objects.exclude(release_at=None).exists()


def test_a_line_keeps_its_senders_order_though_what_was_held_is_released_last(oklahoma, officer, reviewer):
    sent = from_oklahoma()
    messages = [sent, follow_up(sent, "Update", "OK-2"), follow_up(sent, "Cancel", "OK-3")]

    first, *_ = [post(oklahoma, message).alert for message in messages]

    assert [alert.identifier for alert in chain_of(first)] == ["OK-1", "OK-2", "OK-3"]


def test_releasing_an_update_takes_its_held_originals_place(oklahoma, officer, reviewer):
    sent = from_oklahoma()
    held, update = post(oklahoma, sent), post(oklahoma, follow_up(sent, "Update", "OK-2"))

    review.release_reviewed(reviewer, update.alert.arrival)

    assert (got(held), got(update)) == (set(), {officer})


def test_a_hold_must_leave_time_to_deliver_and_is_an_agency_admins_to_set(portal, oklahoma):
    with pytest.raises(Invalid, match="from 1 to 5 minutes"):
        partners.set_policy(portal.admin, oklahoma, holds={15: 6})
    with pytest.raises(NotAllowed):
        partners.set_policy(portal.person(rights=["admin"]), oklahoma, holds={})


def test_a_held_sensitive_alert_is_read_only_by_a_cleared_reviewer_who_is_audited(portal, oklahoma, reviewer):
    file = Attachment("Ricin.txt", "text/plain", b"Ricin")
    alert = post(oklahoma, from_oklahoma(sensitive=True, title="Ricin", message="Ricin", attachments=(file,))).alert
    page, download = f"/cascades/{alert.pk}/", f"/cascades/{alert.pk}/files/{alert.attachments.get().pk}/"
    uncleared = portal.client(portal.person(at="48", rights=["approve"], verified=False))
    others = [portal.person(rights=["send", "approve"]), portal.person(at="48", rights=["admin"])]

    for client in [uncleared, *map(portal.client, others)]:
        for response in [client.get("/cascades/"), client.get(page), client.post(page), client.get(download)]:
            assert b"Ricin" not in response.content
    assert not history(alert).filter(action__in=["cascade.read_for_review", "alert.sent"]).exists()

    cleared = portal.client(reviewer)
    assert b"Ricin" not in cleared.get("/cascades/").content
    assert b"Ricin" in cleared.get(page).content
    assert cleared.get(download).getvalue() == b"Ricin"
    assert history(alert).filter(action="cascade.read_for_review", actor_id=reviewer.pk).count() == 2

    cleared.post(page)
    assert cleared.get(download).status_code == 403
    assert b"Ricin" not in cleared.get(page, follow=True).content


def test_a_reviewer_who_is_too_late_keeps_what_they_typed(portal, oklahoma, reviewer):
    arrival = post(oklahoma, from_oklahoma()).alert.arrival
    review.release_reviewed(portal.admin, arrival)

    page = portal.client(reviewer).post(f"/cascades/{arrival.pk}/", {"guidance": "Send samples to Austin."}).text

    assert "released already" in page and "Send samples to Austin." in page


def reported():
    """Each report so far: minutes after receipt, its counts, and whether it is final."""
    start = Arrival.objects.get().received_at
    found = [
        read_message(bytes(row.content)).message for row in Outgoing.objects.filter(kind=Kind.REPORT).order_by("pk")
    ]
    assert all(each.refers_to.distribution_id == "D-OK-1" and each.alert_identifier == "OK-1" for each in found)
    return [((r.envelope.sent - start).seconds // 60, *vars(r.counts).values(), r.final) for r in found]


def let_pass(portal, clock, minutes, step=1):
    for _ in range(minutes // step):
        clock.jump(minutes=step)
        delivery_reports.report_due()


def test_an_urgent_alert_is_reported_every_ten_minutes_until_it_is_complete(portal, relay, clock, oklahoma, officer):
    second = portal.person(roles=["Health Officer"])
    alert = post(oklahoma, from_oklahoma()).alert
    portal.run()

    let_pass(portal, clock, 14)
    acknowledge(portal.recipient(alert, officer), Via.LINK)
    let_pass(portal, clock, 9)
    acknowledge(portal.recipient(alert, second), Via.LINK)
    let_pass(portal, clock, 30)

    assert reported() == [(1, 2, 2, 0, False), (10, 2, 2, 0, False), (20, 2, 2, 1, False), (24, 2, 2, 2, True)]
    assert Outgoing.objects.filter(state="waiting").count() == 1


def test_once_substantially_complete_only_news_is_reported(portal, relay, clock, oklahoma):
    people = [portal.person(roles=["Health Officer"]) for _ in range(20)]
    alert = post(oklahoma, from_oklahoma()).alert
    portal.run()
    for person in people[1:]:
        acknowledge(portal.recipient(alert, person), Via.LINK)

    let_pass(portal, clock, 40, step=5)

    assert reported() == [(5, 20, 20, 19, False)]


def test_another_alert_is_reported_within_the_hour_even_while_held(portal, clock, oklahoma, officer):
    partners.set_policy(portal.admin, oklahoma, holds={1440: 600})
    post(oklahoma, from_oklahoma(delivery_time=1440))

    let_pass(portal, clock, 130, step=5)

    assert reported() == [(5, 1, 0, 0, False)]


def test_a_partner_that_is_on_no_exchange_asks_for_its_report(portal, clock, oklahoma, officer):
    Partner.objects.update(is_listed=False)
    post(oklahoma, from_oklahoma())

    let_pass(portal, clock, 2)

    assert not Outgoing.objects.exists()
    assert read_message(delivery_reports.report_for(oklahoma, "OK-1")).message.counts.targeted == 1
    assert delivery_reports.report_for(oklahoma, "OK-2") is None


def test_held_updates_that_share_an_identifier_never_become_each_others_original(oklahoma, officer, reviewer):
    sent, audience = from_oklahoma(), {"roles": ("Health Officer",)}
    newer = post(oklahoma, follow_up(sent, "Update", "OK-1", title="Newer", sent=SENT + timedelta(hours=1), **audience))
    older = post(oklahoma, follow_up(sent, "Update", "OK-1", title="Older", **audience))

    review.release_reviewed(reviewer, newer.alert.arrival)

    assert Arrival.objects.filter(alert__original=None).count() == 1
    assert (got(newer), got(older)) == ({officer}, set())


def test_an_early_update_is_reported_on_again_once_its_original_gives_it_people(portal, clock, oklahoma, officer):
    sent = from_oklahoma()
    update = post(oklahoma, follow_up(sent, "Update", "OK-2"))
    clock.jump(minutes=1)
    portal.run_jobs("delivery reports")
    assert Arrival.objects.get(pk=update.alert.pk).reported == [0, 0, 0]

    post(oklahoma, sent)
    clock.jump(minutes=10)
    portal.run_jobs("delivery reports")

    assert Arrival.objects.get(pk=update.alert.pk).reported[0] == 1
