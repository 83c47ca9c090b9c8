import threading
import time
from functools import partial

import pytest
from django.db import connection, transaction
from django.urls import reverse

from delivery import permissions
from delivery.acknowledgements import acknowledge, record_confirmation
from delivery.call_down import advance_all
from delivery.cancellation import start_new_round
from delivery.channels.base import Result
from delivery.engine import store
from delivery.engine.record import report
from delivery.models import Outcome, Via
from directory.people import deactivate
from tests.support.database import at_once

YES, NO = 0, 1


class CallDown:
    """Five people, listed against the alphabet. A turn lasts 15 minutes."""

    def __init__(self, portal, relay):
        self.portal, self.relay = portal, relay
        self.people = [portal.person(family_name=name, given_name=name) for name in "EDCBA"]

    def start(self, needed):
        self.alert = self.portal.send(self.people, callDown=needed, responseOptions=["Can deploy", "Cannot"])

    def answer(self, number, answer):
        self.portal.client().post(self.portal.link(self.alert, self.people[number]), {"answer": answer})

    def follow_up(self, kind, **attributes):
        return self.portal.send(msgType=kind, reference=self.alert.identifier, title=kind, **attributes)

    def mailed(self, words="Measles"):
        """Who has been sent anything, by their places in the list."""
        self.portal.run_jobs("call-downs")
        return [n for n, person in enumerate(self.people) if any(words in m.subject for m in self.relay.to(person))]


@pytest.fixture
def call(portal, relay, clock):
    return CallDown(portal, relay)


def test_a_no_or_a_silence_brings_the_next_person_and_enough_yeses_stop_the_rest(portal, call, clock, relay):
    call.start(needed=2)
    assert call.mailed() == [0, 1]
    assert portal.status(call.alert).outstanding == 2

    call.answer(0, NO)
    assert call.mailed() == [0, 1, 2]
    call.answer(2, YES)
    clock.advance(minutes=14)
    assert call.mailed() == [0, 1, 2]
    clock.advance(minutes=1)
    assert call.mailed() == [0, 1, 2, 3]
    assert (portal.recipient(call.alert, call.people[3]).deadline - clock.now).total_seconds() == 3600

    call.answer(1, YES)
    mails = len(relay.mails)
    clock.advance(hours=8)

    assert call.mailed() == [0, 1, 2, 3]
    assert len(relay.mails) == mails
    assert portal.status(call.alert).outstanding == 0
    assert "Enough people have said yes" in portal.client().get(portal.link(call.alert, call.people[3])).text


def test_someone_never_asked_is_not_outstanding_and_sees_nothing(portal, call):
    call.start(needed=1)
    call.answer(0, YES)
    assert start_new_round(portal.admin, call.alert) == 0

    assert call.mailed() == [0]
    assert portal.status(call.alert).outstanding == 0
    assert not permissions.addressed_to(call.people[1].pk).exists()
    assert "Measles" not in portal.client(call.people[1]).get(reverse("my_alerts")).text


def test_someone_who_cannot_be_reached_costs_no_turn(call, relay):
    relay.answer("RCPT", "550 5.1.1 No such user", to=call.people[0])
    call.start(needed=1)

    assert call.mailed() == [1]


def test_a_role_is_asked_after_the_named_by_family_name_and_coordinators_are_only_told(portal, relay):
    second, first = (portal.person(roles=["Health Officer"], given_name=g, family_name=f) for g, f in ["AZ", "ZA"])
    named, coordinator = portal.person(family_name="Zz"), portal.person(roles=["HAN Coordinator"])

    alert = portal.send(named, role=["Health Officer"], callDown=1, responseOptions=["Yes", "No"])

    assert [portal.recipient(alert, person).position for person in (named, first, second)] == [0, 1, 2]
    assert not portal.recipient(alert, coordinator).must_acknowledge
    assert {mail.to for mail in relay.mails} >= {named.email, coordinator.email}
    assert relay.to(first) == relay.to(second) == []


def test_a_cancellation_stops_it_and_goes_only_to_those_asked(call, clock):
    call.start(needed=2)
    call.follow_up("Cancel")
    call.answer(0, NO)
    clock.advance(hours=1)

    assert call.mailed() == call.mailed("Cancel") == [0, 1]


def test_a_yes_taken_back_brings_the_next_person(call):
    call.start(needed=1)
    call.answer(0, YES)
    assert call.mailed() == [0]

    call.answer(0, NO)

    assert call.mailed() == [0, 1]


@pytest.mark.parametrize("because", ["it was cancelled", "it is long over"])
def test_a_yes_taken_back_too_late_wakes_nobody(portal, call, clock, because):
    call.start(needed=1)
    call.answer(0, YES)
    call.follow_up("Cancel") if because == "it was cancelled" else clock.jump(days=2)

    acknowledge(portal.recipient(call.alert, call.people[0]), Via.SMS, answer=NO)

    assert call.mailed() == [0]


def test_those_asked_after_an_update_get_the_update_too(portal, call, clock):
    call.start(needed=1)
    update = call.follow_up("Update")
    assert call.mailed() == call.mailed("Update") == [0]

    clock.advance(minutes=15)

    assert call.mailed() == call.mailed("Update") == [0, 1]
    assert (portal.recipient(update, call.people[1]).deadline - clock.now).total_seconds() == 3600


def test_a_volunteer_recorded_out_of_turn_counts_and_hears_of_a_cancellation(portal, call):
    call.start(needed=1)
    record_confirmation(portal.admin, portal.recipient(call.alert, call.people[4]), "Phoned in", YES)
    assert call.mailed() == [0]

    call.follow_up("Cancel")

    assert call.mailed("Cancel") == [0, 4]


@pytest.mark.parametrize(("answers", "asked"), [([NO, NO, YES], 5), ([NO, YES, YES], 4), ([YES, YES, YES], 3)])
def test_simultaneous_answers_bring_exactly_as_many_as_are_needed(committed, portal, call, answers, asked):
    call.start(needed=3)
    rows = [portal.recipient(call.alert, person) for person in call.people]

    answering = [partial(acknowledge, row, Via.LINK, answer=answer) for row, answer in zip(rows, answers, strict=False)]
    assert at_once(4, lambda n: [*answering, advance_all][n]()) == [None] * 4

    assert call.mailed() == list(range(asked))


def answer_update(call, update, number, option):
    link = call.portal.link(update, call.people[number])
    call.portal.client().post(link, {"answer": update.response_options.index(option)})


def test_answers_given_on_an_update_count_and_once_it_is_filled_the_update_stops_too(portal, call, clock, relay):
    call.start(needed=1)
    update = call.follow_up("Update", responseOptions=["Cannot", "Can deploy"])
    answer_update(call, update, 0, "Cannot")
    assert call.mailed() == [0, 1]
    clock.advance(minutes=15)
    assert call.mailed() == [0, 1, 2]

    answer_update(call, update, 2, "Can deploy")
    mails = len(relay.mails)
    clock.advance(hours=8)

    assert (call.mailed(), len(relay.mails)) == ([0, 1, 2], mails)
    watcher = portal.client(portal.admin)
    assert "<b>1 said yes</b>, so nobody else is asked" in watcher.get(f"/alerts/{call.alert.pk}/").text
    assert "1 said yes, of 1 needed" in watcher.get("/alerts/").text


def test_filling_it_keeps_no_update_from_a_volunteer_or_from_someone_with_the_old_words(portal, call, clock, relay):
    call.start(needed=1)
    clock.advance(minutes=15)
    assert call.mailed() == [0, 1]
    portal.release(msgType="Update", reference=call.alert.identifier, title="New site")

    call.answer(0, YES)
    clock.advance(hours=1)

    volunteer, other = ([m for m in relay.to(person) if "New site" in m.subject] for person in call.people[:2])
    assert len(volunteer) > len(other) == 1


def test_an_update_sent_after_it_was_filled_reaches_everyone_asked(portal, call):
    call.start(needed=1)
    call.answer(0, NO)
    call.answer(1, YES)
    update = call.follow_up("Update", responseOptions=["Can deploy", "Cannot"])
    answer_update(call, update, 1, "Can deploy")

    assert portal.status(update).outstanding == portal.status(update).active == 1


def test_a_yes_taken_back_on_an_update_resumes_the_update(call, clock, relay):
    call.start(needed=1)
    clock.advance(minutes=15)
    call.mailed()
    update = call.follow_up("Update", responseOptions=["Can deploy", "Cannot"])
    call.answer(0, YES)
    mails = len(relay.to(call.people[1]))

    answer_update(call, update, 0, "Cannot")
    call.mailed()

    assert ["Update" in mail.subject for mail in relay.to(call.people[1])[mails:]] == [True]


def test_someone_deactivated_costs_no_turn(portal, call):
    call.start(needed=1)
    deactivate(portal.admin, call.people[0])
    deactivate(portal.admin, call.people[1])

    assert call.mailed() == [0, 2]


def test_a_late_failure_does_not_move_someone_out_of_turn(portal, call, clock, relay):
    call.start(needed=1)
    for _ in range(2):
        clock.advance(minutes=15)
        call.mailed()
    call.answer(0, YES)
    call.answer(0, NO)
    waiting, mails = portal.recipient(call.alert, call.people[2]), len(relay.to(call.people[2]))
    assert waiting.state == "held"

    report(waiting.attempts.latest("pk").pk, Result(Outcome.TEMPORARY, "Mailbox full"))
    clock.advance(minutes=1)

    assert len(relay.to(call.people[2])) == mails


def test_the_last_yes_does_not_deadlock_with_a_worker(committed, portal, call):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has no row locks")
    call.start(needed=2)
    call.answer(0, NO)
    call.answer(0, YES)
    low, high = sorted((portal.recipient(call.alert, person) for person in call.people[1:3]), key=lambda row: row.pk)
    holds_low = threading.Event()

    def worker():
        with transaction.atomic(), connection.cursor() as cursor:
            store.lock([low.pk], store.current_config())
            holds_low.set()
            while cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted") or not cursor.fetchone():
                time.sleep(0.01)
            store.lock([high.pk], store.current_config())

    def answer():
        holds_low.wait(60)
        acknowledge(high, Via.LINK, answer=YES)

    assert at_once(2, lambda n: [worker, answer][n]()) == [None, None]
    assert portal.status(call.alert).active == 0


def test_someone_asked_after_an_update_is_reminded_of_the_update_alone(portal, relay, clock):
    deputy = portal.person()
    first, second = portal.person(), portal.person(alternates=[deputy])
    options = {"responseOptions": ["Can deploy", "Cannot"]}
    alert = portal.send([first, second], callDown=1, title="Go to the school", **options)
    update = portal.send(msgType="Update", reference=alert.identifier, title="Go to the clinic", **options)
    portal.client().post(portal.link(update, first), {"answer": NO})

    for _ in range(12):
        clock.advance(minutes=5)
        portal.run_jobs("call-downs")

    assert sum("school" in mail.subject for mail in relay.to(second)) == 1
    assert sum("clinic" in mail.subject for mail in relay.to(second)) > 1
    assert {"clinic" in mail.subject for mail in relay.to(deputy)} == {True}
