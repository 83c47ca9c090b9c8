"""Follow-ups and resends of an alert that some people are sent late, in another's place, or not at all."""

import pytest
from django.urls import reverse

from directory.people import deactivate, reactivate
from tests.composer.composer import Composer
from tests.support.cascades import got
from tests.support.reading import words_of
from workflow.forward import save_forward
from workflow.send import send_draft

pytestmark = pytest.mark.usefixtures("clock", "relay")
OPTIONS = ["Can deploy", "Cannot"]


@pytest.fixture
def state(portal):
    return portal.person(at="48", rights=["send"])


def update_of(portal, alert, to=None, **attributes):
    return portal.send(to, msgType="Update", reference=alert.identifier, **attributes)


def answer(portal, alert, person, option):
    portal.client(person).post(portal.link(alert, person), {"answer": OPTIONS.index(option)})
    portal.run()


def page(portal, alert, person):
    return words_of(portal.client(person).get(portal.link(alert, person)))


def test_someone_asked_later_is_not_sent_a_correction_that_was_for_the_volunteers(portal):
    volunteer, busy, asked_later = (portal.person() for _ in range(3))
    alert = portal.send([volunteer, busy, asked_later], callDown=2, responseOptions=OPTIONS, sensitive=True)
    for_all = update_of(portal, alert)
    answer(portal, alert, volunteer, "Can deploy")
    directions = update_of(portal, alert, followUpTo="answer", followUpAnswer="Can deploy", message="Use gate 1.")
    correction = update_of(portal, directions, message="Use gate 2.")

    answer(portal, alert, busy, "Cannot")

    assert got(correction) == {volunteer} and asked_later in got(for_all)


@pytest.mark.parametrize("sensitive", [False, True])
def test_an_alternate_who_is_next_on_the_list_keeps_their_turn_and_gets_the_update(portal, clock, relay, sensitive):
    deputy = portal.person()
    officer = portal.person(alternates=[deputy])
    alert = portal.send([officer, deputy], callDown=1, responseOptions=OPTIONS, sensitive=sensitive)
    clock.advance(minutes=14)
    assert relay.to(deputy)
    update = update_of(portal, alert, responseOptions=OPTIONS, message="Come to the north site.")

    answer(portal, update, officer, "Cannot")

    assert portal.recipient(alert, deputy).called_at
    assert all(words in page(portal, update, deputy) for words in ("north site", "Acknowledgement is required"))
    answer(portal, update, deputy, "Can deploy")
    assert "1 said yes" in words_of(portal.client(portal.admin).get(reverse("alert_status", args=[alert.pk])))


def test_a_notice_sent_to_an_alternate_does_not_stop_their_own_sensitive_alert(portal, clock, relay):
    deputy = portal.person()
    officer = portal.person(alternates=[deputy])
    alert = portal.send([officer, deputy], sensitive=True)
    clock.advance(minutes=14)
    update = update_of(portal, alert, officer)
    assert "only this notice" in page(portal, update, deputy)
    relay.mails.clear()

    clock.advance(hours=1)

    assert any(portal.link(alert, deputy) in mail.text for mail in relay.to(deputy))


def test_an_update_does_not_ask_a_coordinator_who_was_only_notified_of_the_call_down(portal, state):
    nurse, coordinator = portal.person(), portal.person(roles=["HAN Coordinator"])
    alert = portal.send(nurse, by=state, callDown=1, responseOptions=OPTIONS)
    update = update_of(portal, alert, by=state, responseOptions=OPTIONS)
    is_asked = ["choose your answer" in page(portal, update, person) for person in (nurse, coordinator)]
    assert is_asked == [True, False]


def test_a_resend_of_a_call_down_goes_only_to_those_who_were_asked(portal, state):
    first, second = portal.person(), portal.person()
    alert = portal.send([first, second], by=state, callDown=1, responseOptions=OPTIONS, sensitive=True)
    assert got(send_draft(state, save_forward(state, alert.pk, {"resend": True}).pk)) == {first}


def test_a_sender_who_adds_themself_cannot_read_an_update_to_the_whole_chain(portal):
    nurse, added = portal.person(), portal.person()
    author, outsider = portal.person(rights=["send"]), portal.person(rights=["send"])
    alert = portal.send(nurse, by=author, sensitive=True, title="Ricin")
    update_of(portal, alert, added, by=author)
    update_of(portal, update_of(portal, alert, outsider, by=outsider, title="Mine"), by=outsider, title="Mine")

    form = Composer(portal.client(author), reverse("follow_up", args=[alert.pk, "Update"]))
    update = form.type(goesTo="chain", message="At the depot.").send()

    assert ["Ricin" in page(portal, update, person) for person in (nurse, added, outsider)] == [True, True, False]


def test_someone_reactivated_is_sent_the_correction_and_not_the_old_words(portal, clock, relay):
    away, other = portal.person(), portal.person()
    alert = portal.send([away, other], message="Give 50 mg.")
    deactivate(portal.admin, away)
    portal.run_jobs()
    update_of(portal, alert, message="Give 5 mg.")
    relay.mails.clear()

    reactivate(portal.admin, away)
    portal.run_jobs()
    clock.advance(hours=1)

    assert any("Give 5 mg." in mail.text for mail in relay.to(away))
    assert not any("Give 50 mg." in mail.text for mail in relay.mails)


def test_a_forward_of_words_that_have_been_updated_says_so(portal, relay, state):
    alert, added = portal.send(portal.person(), by=state), portal.person()
    update = update_of(portal, alert, by=state)
    send_draft(state, save_forward(state, alert.pk, {"recipients": [added.email]}).pk)
    portal.run()
    assert f"has since been updated, by {update.identifier}." in relay.last_to(added).text
