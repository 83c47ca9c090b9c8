"""A partner's update and cancellation both name an alert that has not arrived."""

from datetime import timedelta

import pytest

from tests.support.cascades import LOUISIANA, add_partner, follow_up, from_oklahoma, post
from tests.support.messages import SENT

ORIGINAL = from_oklahoma()
UPDATE = follow_up(ORIGINAL, "Update", "OK-2", sent=SENT + timedelta(minutes=1), roles=("Health Officer",))
CANCEL = follow_up(ORIGINAL, "Cancel", "OK-3", sent=SENT + timedelta(minutes=2))


@pytest.fixture
def officer(portal):
    return portal.person(roles=["Health Officer"])


def subjects(portal, relay, person):
    portal.run()
    return " / ".join(mail.subject for mail in relay.to(person))


def test_an_update_that_comes_after_the_cancellation_is_not_sent(portal, relay, oklahoma, officer):
    post(oklahoma, CANCEL)
    post(oklahoma, UPDATE)

    assert UPDATE.title not in subjects(portal, relay, officer)


def test_the_cancellation_reaches_those_who_were_sent_the_update(portal, relay, oklahoma, officer):
    post(oklahoma, UPDATE)
    assert UPDATE.title in subjects(portal, relay, officer)

    post(oklahoma, CANCEL)

    assert CANCEL.title in subjects(portal, relay, officer)


def test_another_partners_cancellation_does_not_stop_the_update(portal, relay, oklahoma, officer):
    louisiana = add_partner(LOUISIANA, "22", "Another State Health Department")
    post(louisiana, follow_up(ORIGINAL, "Cancel", "LA-3", oid=LOUISIANA, sent=CANCEL.sent))
    post(oklahoma, UPDATE)

    assert UPDATE.title in subjects(portal, relay, officer)
