"""Who gets a cascade and who a direct alert, what partners answer, and what happens when they do not."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.template.loader import render_to_string
from django.utils import timezone

from alerts.drafts import save_draft
from cascade import exchange_health, partner_selection, partner_status, routing
from cascade.conversion import message_for_dispatch
from cascade.formats import read_message, write_message
from cascade.models import Contact, Dispatch, Incoming, Outgoing, Partner
from cascade.views.partner_status import partner_status_context
from directory.models import Group, Organization, OrganizationType
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.cascades import LOUISIANA, NATIONAL, OURS, add_partner, from_oklahoma, got, notices, post
from tests.support.messages import OKLAHOMA, envelope
from tests.support.portal import ALERT
from workflow import audiences
from workflow.forward import save_forward
from workflow.send import send_draft

OFFICERS = {"role": ["Health Officer"]}
THEIR_OFFICERS = (OKLAHOMA, ("Health Officer",), ("40",), (), ())
THEIR_COORDINATOR = (OKLAHOMA, ("HAN Coordinator",), ("40",), ("State",), ())


def cascades(alert):
    """For each message: its partner, and the audience that it states."""
    messages = [(row.partner.oid, message_for_dispatch(row)) for row in alert.dispatches.all()]
    assert all(write_message(message) for _, message in messages)
    return [(oid, m.roles, m.jurisdictions, m.levels, m.recipients) for oid, m in messages]


def wait_in_silence(portal, clock, **length):
    clock.jump(**length)
    Contact.objects.update_or_create(name=exchange_health.POLL, defaults={"finished_at": timezone.now()})
    portal.run_jobs("silent partners")


def answer_with_an_error(row):
    report = message_for_dispatch(row).report(envelope("E", row.partner.oid), targeted=0, reached=0, confirmed=0)
    post(row.partner, replace(report, counts=None, failed=True))


def test_a_capable_partner_gets_a_cascade_and_another_state_a_direct_alert(portal, oklahoma):
    add_partner(LOUISIANA, "22", is_capable=False)
    ours, _, louisianan = (portal.person(roles=["Health Officer"], at=at) for at in ["48453", "40109", "22071"])
    _, their_coordinator = (portal.person(roles=["HAN Coordinator"], at=at) for at in ["40", "22"])

    alert = portal.release(jurisdiction=["48453", "40109", "22", "35"], **OFFICERS)

    assert cascades(alert) == [(OKLAHOMA, ("Health Officer", "HAN Coordinator"), ("40109",), (), ())]
    assert got(alert) == {ours, louisianan, their_coordinator}
    assert {(row["jurisdiction"], row["state"], row["alertedDirectly"]) for row in partner_status.as_json(alert)} == {
        ("40", "waiting", None),
        ("22", "direct", 2),
        ("35", "direct", 0),
    }


def test_an_alert_whose_only_audience_is_at_a_partner_can_be_sent(portal, oklahoma):
    assert cascades(portal.release(jurisdiction=["40"])) == [(OKLAHOMA, (), ("40",), (), ())]


def test_no_match_is_refused_and_never_sent_to_all(portal, oklahoma):
    add_partner(NATIONAL, "US")
    with pytest.raises(Invalid, match="Nobody"):
        portal.release(jurisdiction=["22"], **OFFICERS)

    assert not Outgoing.objects.exists()


def test_a_role_alone_does_not_cascade(portal, oklahoma):
    add_partner(NATIONAL, "US")
    portal.person(roles=["Health Officer"])

    assert cascades(portal.release(**OFFICERS)) == cascades(portal.release(broadcast=True)) == []


@pytest.mark.parametrize("change", [{"alert_directly": True}, {"is_listed": False}, {"is_capable": False}])
def test_a_partner_that_cannot_take_a_cascade_is_alerted_directly(portal, oklahoma, change):
    Partner.objects.update(**change)
    theirs = portal.person(roles=["Health Officer"], at="40109")

    alert = portal.release(jurisdiction=["40"], **OFFICERS)

    assert (cascades(alert), got(alert)) == ([], {theirs})


def test_the_national_partner_is_notified_of_an_interstate_alert_unless_the_author_says_not(portal, oklahoma):
    add_partner(NATIONAL, "US")
    notice = (NATIONAL, ("HAN Coordinator",), (), ("National",), ())
    assert cascades(portal.release(jurisdiction=["40"], **OFFICERS)) == [THEIR_OFFICERS, notice, THEIR_COORDINATOR]

    draft = save_draft(portal.admin, ALERT | OFFICERS | {"jurisdiction": ["40"]})
    partner_selection.choose_partners(portal.admin, draft.pk, notify_national=False)
    with pytest.raises(Refusal, match="changed"):
        send_draft(portal.admin, draft.pk, revision=draft.revision)

    assert cascades(send_draft(portal.admin, draft.pk)) == [THEIR_OFFICERS, THEIR_COORDINATOR]


def test_a_national_partner_that_takes_no_cascades_has_its_coordinator_told_directly(portal, oklahoma):
    add_partner(NATIONAL, "US", is_capable=False)
    coordinator, ours = portal.person(roles=["HAN Coordinator"], at="US"), portal.person(roles=["Health Officer"])
    interstate = OFFICERS | {"jurisdiction": ["40"], "jurisdictionLevel": ["Local"]}

    alert = portal.release(**interstate)

    assert got(alert) == {coordinator}
    assert [(row.area_id, row.people) for row in alert.direct_areas.all()] == [("US", 1)]
    assert got(portal.release(msgType="Cancel", reference=alert.identifier)) == {coordinator}
    assert got(portal.release(jurisdiction=["48453"], **OFFICERS)) == {ours}
    with pytest.raises(Invalid, match="Nobody"):
        portal.release(jurisdiction=["22"], **OFFICERS)
    draft = save_draft(portal.admin, ALERT | interstate)
    partner_selection.choose_partners(portal.admin, draft.pk, notify_national=False)
    assert got(send_draft(portal.admin, draft.pk)) == set()


BOTH_ROLES = ("Health Officer", "HAN Coordinator")


@pytest.mark.parametrize(
    ("places", "levels", "expected"),
    [
        (["40109"], [], [(OKLAHOMA, BOTH_ROLES, ("40109",), (), ())]),
        (["40"], ["State"], [(OKLAHOMA, BOTH_ROLES, ("40",), ("State",), ())]),
        (["40109"], ["Local"], [(OKLAHOMA, BOTH_ROLES, ("40109",), ("Local",), ()), THEIR_COORDINATOR]),
        (["40"], [], [THEIR_OFFICERS, THEIR_COORDINATOR]),
    ],
)
def test_a_cascade_takes_in_the_coordinators_of_the_places_named_and_of_no_others(
    portal, oklahoma, places, levels, expected
):
    alert = portal.release(jurisdiction=places, jurisdictionLevel=levels, **OFFICERS)

    assert cascades(alert) == expected
    assert len(partner_status.as_json(alert)) == 1
    assert cascades(portal.release(msgType="Cancel", reference=alert.identifier)) == expected


def test_a_coordinator_whose_notice_fails_is_alerted_directly(portal, oklahoma):
    coordinator = portal.person(roles=["HAN Coordinator"], at="40")
    portal.person(roles=["Health Officer"], at="40109")
    alert = portal.release(jurisdiction=["40"], **OFFICERS)

    answer_with_an_error(alert.dispatches.get(is_notice=True))
    portal.run_jobs("silent partners")

    assert got(alert) == {coordinator}
    assert [row["state"] for row in partner_status.as_json(alert)] == ["waiting", "failed"]


def test_a_failed_notice_does_not_pass_for_a_failed_alert(portal, oklahoma):
    alert = portal.release(jurisdiction=["40"], **OFFICERS)
    post(oklahoma, message_for_dispatch(alert.dispatches.get(is_notice=False)).acknowledgement(envelope("A", OKLAHOMA)))

    answer_with_an_error(alert.dispatches.get(is_notice=True))
    portal.run_jobs("silent partners")

    [(_, subject, body)] = notices()
    assert "NOBODY" not in body and "lists no HAN Coordinator there" in body
    assert subject == f"{oklahoma} has not taken the notice of alert {alert.identifier}"
    page = render_to_string("cascade/partner_status.html", partner_status_context(portal.admin, alert))
    assert "could not take the notice for its HAN Coordinator" in page


def test_a_partner_that_fails_both_messages_is_told_of_once(portal, oklahoma):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    alert = portal.release(jurisdiction=["40"], **OFFICERS)

    for row in alert.dispatches.all():
        answer_with_an_error(row)
    portal.run_jobs("silent partners")

    assert (got(alert), len(notices())) == ({theirs}, 1)
    assert [(row["state"], row["alertedDirectly"]) for row in partner_status.as_json(alert)] == [("failed", 1)]


def test_a_coordinator_whose_notice_cannot_leave_is_alerted_directly_in_time(portal, clock, oklahoma):
    coordinator = portal.person(roles=["HAN Coordinator"], at="40")
    alert = portal.release(jurisdiction=["40"], **OFFICERS)
    post(oklahoma, message_for_dispatch(alert.dispatches.get(is_notice=False)).acknowledgement(envelope("A", OKLAHOMA)))

    wait_in_silence(portal, clock, minutes=7)

    assert got(alert) == {coordinator}
    assert [row["state"] for row in partner_status.as_json(alert)] == ["acknowledged", "silent"]


def test_a_cancellation_with_an_audience_repeats_no_notice(portal, oklahoma):
    add_partner(NATIONAL, "US")
    alert = portal.release(jurisdiction=["40"], **OFFICERS)

    cancel = portal.release(msgType="Cancel", reference=alert.identifier, jurisdiction=["40"], **OFFICERS)

    assert sorted(cascades(cancel)) == sorted(cascades(alert))


def test_the_whole_nation_means_each_partner_in_its_own_area(portal, oklahoma):
    add_partner(NATIONAL, "US", "National"), add_partner(LOUISIANA, "36061", "One county")

    alert = portal.release(jurisdiction=["US"], **OFFICERS)

    assert {(oid, places, levels) for oid, _, places, levels, _ in cascades(alert)} == {
        (OKLAHOMA, ("40",), ()),
        (OKLAHOMA, ("40",), ("State",)),
        (NATIONAL, (), ("National",)),
        (LOUISIANA, ("36061",), ()),
    }
    assert {"36", "22"} <= {row.area_id for row in alert.direct_areas.all()}


def test_a_named_partner_is_never_asked_for_more_than_the_audience(portal, oklahoma):
    portal.person(roles=["Health Officer"])

    def named(**audience):
        draft = save_draft(portal.admin, ALERT | audience)
        partner_selection.choose_partners(portal.admin, draft.pk, notify_national=True, named=[oklahoma])
        return cascades(send_draft(portal.admin, draft.pk, confirm_broadcast=True))

    assert named(**OFFICERS) == [THEIR_OFFICERS, THEIR_COORDINATOR]
    assert named(jurisdiction=["48453"], **OFFICERS) == named(broadcast=True) == [THEIR_COORDINATOR]


def test_a_named_partner_that_stops_taking_cascades_is_alerted_directly(portal, oklahoma):
    theirs, draft = portal.person(roles=["Health Officer"], at="40109"), save_draft(portal.admin, ALERT | OFFICERS)
    partner_selection.choose_partners(portal.admin, draft.pk, notify_national=True, named=[oklahoma])
    Partner.objects.update(is_capable=False)

    alert = send_draft(portal.admin, draft.pk)

    assert (got(alert), partner_status.as_json(alert)[0]["state"]) == ({theirs}, "direct")


def test_a_forward_names_its_originator_and_us_and_is_not_cascaded_back(portal, oklahoma):
    add_partner(LOUISIANA, "22")
    theirs = post(oklahoma, from_oklahoma()).alert
    terms = {"jurisdiction": ["22", "40"], "deliveryTime": 60, "acknowledge": True, "note": "Near your border."}

    forward = send_draft(portal.admin, save_forward(portal.admin, theirs.pk, terms).pk)

    message = read_message(write_message(message_for_dispatch(forward.dispatches.get(partner__oid=LOUISIANA)))).message
    assert (message.sender, message.envelope.partner_oid, message.message) == (OKLAHOMA, OURS, theirs.message)
    assert "Near your border." in message.additions[0].guidance
    assert (forward.dispatches.count(), forward.direct_areas.get().why) == (1, routing.ALREADY_RELAYED)
    assert (message.sent, message.envelope.sent) == (theirs.sent_at, forward.sent_at)
    assert theirs.sent_at != forward.sent_at
    cancel = portal.release(msgType="Cancel", reference=forward.identifier, status=forward.status)
    assert message_for_dispatch(cancel.dispatches.get()).references == (message.reference,)


def test_naming_a_partner_takes_a_grant_and_ones_own_draft(portal, oklahoma):
    sender = portal.person(rights=["send"])
    draft = save_draft(sender, ALERT | OFFICERS)

    with pytest.raises(Invalid, match="right to send to Neighbor"):
        partner_selection.choose_partners(sender, draft.pk, notify_national=True, named=[oklahoma])
    with pytest.raises(NotAllowed):
        partner_selection.choose_partners(portal.admin, draft.pk, notify_national=False)


def test_what_a_cascade_cannot_express_never_widens_it(portal, oklahoma):
    hospitals = OrganizationType.objects.get(name="Hospital")
    hospital = Organization.objects.create(name="Example Hospital", type=hospitals, jurisdiction_id="40109")
    nurse, member = portal.person(at="40109", organization=hospital), portal.person(at="40109")
    member.groups.add(Group.objects.create(name="Border team", jurisdiction_id="48"))

    by_type = portal.release(jurisdiction=["40"], organizationType=["Hospital"])
    with_group = portal.release(jurisdiction=["40"], group=["Border team"], **OFFICERS)

    assert (cascades(by_type), got(by_type)) == ([THEIR_COORDINATOR], {nurse})
    assert (cascades(with_group), got(with_group)) == ([THEIR_OFFICERS, THEIR_COORDINATOR], {member})


def test_a_named_person_is_left_to_the_partner_only_if_its_directory_lists_them(portal, oklahoma):
    theirs, our_contact = portal.person(at="40109", source=OKLAHOMA), portal.person(at="40109")

    alert = portal.release([theirs, our_contact], jurisdiction=["40"], **OFFICERS)

    assert (cascades(alert)[0][4], got(alert)) == ((theirs.email,), {our_contact})


def test_each_audience_goes_on_its_own_terms_the_strictest_first(portal, oklahoma):
    urgent = {"jurisdiction": ["40109"], "deliveryTime": 15, "acknowledge": True, **OFFICERS}

    alert = portal.release(jurisdiction=["40"], delivery_time=1440, acknowledge=False, audiences=[urgent])

    messages = [message_for_dispatch(row) for row in alert.dispatches.all()]
    assert [(m.jurisdictions, m.delivery_time, m.acknowledge) for m in messages] == [
        (("40109",), 15, True),
        (("40",), 1440, False),
    ]
    assert len({m.envelope.distribution_id for m in messages}) == 2


def test_follow_ups_go_where_the_original_went_and_restate_its_audience(portal, oklahoma):
    ours = portal.person(roles=["Health Officer"])
    alert = portal.release(jurisdiction=["40109", "48453"], **OFFICERS)

    update = portal.release(msgType="Update", reference=alert.identifier)
    reminder = portal.release(msgType="Update", reference=update.identifier, followUpTo="unanswered")
    retraction = portal.release(ours, msgType="Error", reference=reminder.identifier)

    assert cascades(update) == cascades(retraction) == cascades(alert)
    assert cascades(reminder) == []
    message = message_for_dispatch(retraction.dispatches.get(is_notice=False))
    assert message.msg_type == "Cancel"
    assert [each.identifier for each in message.references] == [each.identifier for each in [reminder, alert, update]]
    # Neither had left yet, so the partner gets only the cancellation.
    assert list(Outgoing.objects.order_by("pk").values_list("state", flat=True)) == ["dropped", "dropped", "waiting"]


def test_the_preview_and_the_release_agree(portal, oklahoma):
    portal.person(roles=["Health Officer"]), portal.person(roles=["Health Officer"], at="40109")
    draft = save_draft(portal.admin, ALERT | OFFICERS | {"jurisdiction": ["48", "40"]})

    assert audiences.partners_of(draft) == [oklahoma]
    assert audiences.count(audiences.recipient_groups_of(portal.admin, draft)) == 1
    assert send_draft(portal.admin, draft.pk).recipients.count() == 1


def test_answers_show_as_acknowledgement_and_counts_whatever_their_order(portal, oklahoma):
    alert = portal.release(jurisdiction=["40"], **OFFICERS)
    sent, first = message_for_dispatch(alert.dispatches.get(is_notice=False)), envelope("R-1", OKLAHOMA)
    second = replace(first, distribution_id="R-2", sent=first.sent + timedelta(minutes=10))

    post(oklahoma, sent.report(second, targeted=9, reached=8, confirmed=7))
    post(oklahoma, sent.report(first, targeted=9, reached=1, confirmed=0))
    post(oklahoma, replace(sent.report(second, targeted=0, reached=0, confirmed=0), counts=None))

    [row] = partner_status.as_json(alert)
    assert (row["state"], row["targeted"], row["reached"], row["acknowledged"]) == ("acknowledged", 9, 8, 7)


def test_a_partner_cannot_answer_for_another(portal, oklahoma):
    alert = portal.release(jurisdiction=["40"], **OFFICERS)

    post(
        add_partner(LOUISIANA, "22"),
        message_for_dispatch(alert.dispatches.get(is_notice=False)).acknowledgement(envelope("A", LOUISIANA)),
    )

    assert Incoming.objects.get().state == "unmatched"
    assert Dispatch.objects.get(is_notice=False).acknowledged_at is None


def test_a_silent_partner_is_alerted_directly_and_the_operator_is_told(portal, relay, clock, oklahoma):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    coordinator = portal.person(roles=["HAN Coordinator"], at="40")
    portal.person(roles=["Health Officer"], at="40143"), portal.person(roles=["Health Officer"], at="US")
    author = portal.person(rights=[("send", "US")])
    alert = portal.send(by=author, jurisdiction=["40109"], jurisdictionLevel=["Local"], sensitive=True, **OFFICERS)

    wait_in_silence(portal, clock, minutes=5)
    assert relay.mails == []

    wait_in_silence(portal, clock, minutes=1)
    wait_in_silence(portal, clock, seconds=5)
    assert sorted(mail.to for mail in relay.mails) == sorted([theirs.email, coordinator.email])
    assert [to for to, *_ in notices()] == [author.email, "admin@example.org"]
    assert "2 people" in notices()[0][2] and "Measles" not in str(notices())
    assert partner_status.as_json(alert)[0]["state"] == "silent"

    cancel = portal.release(by=author, msgType="Cancel", reference=alert.identifier)
    assert got(cancel) == {theirs, coordinator}
    assert portal.recipient(alert, theirs).ended == "cancelled"


def test_silence_is_not_judged_until_we_have_looked_for_the_answer(portal, clock, oklahoma):
    alert = portal.release(jurisdiction=["40"], **OFFICERS)
    wait_in_silence(portal, clock, minutes=1)

    clock.jump(minutes=30)
    portal.run_jobs("silent partners")
    assert notices() == []

    wait_in_silence(portal, clock, seconds=1)
    assert "NOBODY THERE HAS BEEN ALERTED" in notices()[0][2]
    assert partner_status.as_json(alert)[0]["alertedDirectly"] == 0


def test_an_acknowledged_or_cancelled_alert_is_not_sent_directly(portal, clock, oklahoma):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    answered, cancelled = (portal.release(jurisdiction=["40"], **OFFICERS) for _ in range(2))
    cancel = portal.release(msgType="Cancel", reference=cancelled.identifier)
    for alert in [answered, cancel]:
        post(
            oklahoma,
            message_for_dispatch(alert.dispatches.get(is_notice=False)).acknowledgement(envelope("A", OKLAHOMA)),
        )

    wait_in_silence(portal, clock, hours=2)

    assert not theirs.received.exists()


def test_a_partner_that_answers_with_an_error_is_alerted_directly_at_once(portal, oklahoma):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    alert = portal.release(jurisdiction=["40"], delivery_time=4320, **OFFICERS)

    answer_with_an_error(alert.dispatches.get(is_notice=False))
    portal.run_jobs("silent partners")

    assert got(alert) == {theirs}
    assert partner_status.as_json(alert)[0]["state"] == "failed"


def test_silence_is_judged_though_each_failing_poll_starts_as_the_last_one_ends(portal, clock, oklahoma):
    theirs = portal.person(roles=["Health Officer"], at="40109")
    alert = portal.release(jurisdiction=["40"], **OFFICERS)
    clock.jump(minutes=7)
    with pytest.raises(KeyError), exchange_health.exchange_client(exchange_health.POLL):
        raise KeyError

    clock.jump(seconds=1)
    with exchange_health.exchange_client(exchange_health.POLL):
        portal.run_jobs("silent partners")

    assert got(alert) == {theirs}


def test_follow_ups_of_an_alert_kept_from_the_national_partner_are_kept_from_it_too(portal, oklahoma):
    add_partner(NATIONAL, "US")
    audience = OFFICERS | {"jurisdiction": ["40"]}
    draft = save_draft(portal.admin, ALERT | audience)
    partner_selection.choose_partners(portal.admin, draft.pk, notify_national=False)
    alert = send_draft(portal.admin, draft.pk)

    for msg_type in ["Update", "Cancel"]:
        alert = portal.release(msgType=msg_type, reference=alert.identifier, **audience)
        assert {oid for oid, *_ in cascades(alert)} == {OKLAHOMA}
