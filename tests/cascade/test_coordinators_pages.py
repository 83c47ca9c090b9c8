"""What a HAN Coordinator is told on the pages about partners and feeds."""

import re

import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from cascade import partners
from cascade.conversion import message_for_dispatch
from cascade.feeds import demo_data
from cascade.feeds.models import Item, Subscription
from cascade.models import Incoming, Kind
from tests.support.cascades import follow_up, from_oklahoma, post
from tests.support.messages import OKLAHOMA, envelope
from tests.support.portal import ALERT
from workflow.inbound import review
from workflow.send import send_alert

GUIDANCE = "Send samples to Austin."


@pytest.fixture
def read(portal):
    client = portal.client(portal.admin)
    return lambda route, *args, query="": client.get(reverse(route, args=args) + query).text


@pytest.fixture
def holding(portal, oklahoma):
    partners.set_policy(portal.admin, oklahoma, holds={60: 20})
    return oklahoma


def test_the_list_does_not_deny_an_alert_that_is_held(holding, read):
    assert "No partner has sent us an alert" in read("cascades")
    post(holding, from_oklahoma())
    assert "No partner has sent us an alert" not in read("cascades")


def test_guidance_is_offered_again_for_an_update_but_not_added_unseen(portal, holding, read):
    original = from_oklahoma()
    review.release_reviewed(portal.admin, post(holding, original).alert.arrival, guidance=GUIDANCE)
    update = post(holding, follow_up(original, "Update", "OK-2")).alert
    unrelated = post(holding, from_oklahoma("OK-3", title="Boil water")).alert

    assert re.search(rf"<textarea[^>]*>\s*{GUIDANCE}", read("review_cascade", update.pk))
    assert GUIDANCE not in read("review_cascade", unrelated.pk)

    portal.client(portal.admin).post(reverse("review_cascade", args=[update.pk]), {"guidance": ""})
    update.refresh_from_db()
    assert update.released_at and update.appended == []


def test_the_sent_list_and_the_partners_page_follow_an_alert(portal, oklahoma, read):
    alert = send_alert(portal.admin, ALERT | {"jurisdiction": ["40"]})
    post(
        oklahoma,
        message_for_dispatch(alert.dispatches.get()).report(
            envelope("R", OKLAHOMA), targeted=4, reached=3, confirmed=0
        ),
    )

    assert "4 targeted, 3 reached" in read("cascades", query="?show=sent")
    assert f"Alert {alert.identifier}" in read("partner", oklahoma.pk)


@pytest.mark.parametrize(("place", "is_said"), [("40", True), ("48", False)])
def test_an_author_sees_which_partners_get_it_without_being_chosen(portal, oklahoma, read, place, is_said):
    draft = save_draft(portal.admin, ALERT | {"jurisdiction": [place]})
    assert (f"it goes to {oklahoma}" in read("choose_partners", draft.pk)) == is_said


def test_a_directory_in_quarantine_is_not_taken_for_an_urgent_alert(oklahoma, read):
    post(oklahoma, b"<EDXLDistribution>")
    assert "urgent alert" in read("quarantine")

    Incoming.objects.update(kind=Kind.DIRECTORY)
    page = read("quarantine")
    assert "urgent alert" not in page and f'href="{reverse("partner", args=[oklahoma.pk])}"' in page


def test_a_paused_feed_promises_no_check_and_categories_are_in_words(portal, read):
    demo_data.add_to_demo()

    assert "It is paused" in read("subscription", Subscription.objects.get().pk)
    assert "Weather and floods, Health" in read("feed_item", Item.objects.get().pk)
