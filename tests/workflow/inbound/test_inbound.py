"""A partner's alert is stored, acknowledged, resolved in our directory and delivered once."""

from dataclasses import replace
from datetime import timedelta

import pytest

from alerts import files
from alerts.models import Alert
from audit.models import Entry
from cascade.formats import Acknowledgement, Addition, Attachment, bare_cap, read_message, write_cap, write_message
from cascade.models import Dispatch, Incoming
from delivery.chain import Chain
from tests.support.cascades import LOUISIANA, NATIONAL, OURS, add_partner, follow_up, from_oklahoma, got, notices, post
from tests.support.messages import OKLAHOMA, SENT, envelope, shared_file

TO_OFFICERS = {"roles": ("Health Officer",), "jurisdictions": ("48453",), "levels": ("Local",)}


@pytest.fixture
def officer(portal):
    return portal.person(roles=["Health Officer"])


@pytest.fixture
def coordinator(portal):
    return portal.person(roles=["HAN Coordinator"], at="48")


def ending(receipt, person):
    return receipt.alert.recipients.get(person=person).ended


def test_an_alert_is_acknowledged_and_reaches_its_audience_and_our_coordinator(
    portal, relay, oklahoma, officer, coordinator
):
    portal.person(roles=["Health Officer"], at="48201")
    portal.person(roles=["Health Officer"], at="40109")
    sent = from_oklahoma(contact="405-555-0100", attachments=(Attachment("map.txt", "text/plain", b"north"),))

    receipt = post(oklahoma, sent)
    portal.run()

    answer = read_message(receipt.acknowledgement).message
    assert isinstance(answer, Acknowledgement)
    assert (answer.refers_to, answer.envelope.partner_oid) == (sent.envelope.reference, OURS)
    assert {mail.to for mail in relay.mails} == {officer.email, coordinator.email}
    for words in [sent.title, "≥101°F", "OK-1", "Neighbor State Health Department", "405-555-0100", "EXERCISE"]:
        assert words in relay.last_to(officer).text
    assert files.path_of(receipt.alert.attachments.get()).read_bytes() == b"north"
    assert receipt.alert.recipients.get(person=officer).must_acknowledge


def test_the_guides_own_sample_is_taken_in(portal, coordinator):
    data = next(shared_file("samples/pca").glob("*alert*.xml")).read_bytes()
    partner = add_partner(read_message(data).message.envelope.partner_oid, "US")

    receipt = post(partner, data)

    assert receipt.acknowledgement and receipt.warnings
    assert got(receipt) == {coordinator}


def test_a_sensitive_alert_travels_as_a_notice(portal, relay, oklahoma, officer):
    post(oklahoma, from_oklahoma(sensitive=True, title="Ricin found", message="Ricin, at the depot."))
    portal.run()

    assert b"Ricin" not in relay.last_to(officer).raw
    assert "Ricin" not in str(list(Entry.objects.values()))


def test_no_audience_means_everyone_in_our_state(portal, oklahoma, officer, coordinator):
    portal.person(at="40109"), portal.person(at="US")

    assert got(post(oklahoma, from_oklahoma(roles=(), jurisdictions=(), levels=()))) == {officer, coordinator}


@pytest.mark.parametrize(
    "audience",
    [
        {"roles": ("No Roles Defined",)},
        {"jurisdictions": ("48999",)},
        {"roles": (), "jurisdictions": (), "levels": (), "recipients": ("stranger@example.org",)},
    ],
)
def test_what_is_unknown_matches_nobody_and_is_flagged(oklahoma, officer, coordinator, audience):
    receipt = post(oklahoma, from_oklahoma(**audience))

    assert got(receipt) == {coordinator}
    assert len(receipt.alert.arrival.flags) == 1
    assert "may have missed someone" in notices()[0][1]


def test_the_admins_hear_of_an_alert_that_reaches_nobody(oklahoma):
    post(oklahoma, from_oklahoma())

    assert [subject for _, subject, _ in notices()] == [f"An alert from {oklahoma} reached nobody"]


@pytest.mark.parametrize("text", [b"&Ricin;", b"<Ricin>", b"<![CDATA[Ricin", b"<!-- Ricin -- -->", b"<Ricin:x/>"])
def test_the_cause_of_a_quarantine_quotes_none_of_the_alert(oklahoma, text):
    refusal = post(oklahoma, write_message(from_oklahoma(message="HERE")).replace(b"HERE", text)).refusal

    assert "at line" in refusal and "Ricin" not in refusal


def test_a_repeat_is_acknowledged_again_and_delivered_once(oklahoma, officer):
    first = from_oklahoma()
    again = replace(first, envelope=envelope("D-again", OKLAHOMA), sent=SENT + timedelta(minutes=3))
    national = add_partner(NATIONAL, "US")
    relayed = replace(first, envelope=envelope("N-1", NATIONAL))

    receipts = [post(oklahoma, first), post(oklahoma, again), post(national, relayed)]

    answered = [read_message(each.acknowledgement).message.refers_to.distribution_id for each in receipts]
    assert answered == ["D-OK-1", "D-again", "N-1"]
    assert officer.received.count() == 1


def test_a_second_message_for_our_coordinator_alone_makes_no_second_alert(oklahoma, officer, coordinator):
    sent = from_oklahoma()
    notice = replace(sent, roles=("HAN Coordinator",), jurisdictions=("48",), levels=("State",))
    first, second = post(oklahoma, sent), post(oklahoma, notice)

    assert second.acknowledgement
    assert (second.alert, got(first)) == (first.alert, {officer, coordinator})
    for other in [replace(notice, message="Other words."), replace(notice, levels=()), replace(notice, sensitive=True)]:
        assert post(oklahoma, other).alert != first.alert


def test_an_alternate_who_was_sent_a_partners_alert_hears_it_cancelled(portal, relay, clock, oklahoma):
    deputy = portal.person()
    officer = portal.person(roles=["Health Officer"], alternates=[deputy])
    sent = from_oklahoma(acknowledge=True, delivery_time=15)
    post(oklahoma, sent)
    clock.advance(minutes=5)

    assert got(post(oklahoma, follow_up(sent, "Cancel", "OK-2", acknowledge=False))) == {officer, deputy}


def test_a_reused_identifier_with_new_words_is_a_new_alert(oklahoma, officer):
    post(oklahoma, from_oklahoma())
    post(oklahoma, from_oklahoma(title="Something else"))

    assert officer.received.count() == 2


def test_no_alert_loops(oklahoma, officer):
    add_partner(LOUISIANA, "22")
    ours = replace(from_oklahoma(), sender=OURS)
    been_here = from_oklahoma("OK-2", additions=(Addition(OURS, "Us", "Call us."),))

    assert all(post(oklahoma, message).acknowledgement for message in [ours, been_here])
    assert not officer.received.exists()

    post(oklahoma, from_oklahoma("OK-3", jurisdictions=("48453", "22", "40")))
    assert officer.received.count() == 1
    assert not Dispatch.objects.exists()


def test_someone_in_two_audiences_of_one_alert_gets_it_once_and_both_are_cancelled(portal, oklahoma, officer):
    other = portal.person(roles=["Health Officer"], at="48201")
    first = from_oklahoma(delivery_time=15)
    narrow, wide = post(oklahoma, first), post(oklahoma, from_oklahoma(jurisdictions=("48",)))
    assert (got(narrow), got(wide)) == ({officer}, {other})

    cancel = post(oklahoma, follow_up(first, "Cancel", "OK-2"))

    assert got(cancel) == {officer, other}
    assert ending(narrow, officer) == ending(wide, other) == "cancelled"


def test_an_update_with_no_audience_replaces_the_original_for_its_recipients(portal, oklahoma, officer):
    portal.person(roles=["Health Officer"], at="48201")
    sent = from_oklahoma(sensitive=True)
    original, update = post(oklahoma, sent), post(oklahoma, follow_up(sent, "Update", "OK-2"))

    assert got(update) == {officer}
    assert ending(original, officer) == "updated"
    assert update.alert.sensitive
    assert update.alert.original == original.alert


def test_an_update_whose_audience_matches_nobody_leaves_the_original_running(oklahoma, officer, coordinator):
    sent = from_oklahoma()
    original = post(oklahoma, sent)

    update = post(oklahoma, follow_up(sent, "Update", "OK-2", roles=("Dog Catcher",)))

    assert got(update) == {coordinator}
    assert ending(original, officer) == ""


def test_a_cancellation_stops_the_whole_line_and_tells_all_who_had_it(portal, oklahoma, officer):
    other = portal.person(roles=["Health Officer"], at="48201")
    sent = from_oklahoma()
    original = post(oklahoma, sent)
    update = post(oklahoma, follow_up(sent, "Update", "OK-2", jurisdictions=("48201",)))

    cancel = post(oklahoma, follow_up(sent, "Cancel", "OK-3", roles=("Dog Catcher",)))

    assert got(cancel) == {officer, other}
    assert ending(original, officer) == ending(update, other) == "cancelled"


def test_an_alert_that_comes_after_its_cancellation_goes_to_nobody(oklahoma, officer, coordinator):
    sent = from_oklahoma()

    cancel, late = post(oklahoma, follow_up(sent, "Cancel", "OK-2")), post(oklahoma, sent)

    assert (got(cancel), got(late)) == ({coordinator}, set())
    assert late.acknowledgement
    reused = from_oklahoma(title="Next month's news", sent=SENT + timedelta(days=20))
    assert officer in got(post(oklahoma, reused))


def test_an_alert_that_comes_after_its_update_goes_only_to_those_without_the_update(portal, oklahoma, officer):
    other = portal.person(roles=["Health Officer"], at="48201")
    sent = from_oklahoma(jurisdictions=("48",))

    update, late = post(oklahoma, follow_up(sent, "Update", "OK-2", **TO_OFFICERS)), post(oklahoma, sent)
    assert (got(update), got(late)) == ({officer}, {other})

    post(oklahoma, follow_up(sent, "Cancel", "OK-3"))
    assert ending(update, officer) == ending(late, other) == "cancelled"


def test_an_early_update_with_no_audience_finds_its_people_when_the_original_comes(oklahoma, officer, coordinator):
    sent = from_oklahoma()
    update = post(oklahoma, follow_up(sent, "Update", "OK-2"))
    assert got(update) == {coordinator}

    late = post(oklahoma, sent)

    assert (got(update), got(late)) == ({coordinator, officer}, set())


def test_an_early_update_never_goes_in_the_open_to_the_people_of_a_sensitive_alert(portal, relay, oklahoma, officer):
    sent = from_oklahoma(sensitive=True)
    post(oklahoma, follow_up(sent, "Update", "OK-2", sensitive=False, message="The ricin is at the depot."))
    post(oklahoma, sent)

    portal.run()

    assert "ricin" not in relay.last_to(officer).text


def test_an_update_that_its_sender_wrote_after_a_cancellation_is_not_shown_as_cancelled(oklahoma, officer):
    sent = from_oklahoma()
    original = post(oklahoma, sent).alert
    cancel = post(oklahoma, follow_up(sent, "Cancel", "OK-2", sent=SENT + timedelta(minutes=5))).alert

    update = post(oklahoma, follow_up(sent, "Update", "OK-3", sent=SENT + timedelta(minutes=9), **TO_OFFICERS)).alert

    assert got(update) == {officer}
    chain = Chain.of(original)
    assert (chain.later_than(original), chain.later_than(update)) == ([cancel, update], [])


def test_an_older_update_does_not_replace_a_newer_one(oklahoma, officer):
    sent = from_oklahoma()
    post(oklahoma, sent)
    newer = post(oklahoma, follow_up(sent, "Update", "OK-3", sent=SENT + timedelta(minutes=9), **TO_OFFICERS))

    older = post(oklahoma, follow_up(sent, "Update", "OK-2", sent=SENT + timedelta(minutes=5), **TO_OFFICERS))

    assert (got(older), ending(newer, officer)) == (set(), "")


def test_a_follow_up_that_names_nothing_goes_to_its_own_audience(oklahoma, officer):
    receipt = post(oklahoma, write_message(from_oklahoma()).replace(b">Alert</", b">Update</"))

    assert (receipt.alert.msg_type, got(receipt)) == ("Update", {officer})


def test_only_the_originals_sender_can_cancel_it(portal, oklahoma, officer):
    louisiana, sent = add_partner(LOUISIANA, "22", "Louisiana"), from_oklahoma()
    original = post(oklahoma, sent)
    in_own_name = follow_up(sent, "Cancel", "LA-1", oid=LOUISIANA)
    in_their_name = replace(follow_up(sent, "Cancel", "OK-2"), envelope=envelope("LA-2", LOUISIANA))

    assert all("did not send" in post(louisiana, each).refusal for each in [in_own_name, in_their_name])
    assert "Test" in post(oklahoma, follow_up(sent, "Cancel", "OK-9", status="Test")).refusal
    assert ending(original, officer) == ""

    ours = portal.release(officer, status="Exercise")
    as_if_theirs = replace(sent, sender=OURS, identifier=ours.identifier)
    assert post(oklahoma, follow_up(as_if_theirs, "Cancel", "OK-3", oid=OKLAHOMA)).refusal
    assert portal.recipient(ours, officer).ended == ""


def test_another_partners_early_cancellation_stops_nothing(oklahoma, officer):
    louisiana, sent = add_partner(LOUISIANA, "22", "Louisiana"), from_oklahoma()
    cancel = follow_up(sent, "Cancel", "OK-2")
    post(louisiana, replace(cancel, envelope=envelope("LA-2", LOUISIANA)))

    original = post(oklahoma, sent)
    assert ending(original, officer) == ""

    post(oklahoma, cancel)
    assert ending(original, officer) == "cancelled"


def test_a_relayed_alert_can_be_cancelled_by_its_originator(oklahoma, officer):
    national, sent = add_partner(NATIONAL, "US"), from_oklahoma()
    original = post(national, replace(sent, envelope=envelope("N-1", NATIONAL)))

    post(oklahoma, follow_up(sent, "Cancel", "OK-2"))

    assert ending(original, officer) == "cancelled"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"<EDXLDistribution", "XML"),
        (lambda: b"", "empty"),
        (lambda: write_message(from_oklahoma(oid=LOUISIANA)), "says that it is from"),
        (lambda: write_cap(bare_cap(from_oklahoma()), "1.2"), "bare CAP"),
    ],
)
def test_what_cannot_be_used_is_quarantined_and_the_admins_are_told(oklahoma, officer, content, cause):
    receipt = post(oklahoma, content())

    assert cause in receipt.refusal
    assert receipt.acknowledgement is None
    assert (Incoming.objects.get().state, bytes(Incoming.objects.get().content)) == ("quarantined", content())
    assert [(to, "quarantine" in subject) for to, subject, _ in notices()] == [("admin@example.org", True)]
    assert not Alert.objects.exists()


def test_a_flood_of_bad_messages_sends_only_a_few_emails(oklahoma):
    for n in range(9):
        post(oklahoma, b"junk %d" % n)

    assert len(notices()) == 5


def test_a_fault_of_ours_quarantines_the_message_whole(oklahoma, officer, settings, tmp_path):
    (tmp_path / "attachments").write_text("A file, where the folder should be")
    settings.MEDIA_ROOT = tmp_path

    receipt = post(oklahoma, from_oklahoma(attachments=(Attachment("map.txt", "text/plain", b"x"),)))

    assert "FileExistsError" in receipt.refusal
    assert not Alert.objects.exists()


def test_odd_words_and_times_are_still_delivered(portal, relay, oklahoma, officer):
    long_title = "Measles " * 500 + "at last"
    plain = write_message(from_oklahoma("OK-2", title="Gone", message="Gone"))
    post(oklahoma, from_oklahoma(title=long_title, web="https://example.org/more"))
    post(oklahoma, plain.replace(b">Gone<", b"><"))
    for n, year in enumerate([b"0001-01-01T00", b"9999-12-31T23"]):
        receipt = post(oklahoma, plain.replace(b"2026-03-02T15", year).replace(b"Gone", b"Year %d" % n))
        assert "time of receipt" in receipt.warnings[-1]
        assert year in receipt.acknowledgement

    portal.run()

    [long] = [mail for mail in relay.to(officer) if long_title in mail.text]
    assert len(long.subject) < 300 and "https://example.org/more" in long.text
    assert sorted("(No title)" in mail.subject for mail in relay.to(officer)) == [False, False, False, True]


@pytest.mark.parametrize("cited", ["2026-03-02T09:04:05-06:00", "2026-03-02T15:04:05Z", "2026-03-02T15:03:50+00:00"])
def test_a_cancellation_finds_its_alert_among_namesakes_however_the_time_is_written(oklahoma, officer, cited):
    sent = from_oklahoma()
    meant = post(oklahoma, sent)
    namesake = post(oklahoma, from_oklahoma(title="Something else", sent=SENT + timedelta(hours=3)))

    post(oklahoma, follow_up(sent, "Cancel", "OK-2", references=(replace(sent.reference, sent=cited),)))

    assert (ending(meant, officer), ending(namesake, officer)) == ("cancelled", "")


def test_a_relay_cancels_only_its_own_version_of_an_alert(oklahoma, officer):
    louisiana, sent = add_partner(LOUISIANA, "22", "Louisiana"), from_oklahoma()
    added = (Addition(LOUISIANA, "Louisiana", "Call us."),)
    post(oklahoma, sent)
    post(louisiana, replace(sent, envelope=envelope("LA-1", LOUISIANA), additions=added))
    update = post(oklahoma, follow_up(sent, "Update", "OK-2"))

    post(louisiana, follow_up(sent, "Cancel", "LA-2", oid=LOUISIANA))
    assert ending(update, officer) == ""

    post(oklahoma, follow_up(sent, "Cancel", "OK-3"))
    assert ending(update, officer) == "cancelled"
