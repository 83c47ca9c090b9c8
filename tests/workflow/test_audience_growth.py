"""The number on a button is the number of people who get the alert."""

import re

import pytest
from django.urls import reverse

from alerts.models import Alert
from directory.models import Assignment, Person, Role
from foundation.errors import Refusal
from tests.support.portal import ALERT
from tests.support.reading import words_of
from workflow.approval.approval_requests import request_approval
from workflow.send import send_draft

LATER = {"first_day": "2027-03-09", "time_of_day": "09:00", "time_zone": "America/Chicago"}


def add_officers(count):
    role, start = Role.objects.get(name="Health Officer"), Person.objects.count()
    people = Person.objects.bulk_create(
        Person(email=f"officer{start + n}@example.org", jurisdiction_id="48453") for n in range(count)
    )
    Assignment.objects.bulk_create(Assignment(person=person, role=role, jurisdiction_id="48453") for person in people)


def hidden_fields(page):
    return dict(re.findall(r'<input type="hidden" name="(revision|people_seen)" value="(\d+)"', page.text))


def is_untouched(draft):
    return Alert.objects.filter(pk=draft.pk, released_at=None, approval=None, schedule=None).exists()


@pytest.fixture
def draft(desk):
    add_officers(2)
    return desk.draft([], role=["Health Officer"])


@pytest.mark.parametrize(
    ("policy", "route", "posted"),
    [
        ("none", "preview", {}),
        ("all", "preview", {"action": "ask"}),
        ("all", "preview", {"action": "override", "override_reason": "It cannot wait."}),
        ("none", "schedule", LATER),
    ],
)
def test_a_page_that_showed_2_people_does_nothing_for_32(portal, clock, desk, draft, policy, route, posted):
    desk.policy(policy)
    author, address = portal.client(desk.author), reverse(route, args=[draft.pk])
    page = author.get(address)
    assert "2 people" in words_of(page)
    add_officers(30)

    page = author.post(address, hidden_fields(page) | posted)

    assert "has grown to 32 people, from 2" in words_of(page)
    assert is_untouched(draft)
    author.post(address, hidden_fields(page) | posted)
    assert not is_untouched(draft)


@pytest.mark.parametrize(
    ("seen", "size", "sensitive", "is_sent"),
    [
        (3, 2, False, True),
        (2, 3, False, False),
        (200, 202, False, True),
        (200, 203, False, False),
        (200, 201, True, False),
        (1200, 1211, False, False),
    ],
)
def test_only_a_large_audience_may_gain_a_few_people_unseen(desk, seen, size, sensitive, is_sent):
    add_officers(size)
    draft = desk.draft([], role=["Health Officer"], sensitive=sensitive)

    if is_sent:
        assert send_draft(desk.author, draft.pk, people_seen=seen).recipients.count() == size
    else:
        with pytest.raises(Refusal, match=f"grown to {size:,} people"):
            send_draft(desk.author, draft.pk, people_seen=seen)


def test_a_cancellation_is_not_held_up_by_those_who_were_sent_the_alert_meanwhile(desk, draft):
    alert = send_draft(desk.author, draft.pk)
    cancellation = desk.draft([], msgType="Cancel", reference=alert.identifier)

    assert send_draft(desk.author, cancellation.pk, people_seen=1).recipients.count() == 2


@pytest.mark.parametrize(("policy", "status"), [("none", 201), ("all", 202)])
def test_a_program_says_how_many_people_it_saw(api, desk, draft, policy, status):
    desk.policy(policy)
    author, file = api(desk.author), ALERT | {"role": ["Health Officer"]}
    seen = {"peopleSeen": author.get(f"drafts/{draft.pk}/audience/")["count"]}
    add_officers(30)

    assert "grown to 32 people" in str(author.post(f"drafts/{draft.pk}/send/", seen, 409))
    assert "grown to 32 people" in str(author.post("alerts/", file | seen, 409))

    assert is_untouched(Alert.objects.get())
    author.post(f"drafts/{draft.pk}/send/", {"peopleSeen": 32}, status)


def test_an_approver_who_gives_no_number_approves_the_audience_that_was_asked_for(portal, api, desk, draft):
    desk.policy("all")
    request_approval(desk.author, draft.pk)
    add_officers(30)
    approver, address = api(desk.approver), f"approvals/{draft.pk}/approve/"

    assert "grown to 32 people, from 2" in str(approver.post(address, {"revision": draft.revision}, 409))

    review = portal.client(desk.approver).get(reverse("review", args=[draft.pk]))
    assert "was 2 people when Avery Author asked" in words_of(review)
    approver.post(address, {"revision": draft.revision, "peopleSeen": 32}, 200)
    assert draft.recipients.count() == 32
