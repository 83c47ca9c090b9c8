"""Searching the archive."""

from datetime import UTC, datetime

import pytest
from django.utils import timezone

from alerts.models import Alert
from archive.models import SearchText
from directory.models import Person


@pytest.fixture
def search(reader):
    def titles(person, **query):
        page = reader(person).page("/archive/", **query)
        assert not page.xpath("//*[contains(@class, 'error-summary')]")
        return page.xpath("//tbody//th/a/b/text()")

    return titles


def stored_alert(**fields):
    now = timezone.now()
    return Alert.objects.create(jurisdiction_id="48", edited_at=now, released_at=now, sent_at=now, **fields)


@pytest.mark.parametrize("indexed", [False, True])
def test_words_are_found_whatever_their_case_or_accents(portal, search, indexed):
    nurse = portal.person()
    mumps = portal.release(to=nurse, title="Mumps in Doña Ana", message="100% of the cases are students.")
    portal.release(to=nurse, title="Boil water", message="Students: cases of bottled water are at the gym.")
    if indexed:
        portal.run_jobs("archive-index")
        assert SearchText.objects.count() == 2

    assert search(portal.admin, words="STUDENTS cases") == ["Boil water", "Mumps in Doña Ana"]
    for words in ("DOÑA", "dona ana", "%", "“cases are students”", mumps.identifier.lower()):
        assert search(portal.admin, words=words) == ["Mumps in Doña Ana"]
    for words in ("mumps gym", '"students cases"', "_"):
        assert search(portal.admin, words=words) == []


@pytest.mark.parametrize("indexed", [False, True])
def test_no_search_reveals_what_a_sensitive_alert_says(portal, search, indexed):
    author, nurse, unverified = portal.person(at="48", rights=["send"]), portal.person(), portal.person(verified=False)
    words = {"title": "Ricin letter", "programType": "Health Alert", "sourceName": "Dr. Quill"}
    alert = portal.release(to=[nurse, unverified], by=author, sensitive=True, **words)
    if indexed:
        portal.run_jobs("archive-index")

    for query in ({"words": "ricin"}, {"category": "Health Alert"}, {"sender": "quill"}):
        assert search(author, **query) == search(nurse, **query) == ["Ricin letter"]
        assert search(portal.admin, **query) == search(unverified, **query) == []
    assert search(portal.admin, words=f"{alert.identifier} ricin") == []
    assert search(portal.admin, words=alert.identifier) == search(unverified) == ["Sensitive alert"]


def test_each_reader_finds_what_they_watch_and_what_they_were_sent(portal, search, reader):
    travis, harris = portal.person(rights=["send"]), portal.person(at="48201", rights=["send"])
    nurse = portal.person()
    portal.release(to=nurse, by=travis, title="From Travis")
    statewide = portal.release(to=[harris, nurse], title="From the state")
    Alert.objects.create(jurisdiction_id="48", edited_at=timezone.now(), title="A draft")

    assert search(portal.admin) == search(nurse) == ["From the state", "From Travis"]
    assert (search(travis), search(harris)) == (["From Travis"], ["From the state"])
    assert reader(harris).page("/archive/").xpath("//tbody//th/a/@href") == [portal.link(statewide, harris)]
    # Who else was sent it, and which operator sent it, are for its watchers.
    assert search(harris, recipient=nurse.email) == search(nurse, sender=travis.family_name) == []


def test_a_persons_alerts_lead_to_what_they_were_sent(portal, reader):
    nurse = portal.person()
    alert = portal.release(to=nurse)
    portal.release(to=portal.person())
    links = reader(portal.admin).page("/archive/", recipient=nurse.email.upper()).xpath("//a[contains(., 'What they')]")
    assert [link.get("href") for link in links] == [
        f"/alerts/{alert.pk}/recipients/{portal.recipient(alert, nurse).pk}/"
    ]


def test_forwarding_is_offered_where_it_would_be_allowed(portal, reader):
    nurse = portal.person()
    standing, cancelled = portal.release(to=nurse), portal.release(to=nurse)
    update = portal.release(msgType="Update", reference=cancelled.identifier)
    portal.release(msgType="Cancel", reference=update.identifier)
    portal.release(to=nurse, sensitive=True)
    offers = "//a[contains(., 'Forward or resend')]/@href"
    [offer] = reader(portal.admin).page("/archive/").xpath(offers)
    assert standing.title in reader(portal.admin).text(offer)
    assert reader(nurse).page("/archive/").xpath(offers) == []


def test_search_by_origin_sender_and_attributes(portal, search):
    sender, nurse = portal.person(rights=["send"], family_name="Okafor"), portal.person()
    portal.release(to=nurse, by=sender, title="Ours", severity="Minor", status="Test", acknowledge=False)
    theirs = stored_alert(title="Theirs", source="2.16.840.1", agency_name="CDC", delivery_time=15, acknowledge=True)
    stored_alert(title="Passed on", forwarded_from=theirs, acknowledge=True)
    Person.objects.filter(pk=sender.pk).update(family_name="Married", search_text="pat married")

    for query, expected in [
        ({"origin": "sent"}, "Ours"),
        ({"origin": "received"}, "Theirs"),
        ({"origin": "forwarded"}, "Passed on"),
        ({"sender": "okafor"}, "Ours"),
        ({"sender": "married"}, "Ours"),
        ({"sender": "cdc"}, "Theirs"),
        ({"severity": "Minor", "status": "Test"}, "Ours"),
        ({"acknowledge": "no"}, "Ours"),
        ({"delivery_time": 15}, "Theirs"),
        ({"jurisdiction": "48453"}, "Ours"),
    ]:
        assert search(portal.admin, **query) == [expected], query
    assert search(portal.admin, msg_type="Cancel") == search(portal.admin, sensitive="yes") == []


def test_days_are_the_readers_own(portal, clock, search):
    clock.jump(datetime(2027, 3, 3, 5, 30, tzinfo=UTC))  # 11:30 p.m. on March 2 in Texas
    portal.release(to=portal.person(), title="Late at night")
    assert search(portal.admin, since="2027-03-02", until="2027-03-02") == ["Late at night"]
    assert search(portal.admin, since="2027-03-03") == search(portal.admin, until="2027-03-01") == []


@pytest.mark.parametrize(
    ("query", "error"),
    [
        ({"since": "2027-03-02", "until": "2027-03-01"}, "cannot be before the first"),
        ({"since": "soon"}, "Enter a valid date"),
        ({"until": "9999-12-31"}, "less than or equal to"),
        ({"words": "a b c d e f g h i j k"}, "10 words or fewer"),
        ({"words": "x" * 201}, "at most 200 characters"),
        ({"severity": "Dire"}, "Select a valid choice"),
    ],
)
def test_a_bad_search_says_why_and_keeps_what_was_typed(portal, reader, query, error):
    admin = reader(portal.admin)
    page = admin.page("/archive/", sender="Okafor", **query)
    assert error in admin.words(page)
    assert page.xpath("//input[@name='sender']/@value") == ["Okafor"]


def test_more_alerts_cost_no_more_queries(portal, reader, queries):
    admin, nurse, counts = reader(portal.admin), portal.person(), []
    for more in (1, 6):
        for _ in range(more):
            portal.release(to=[nurse, portal.admin], sensitive=True)
        admin.get("/archive/")
        counts.append(queries(lambda: admin.get("/archive/", words="measles", recipient=nurse.email)))
    assert counts[0] == counts[1]
