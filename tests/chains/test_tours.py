"""Fixed walks through the state machine. Between them they give every check something to judge, whatever the seed."""

import pytest

from tests.chains.model import HARRIS, NO, OKLAHOMA, REGION, STATE, TRAVIS, YES, Audience, Version
from tests.chains.rules import ChainMachine


class Tour(ChainMachine):
    def sends(self, to, *, kind="alert", of=None, by="sam", sent_as=None, by_api=True, **details):
        """`to` is a `followUpTo` value, or a list of places or names."""
        if isinstance(to, str):
            details["to"] = to
        else:
            details["audience"] = Audience(names=tuple(to)) if to[0].islower() else Audience(places=tuple(to))
        sent_as = sent_as or (TRAVIS if by == "cory" else STATE)
        version = Version(self.model.marker(), kind, by, sent_as, parent=of, chain=of.chain if of else [], **details)
        self.do(self.submit, version, kind, by_api and not version.source)
        return version

    def updates(self, version, to="all", **details):
        return self.sends(to, kind="update", of=version, has_options=version.has_options, **details)

    def withdraws(self, version, to="all", **details):
        return self.sends(to, kind="withdrawal", of=version, **details)

    def answers(self, name, version, value, way="link"):
        self.do(self.give_answer, next(c for c in self.model.copies_of(version) if c.holder == name), value, way)

    def hears(self, kind, *, of=None, **details):
        chain = of.chain if of else []
        version = Version(self.model.marker(), kind, None, parent=of, chain=chain, position=len(chain), **details)
        self.world.write_as_partner(version)
        self.model.in_transit.append(version)
        self.do(self.arrive, version)
        return version


def a_withdrawal_with_an_audience_of_one(tour):
    alert = tour.sends([STATE, OKLAHOMA])
    tour.do(tour.require_approval)
    tour.withdraws(alert, ["ben"])
    if tour.model.waiting:
        tour.do(tour.approve)


def a_reminder_and_then_a_correction(tour):
    alert = tour.sends([TRAVIS])
    tour.answers("cal", alert, YES)
    reminder = tour.updates(alert, "unanswered", by_api=False)
    tour.updates(reminder, "chain")
    tour.do(tour.look_at_lists_and_status_pages)


def an_update_for_one_while_the_rest_are_reminded(tour):
    tour.updates(tour.sends(["cal", "dee"]), ["cal"])
    tour.do(tour.wait, 21)


def a_resend_of_an_update_for_a_few(tour):
    alert = tour.sends([TRAVIS])
    tour.answers("cal", alert, YES)
    tour.sends("all", source=tour.updates(alert, "unanswered"), notes=["N99X"])


def a_yes_on_an_update_of_a_call_down(tour):
    update = tour.updates(tour.sends(["cal", "dee", "eli"], has_options=True, call_down=1))
    tour.answers("cal", update, YES)
    tour.do(tour.wait, 21)


def an_update_after_an_alternate_was_tried(tour):
    alert = tour.sends(["ana"])
    tour.do(tour.wait, 6)
    tour.updates(alert)


def an_alternate_answers_after_the_person(tour):
    alert = tour.sends(["ana"], has_options=True)
    tour.do(tour.wait, 6)
    tour.answers("ana", alert, YES)
    tour.answers("fay", alert, NO)


def a_removed_alternate_and_a_removed_phone_answer(tour):
    alert = tour.sends(["ana", "eli"], has_options=True)
    tour.do(tour.wait, 6)
    tour.do(tour.set_alternates, "ana", [])
    tour.answers("fay", alert, YES)
    tour.do(tour.replace_phone, "eli")
    tour.answers("eli", alert, YES, "text")


def a_sensitive_alert_is_withdrawn_after_a_merge(tour):
    alert = tour.sends(["cal", "ben"], sensitive=True)
    tour.do(tour.merge_into, "dee", "cal")
    tour.withdraws(alert)


def a_partners_update_after_a_merge(tour):
    alert = tour.hears("alert", audience=Audience((HARRIS,)))
    tour.do(tour.merge_into, "cal", "dee")
    tour.hears("update", of=alert)
    tour.do(tour.wait, 21)


def a_public_alert_is_updated_after_its_place_is_deleted(tour):
    alert = tour.sends([REGION], public=True)
    tour.do(tour.delete_place)
    tour.updates(alert, public=True, by_api=False)
    tour.do(tour.look_at_lists_and_status_pages)


def the_source_of_a_forward_is_withdrawn(tour):
    alert = tour.sends(["cal"])
    tour.sends(["dee"], source=alert, notes=["N99X"])
    tour.withdraws(alert)
    tour.do(tour.wait, 21)


def a_reviewers_guidance_and_then_an_update(tour):
    alert = tour.hears("alert", audience=Audience((TRAVIS,)), is_held=True)
    tour.do(tour.release_held, alert, "N99X")
    tour.hears("update", of=alert)


def a_public_alert_has_a_staff_reminder_and_is_withdrawn(tour):
    alert = tour.sends(["cal"], public=True)
    tour.updates(alert, "unanswered")
    tour.withdraws(alert, public=True, keeps_title=True)


def a_county_follows_up_what_the_state_widened(tour):
    alert = tour.sends([TRAVIS], by="cory")
    wider = tour.updates(alert, [STATE], sent_as=TRAVIS)
    tour.updates(wider, by="cory")
    tour.withdraws(alert, by="cory")


def a_sender_who_may_not_read_it_updates_it_to_themself(tour):
    alert = tour.sends(["cal"], by="cory", sensitive=True)
    tour.updates(alert, ["sam"], sent_as=TRAVIS)
    tour.withdraws(alert, by="cory", keeps_title=True)


TOURS = [
    a_withdrawal_with_an_audience_of_one,
    a_reminder_and_then_a_correction,
    an_update_for_one_while_the_rest_are_reminded,
    a_resend_of_an_update_for_a_few,
    a_yes_on_an_update_of_a_call_down,
    an_update_after_an_alternate_was_tried,
    an_alternate_answers_after_the_person,
    a_removed_alternate_and_a_removed_phone_answer,
    a_sensitive_alert_is_withdrawn_after_a_merge,
    a_partners_update_after_a_merge,
    a_public_alert_is_updated_after_its_place_is_deleted,
    the_source_of_a_forward_is_withdrawn,
    a_reviewers_guidance_and_then_an_update,
    a_public_alert_has_a_staff_reminder_and_is_withdrawn,
    a_county_follows_up_what_the_state_widened,
    a_sender_who_may_not_read_it_updates_it_to_themself,
]


@pytest.mark.slow
def test_the_tours_keep_the_rules_and_give_every_check_something_to_judge(world, report):
    for walk in TOURS:
        tour, before = Tour(world, report), report.failed.copy()
        try:
            walk(tour)
        finally:
            tour.teardown()
        print(f"{walk.__name__}: {', '.join(report.failed - before) or 'nothing found'}")
    print(report.text([]))

    assert not report.failed
    assert [check for check in report.checks if not report.judged[check]] == []
