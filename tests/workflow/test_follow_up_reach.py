"""Whom an update or a withdrawal reaches, who may send one, and who may read it."""

import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from delivery.chain import Chain
from delivery.channels import CHANNELS
from directory.merging import merge
from directory.models import Assignment, Person
from foundation.errors import Invalid, NotAllowed
from tests.composer.composer import Composer
from tests.support.cascades import got
from tests.support.portal import ALERT
from tests.support.reading import words_of
from workflow.forward import save_forward
from workflow.send import send_draft

pytestmark = pytest.mark.usefixtures("clock", "relay")


@pytest.fixture
def state(portal):
    return portal.person(at="48", rights=["send"])


@pytest.fixture
def county(portal):
    return portal.person(rights=["send"])


def following(alert, msg_type="Update", **attributes):
    return {"msgType": msg_type, "reference": alert.identifier} | attributes


def page(portal, alert, person):
    return words_of(portal.client(person).get(portal.link(alert, person)))


def path_in(mail):
    return mail.link[mail.link.index("/a/") :]


def test_a_cancellation_that_names_one_person_also_tells_everyone_who_had_the_alert(portal, relay, api, state):
    nurses, added = [portal.person() for _ in range(3)], portal.person()
    alert = portal.send(nurses, by=state)

    api(state).post(f"alerts/{alert.pk}/cancel/", {"message": "It is over.", "recipients": [added.email]})
    portal.run()

    assert all("It is over." in relay.last_to(person).text for person in [*nurses, added])


def test_approval_counts_everyone_whom_a_cancellation_reaches(portal, desk, api):
    nurses = [portal.person() for _ in range(3)]
    alert = portal.send(nurses, by=desk.author)
    desk.policy("large", 2)

    body = {"message": "It is over.", "recipients": [nurses[0].email]}
    api(desk.author).post(f"alerts/{alert.pk}/cancel/", body, status=202)

    assert "an alert to 3 people" in desk.notices(desk.approver)[-1]


def test_a_cancellation_cannot_be_a_call_down(portal):
    alert = portal.send(portal.person())
    with pytest.raises(Invalid, match="everyone at once"):
        portal.send(**following(alert, "Cancel", callDown=1, responseOptions=["Yes", "No"]))


@pytest.fixture
def reminded(portal, state):
    """An alert that one person acknowledged, and its update to the one who had not."""
    prompt, silent = portal.person(), portal.person()
    alert = portal.send([prompt, silent], by=state)
    portal.client().post(portal.link(alert, prompt))
    return alert, portal.send(by=state, **following(alert, followUpTo="unanswered")), prompt, silent


def test_updating_an_update_that_went_to_some_makes_the_sender_choose(portal, relay, state, reminded):
    alert, reminder, prompt, silent = reminded
    form = Composer(portal.client(state), reverse("follow_up", args=[reminder.pk, "Update"]))
    form.type(message="Give 5 mg.").press()
    assert [error.partition(":")[0] for error in form.errors] == ["Send it to"]

    draft = form.type(goesTo="all").preview()
    assert "1 person keeps an earlier version" in words_of(form.client.get(reverse("preview", args=[draft.pk])))

    correction = Composer(form.client, reverse("edit_draft", args=[draft.pk])).type(goesTo="chain").send()
    portal.run()
    assert all("Give 5 mg." in relay.last_to(person).text for person in (prompt, silent))
    assert Chain.of(alert).current_for(prompt) == correction


@pytest.mark.parametrize(("to", "people"), [("all", 1), ("chain", 2)])
def test_the_api_updates_one_versions_recipients_or_the_whole_chains(portal, api, state, reminded, to, people):
    api(state).post(f"alerts/{reminded[1].pk}/update/", {"message": "Give 5 mg.", "followUpTo": to})
    assert len(got(Chain.of(reminded[0]).versions[-1])) == people


def test_the_originals_pages_say_that_its_update_went_only_to_some(portal, state, reminded):
    alert, _, prompt, _ = reminded
    status = words_of(portal.client(state).get(reverse("alert_status", args=[alert.pk])))
    assert "Its update went only to some. 1 person still has this version" in status
    assert "An update to this alert went only to some people" in page(portal, alert, prompt)


def test_a_resend_of_an_update_goes_only_to_those_who_had_that_update(state, reminded):
    _, reminder, _, silent = reminded
    assert got(send_draft(state, save_forward(state, reminder.pk, {"resend": True}).pk)) == {silent}


@pytest.mark.parametrize("audience", [{"role": ["Health Officer"]}, {"broadcast": True}])
def test_the_states_resend_of_a_countys_alert_stays_in_that_county(portal, state, county, audience):
    portal.person(roles=["Health Officer"]), portal.person(roles=["Health Officer"], at="48201")
    alert = portal.send(by=county, **audience)
    draft = save_forward(state, alert.pk, {"resend": True})
    assert got(send_draft(state, draft.pk, confirm_broadcast=True)) == got(alert)


@pytest.mark.parametrize("names_them", [False, True])
def test_an_alternate_is_sent_the_update_and_their_old_page_says_so(portal, relay, clock, names_them):
    deputy = portal.person()
    officer = portal.person(alternates=[deputy])
    alert = portal.send(officer, message="Give 50 mg.")
    clock.advance(hours=1)
    old_page = path_in(relay.last_to(deputy))

    update = portal.send(officer if names_them else None, **following(alert, message="Give 5 mg."))

    assert "Give 5 mg." in relay.last_to(deputy).text
    assert f"replaced by an update. Read {update.identifier}" in words_of(portal.client().get(old_page))
    assert not portal.recipient(update, deputy).must_acknowledge
    again = portal.send(**following(update))
    assert [portal.recipient(again, person).must_acknowledge for person in (officer, deputy)] == [True, False]


def test_an_alternate_is_not_sent_an_update_that_was_for_other_people(portal, clock):
    officer, other = portal.person(alternates=[portal.person()]), portal.person()
    alert = portal.send([officer, other])
    clock.advance(hours=1)
    assert got(portal.send(other, **following(alert))) == {other}


@pytest.mark.parametrize("msg_type", ["Update", "Cancel"])
def test_alternates_and_merged_entries_get_a_sensitive_follow_up_without_words(portal, relay, clock, state, msg_type):
    deputy, kept, duplicate = portal.person(), portal.person(), portal.person()
    officer = portal.person(alternates=[deputy])
    alert = portal.send([officer, duplicate], by=state, sensitive=True, title="Ricin")
    clock.advance(hours=1)
    merge(portal.admin, kept, duplicate)
    draft = save_draft(state, ALERT | following(alert, msg_type, title="Ricin", message="At the depot."))
    assert "2 of them will get only a notice" in words_of(portal.client(state).get(reverse("preview", args=[draft.pk])))

    follow_up = send_draft(state, draft.pk)
    portal.run()

    assert "At the depot." in page(portal, follow_up, officer)
    for person in (deputy, kept):
        assert follow_up.identifier in relay.last_to(person).text
        shown = page(portal, follow_up, person) + words_of(portal.client(person).get(reverse("my_alerts")))
        assert "only this notice" in shown and "Ricin" not in shown and "depot" not in shown


def test_a_secure_channel_gives_only_the_notice_to_someone_added(portal, relay, monkeypatch):
    monkeypatch.setattr(CHANNELS["email"], "secure", True)
    nurse, added = portal.person(), portal.person()
    alert = portal.send(nurse, sensitive=True, title="Ricin")
    portal.send(added, **following(alert, "Cancel", title="Ricin"))
    assert ["Ricin" in relay.last_to(person).text for person in (nurse, added)] == [True, False]


def test_a_sender_who_adds_themself_to_a_sensitive_alert_never_gets_its_title(portal, api, state, county):
    nurse, author = portal.person(), portal.person(rights=["send"])
    alert = portal.send(nurse, by=author, sensitive=True, title="Ricin")
    portal.send(county, by=county, **following(alert, title="Mine"))

    form = Composer(portal.client(author), reverse("follow_up", args=[alert.pk, "Cancel"]))
    cancellation = form.type(message="It was flour.").send()

    assert "Ricin" in page(portal, cancellation, nurse)
    seen = [
        page(portal, cancellation, county),
        words_of(portal.client(county).get(reverse("alert_status", args=[cancellation.pk]))),
        str(api(county, "alerts:read", "sensitive:read").get(f"alerts/{cancellation.pk}/")),
    ]
    assert not any("Ricin" in words or "flour" in words for words in seen)


@pytest.mark.parametrize("msg_type", ["Update", "Cancel"])
def test_a_county_cannot_follow_up_its_alert_once_the_state_has_widened_it(portal, api, state, county, msg_type):
    portal.person(roles=["Health Officer"]), portal.person(roles=["Health Officer"], at="48201")
    alert = portal.send(by=county, role=["Health Officer"])
    form = Composer(portal.client(state), reverse("follow_up", args=[alert.pk, "Update"]))
    update = form.type(goesTo="audience", role="Health Officer", jurisdiction=[], jurisdictionLevel=[]).send()

    api(county).post(f"alerts/{alert.pk}/{msg_type.lower()}/", {"message": "Never mind."}, status=403)

    assert Chain.of(alert).versions == [alert, update]
    status = words_of(portal.client(county).get(reverse("alert_status", args=[alert.pk])))
    assert "went further than you may send" in status and "Cancel the alert" not in status


@pytest.mark.parametrize("audience", [{"role": ["Health Officer"]}, {"jurisdiction": ["48453", "40"]}])
def test_a_county_cannot_follow_up_what_a_wider_sender_sent_in_its_name(portal, county, audience):
    portal.person(roles=["Health Officer"]), portal.person(roles=["Health Officer"], at="48201")
    draft = save_draft(portal.admin, ALERT | audience, send_as="48453")
    alert = send_draft(portal.admin, draft.pk)
    with pytest.raises(NotAllowed, match="further than you may send"):
        portal.send(by=county, **following(alert))


def test_someone_who_has_left_the_county_gets_its_cancellation_but_not_its_update(portal, county):
    stays, leaves, coordinator = portal.person(), portal.person(), portal.person(roles=["HAN Coordinator"], at="48")
    alert = portal.send([stays, leaves], by=county)
    Person.objects.filter(pk=leaves.pk).update(jurisdiction="48201")
    Assignment.objects.filter(person=leaves).update(jurisdiction="48201")

    assert got(portal.send(by=county, **following(alert))) == {stays, coordinator}
    assert got(portal.send(by=county, **following(alert, "Cancel"))) == {stays, leaves, coordinator}


def test_lists_mark_an_alert_that_has_been_cancelled(portal):
    nurse = portal.person()
    alert = portal.send(nurse)
    portal.client().post(portal.link(alert, nurse))
    portal.send(**following(alert, "Error"))
    assert all("Retracted" in words_of(portal.client(nurse).get(reverse(name))) for name in ("my_alerts", "archive"))


@pytest.mark.parametrize("to", ["answer", "unanswered", "chain", "audience", "cancel"])
def test_a_countys_sensitive_chain_with_answers_alternates_and_merges_can_be_followed_up(portal, clock, county, to):
    deputy, kept, duplicate, nurse = (portal.person() for _ in range(4))
    officer, terms = portal.person(alternates=[deputy]), {"responseOptions": ["Yes", "No"]}
    alert = portal.send([officer, duplicate, nurse], by=county, sensitive=True, **terms)
    clock.advance(hours=1)
    merge(portal.admin, kept, duplicate)
    update = portal.send(by=county, **following(alert, **terms))
    portal.client(officer).post(portal.link(update, officer), {"answer": 0})
    choice = {
        "answer": {"followUpTo": to, "followUpAnswer": "Yes"},
        "audience": {"recipients": [officer.email]},
        "cancel": {"msg_type": "Cancel"},
    }.get(to, {"followUpTo": to})

    draft = save_draft(county, ALERT | following(alert, **choice))
    assert "will get only a notice" in words_of(portal.client(county).get(reverse("preview", args=[draft.pk])))

    everyone = {officer, deputy, kept, nurse}
    expected = {"answer": {officer, deputy}, "audience": {officer, deputy}, "unanswered": {kept, nurse}}
    assert got(send_draft(county, draft.pk)) == expected.get(to, everyone)
