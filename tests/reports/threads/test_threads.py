"""Notes and questions on an alert."""

import pytest
from django.test import Client

from audit.models import Entry
from delivery.links import Addressee
from directory.models import Notice
from reports.threads import thread as limits
from reports.threads.models import Post


@pytest.fixture
def author(portal):
    return portal.person(at="48", rights=["send"], given_name="Sam")


def post(portal, alert, person, text, *, signed_in=False):
    client = portal.client(person) if signed_in else Client(enforce_csrf_checks=True)
    return client.post(f"{portal.link(alert, person)}/thread", {"text": text})


def test_a_recipient_asks_by_link_the_sender_answers_and_the_audience_reads_both(portal, author, reader):
    nurse, doctor = portal.person(), portal.person()
    alert = portal.release(to=[nurse, doctor], by=author, thread=True)
    assert post(portal, alert, nurse, "Does <b>this</b> cover infants?").status_code == 302
    assert "Does <b>this</b> cover infants?" in reader(author).text(f"/alerts/{alert.pk}/")
    portal.client(author).post(f"/alerts/{alert.pk}/thread/", {"text": "Yes, from six months."})

    text = reader().text(portal.link(alert, doctor))
    assert f"{author.name} Sender" in text
    assert text.index("Yes, from six months.") < text.index("Does <b>this</b> cover infants?")
    assert portal.status(alert).acknowledged == 0
    assert [e.actor_id for e in Entry.objects.filter(action="thread.posted").order_by("pk")] == [nurse.pk, author.pk]


def test_there_is_no_thread_unless_the_sender_allows_one(portal, author, reader):
    nurse = portal.person()
    alert = portal.release(to=nurse, by=author)
    assert "Notes and questions" not in reader().text(portal.link(alert, nurse))
    assert post(portal, alert, nurse, "Hello").status_code == 404
    assert portal.client(author).post(f"/alerts/{alert.pk}/thread/", {"text": "Hello"}).status_code == 404
    assert not Post.objects.exists()


def test_watchers_alternates_and_those_not_yet_called_are_not_its_audience(portal, author, reader):
    deputy, next_in_line = portal.person(), portal.person()
    nurse = portal.person(alternates=[deputy])
    alert = portal.release(to=[nurse, next_in_line], by=author, thread=True, responseOptions=["Yes", "No"], callDown=1)
    post(portal, alert, nurse, "Which entrance?")

    assert "entrance" not in reader(portal.admin).text(f"/alerts/{alert.pk}/")
    for ending in ("", "summary/", f"{Post.objects.get().pk}/remove/"):
        assert portal.client(portal.admin).get(f"/alerts/{alert.pk}/thread/{ending}").status_code == 404
    deputys_link = Addressee.of(portal.recipient(alert, nurse), deputy.pk).path
    assert "entrance" not in reader().text(deputys_link)
    assert portal.client().post(f"{deputys_link}/thread", {"text": "Hello"}).status_code == 403
    assert post(portal, alert, next_in_line, "Hello").status_code in (403, 404)
    assert Post.objects.count() == 1


def test_senders_answer_for_an_alert_that_has_no_author(portal, author):
    alert = portal.release(to=portal.person(), thread=True)
    portal.client(author).post(f"/alerts/{alert.pk}/thread/", {"text": "Call the duty line."})
    assert Post.objects.get().from_sender


def test_the_senders_own_link_passed_on_does_not_speak_as_the_sender(portal, author):
    post(portal, portal.release(to=author, by=author, thread=True), author, "Stand down")
    assert not Post.objects.get().from_sender


def test_a_sensitive_alerts_thread_is_sensitive(portal, author, reader):
    nurse, unverified, stranger = portal.person(), portal.person(verified=False), portal.person()
    alert = portal.release(to=[nurse, unverified], by=author, thread=True, sensitive=True, title="Ricin")
    post(portal, alert, nurse, "The patient is in Zebulon.", signed_in=True)
    assert "Zebulon" in reader(nurse).text(portal.link(alert, nurse))

    assert post(portal, alert, nurse, "From a stolen link").url.startswith("/account")
    for visitor, link in [(stranger, portal.link(alert, nurse)), (unverified, portal.link(alert, unverified))]:
        client = portal.client(visitor)
        for response in (client.get(link), client.get(f"{link}/thread"), client.post(f"{link}/thread", {"text": "x"})):
            assert response.status_code == 403
            assert b"Zebulon" not in response.content
    assert Post.objects.count() == 1
    told = str([*Notice.objects.values(), *Entry.objects.values()])
    assert "Zebulon" not in told
    assert "Ricin" not in told


def test_the_author_is_told_of_posts_but_not_flooded(portal, author, clock):
    nurse = portal.person()
    alert = portal.release(to=nurse, by=author, thread=True)
    for n in range(4):
        post(portal, alert, nurse, f"Question {n}")
        clock.jump(minutes=4)
    notices = Notice.objects.filter(address=author.email)
    assert notices.count() == 2
    assert f"/alerts/{alert.pk}/thread/" in notices[0].body


def test_limits_of_length_rate_size_and_age_refuse_and_keep_what_was_typed(portal, author, clock, monkeypatch):
    nurse = portal.person()
    alert = portal.release(to=nurse, by=author, thread=True)

    def refusal(text):
        response = post(portal, alert, nurse, text)
        assert text.strip() in response.text
        return response

    assert "Write your note" in refusal("  \n ").text
    assert "this has 2,001" in refusal("x" * 2001).text
    for text in ("x" * 2000, "Twice", "Twice", "Three", "Four", "Five"):
        assert post(portal, alert, nurse, text).status_code == 302
    assert Post.objects.count() == 5
    too_fast = refusal("Sixth question")
    assert (too_fast.status_code, "Try again in 10 minutes" in too_fast.text) == (429, True)

    clock.jump(minutes=10)
    assert post(portal, alert, nurse, "Sixth question").status_code == 302
    monkeypatch.setattr(limits, "MAX_POSTS", 6)
    assert "thread is full" in refusal("Seventh question").text
    clock.jump(days=30)
    assert "closed 30 days after" in refusal("Eighth question").text
    assert Post.objects.count() == 6


def test_only_the_sender_removes_a_post(portal, author, reader):
    colleague = portal.person(rights=["send"])
    alert = portal.release(to=colleague, by=author, thread=True)
    post(portal, alert, colleague, "The patient is Jo Sample.")
    removal = f"/alerts/{alert.pk}/thread/{Post.objects.get().pk}/remove/"
    assert portal.client(colleague).post(removal).status_code == 403
    assert portal.client(author).post(removal).status_code == 302

    text = reader().text(portal.link(alert, colleague))
    assert "Jo Sample" not in text
    assert "The sender removed this post." in text
    assert Entry.objects.get(action="thread.post_removed").actor_id == author.pk
