"""A reviewer is told what else has come in an alert's chain, and when an update drops what we had added."""

import lxml.html
import pytest

from cascade import partners
from tests.support.cascades import follow_up, from_oklahoma, got, notices, post

ADDED = {"guidance": "Do NOT use that lab.", "contact": "512-555-0142"}
SENT = from_oklahoma(contact="405-555-0100")


@pytest.fixture
def officer(portal):
    return portal.person(roles=["Health Officer"])


@pytest.fixture
def reviewer(portal, oklahoma, officer):
    partners.set_policy(portal.admin, oklahoma, holds={60: 20})
    return portal.client(portal.admin)


def review_page(receipt):
    return f"/cascades/{receipt.alert.pk}/"


def offered(reviewer, receipt):
    form = lxml.html.fromstring(reviewer.get(review_page(receipt)).text).xpath("//form[.//textarea]")[0]
    return {name: (form.fields[name] or "").strip() for name in ADDED}


def warnings():
    return [f"{subject}\n{body}" for _, subject, body in notices() if "without our" in subject]


def test_the_review_of_an_update_starts_with_the_earlier_guidance_and_contact(
    portal, relay, oklahoma, officer, reviewer
):
    reviewer.post(review_page(post(oklahoma, SENT)), ADDED)
    update = post(oklahoma, follow_up(SENT, "Update", "OK-2"))
    assert "OK-1 had our local guidance and local contact" in notices()[-1][2]

    reviewer.post(review_page(update), offered(reviewer, update))
    portal.run()

    assert all(words in relay.last_to(officer).text for words in ["OK-2", *ADDED.values()])
    assert warnings() == []


@pytest.mark.parametrize("delivery_time", [15, 60], ids=["never held", "hold runs out"])
@pytest.mark.parametrize("name", ADDED)
def test_reviewers_are_told_when_an_update_goes_without_them(portal, clock, oklahoma, reviewer, name, delivery_time):
    reviewer.post(review_page(post(oklahoma, SENT)), {name: ADDED[name]})

    post(oklahoma, follow_up(SENT, "Update", "OK-2", delivery_time=delivery_time))
    clock.jump(minutes=20)
    portal.run_jobs("held cascades")

    (warning,) = warnings()
    assert f"was released without our local {name}\n" in warning and ADDED[name] not in warning


def test_what_an_unreviewed_update_dropped_is_offered_again_until_a_reviewer_clears_it(oklahoma, reviewer):
    reviewer.post(review_page(post(oklahoma, SENT)), ADDED)
    post(oklahoma, follow_up(SENT, "Update", "OK-2", delivery_time=15))

    third = post(oklahoma, follow_up(SENT, "Update", "OK-3"))
    assert offered(reviewer, third) == ADDED
    reviewer.post(review_page(third), {})

    assert offered(reviewer, post(oklahoma, follow_up(SENT, "Update", "OK-4"))) == {"guidance": "", "contact": ""}


def test_a_cancellation_drops_nothing(oklahoma, reviewer):
    reviewer.post(review_page(post(oklahoma, SENT)), ADDED)

    post(oklahoma, follow_up(SENT, "Cancel", "OK-2"))

    assert warnings() == []


def test_the_review_page_says_that_an_update_is_waiting(oklahoma, reviewer):
    first, update = post(oklahoma, SENT), post(oklahoma, follow_up(SENT, "Update", "OK-2"))

    page = reviewer.get(review_page(first)).text
    assert "An update of this alert is waiting too" in page and review_page(update) in page
    assert "is waiting too" not in reviewer.get(review_page(update)).text

    assert "Its update OK-2 still waits for review" in reviewer.post(review_page(first), ADDED, follow=True).text


@pytest.mark.parametrize(
    ("msg_type", "why"),
    [("Cancel", "has cancelled this alert, by OK-2"), ("Update", "has replaced this alert with OK-2")],
)
def test_a_reviewer_who_is_overtaken_is_told_by_what(oklahoma, reviewer, msg_type, why):
    held = post(oklahoma, SENT)
    post(oklahoma, follow_up(SENT, msg_type, "OK-2", delivery_time=15))

    page = reviewer.post(review_page(held), ADDED).text

    assert why in page and "released already" not in page and got(held) == set()
    assert why in reviewer.get(review_page(held), follow=True).text
