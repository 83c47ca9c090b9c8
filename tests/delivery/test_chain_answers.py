"""An answer belongs to the chain: in the figures, and when choosing whom to update."""

import csv

from django.urls import reverse
from lxml import html

from delivery.acknowledgements import acknowledge
from delivery.models import Via
from directory.merging import merge
from tests.support.reading import words_of

OPTIONS = ["Can deploy", "Cannot"]


def answer(portal, alert, person, option):
    portal.client().post(portal.link(alert, person), {"answer": alert.response_options.index(option)})


def update(portal, alert, options=OPTIONS, **attributes):
    return portal.send(msgType="Update", reference=alert.identifier, responseOptions=options, **attributes)


def figures(portal, alert):
    page = html.fromstring(portal.client(portal.admin).get(f"/alerts/{alert.pk}/").text)
    return [int(figure.text) for figure in page.xpath("//*[@data-answer]")]


def listed(portal, alert, tab):
    page = html.fromstring(portal.client(portal.admin).get(f"/alerts/{alert.pk}/?show={tab}").text)
    return [name.text for name in page.xpath("//a[starts-with(@id, 'recipient-')]/b")]


def updated(portal, relay, alert, people, **to):
    sent = update(portal, alert, [], **to)
    return [person for person in people if any(sent.identifier in mail.text for mail in relay.to(person))]


def test_the_latest_answer_stands_whatever_its_version_or_the_order_of_its_options(portal, relay, clock):
    people = early, late, unsure = [portal.person() for _ in range(3)]
    alert = portal.send(to=people, responseOptions=OPTIONS)
    answer(portal, alert, early, "Can deploy")
    answer(portal, alert, unsure, "Can deploy")
    second = update(portal, alert, ["Cannot", "Friday only", "Can deploy"])
    answer(portal, second, late, "Can deploy")
    answer(portal, second, unsure, "Friday only")
    assert (figures(portal, alert), figures(portal, second)) == ([2, 0], [0, 1, 2])
    assert listed(portal, alert, "answer-0") == [early.name, late.name]
    assert updated(portal, relay, alert, people, followUpTo="answer", followUpAnswer="Can deploy") == [early, late]

    answer(portal, alert, unsure, "Can deploy")
    assert (figures(portal, alert), figures(portal, second)) == ([3, 0], [0, 0, 3])


def test_the_earlier_page_shows_the_answer_that_stands(portal, relay):
    nurse = portal.person()
    alert = portal.send(to=nurse, responseOptions=OPTIONS)
    answer(portal, alert, nurse, "Can deploy")
    second = update(portal, alert)
    answer(portal, second, nurse, "Cannot")
    page = portal.client().get(portal.link(alert, nurse)).text
    assert f"The answer is <b>Cannot</b>, given on {second.identifier}" in page


def test_an_answer_to_another_question_changes_nothing(portal, relay):
    nurse = portal.person()
    alert = portal.send(to=nurse, responseOptions=OPTIONS)
    answer(portal, alert, nurse, "Cannot")
    second = update(portal, alert, ["Have masks", "Need masks"])
    answer(portal, second, nurse, "Have masks")
    assert (figures(portal, alert), figures(portal, second)) == ([0, 1], [1, 0])


def test_a_persons_own_answer_outranks_an_alternates_on_a_later_version(portal, relay):
    deputy = portal.person()
    officer = portal.person(alternates=[deputy])
    alert = portal.send(to=officer, responseOptions=OPTIONS)
    answer(portal, alert, officer, "Cannot")
    second = update(portal, alert)
    acknowledge(portal.recipient(second, officer), Via.SMS, alternate=deputy, answer=0)
    assert figures(portal, alert) == figures(portal, second) == [0, 1]


def test_a_reminder_skips_whoever_answered_a_later_version_but_not_an_earlier_one(portal, relay):
    people = early, late, silent = [portal.person() for _ in range(3)]
    alert = portal.send(to=people, responseOptions=OPTIONS)
    answer(portal, alert, early, "Cannot")
    second = update(portal, alert)
    answer(portal, second, late, "Cannot")
    assert updated(portal, relay, alert, people, followUpTo="unanswered") == [silent]
    assert updated(portal, relay, second, people, followUpTo="unanswered") == [early, silent]


def test_a_merged_person_has_one_answer(portal, relay, clock):
    people = kept, duplicate, silent = [portal.person() for _ in range(3)]
    alert = portal.send(to=people, responseOptions=OPTIONS)
    answer(portal, alert, kept, "Can deploy")
    clock.advance(minutes=1)
    answer(portal, alert, duplicate, "Cannot")
    merge(portal.admin, kept, duplicate)

    assert figures(portal, alert) == [0, 1]
    assert listed(portal, alert, "answer-1") == [kept.name]
    assert updated(portal, relay, alert, [kept, silent], followUpTo="answer", followUpAnswer="Cannot") == [kept]


def test_the_recipients_file_gives_the_answer_that_stands(portal, relay):
    people = changed, late, unsure, _ = [portal.person() for _ in range(4)]
    alert = portal.send(to=people, responseOptions=OPTIONS)
    answer(portal, alert, changed, "Can deploy")
    answer(portal, alert, unsure, "Can deploy")
    second = update(portal, alert, ["Cannot", "Friday only", "Can deploy"], sensitive=True)
    for person, option in [(changed, 0), (late, 2), (unsure, 1)]:
        acknowledge(portal.recipient(second, person), Via.LINK, answer=option)

    file = portal.client(portal.admin).get(reverse("recipients_csv", args=[alert.pk]))

    rows = csv.DictReader(file.getvalue().decode("utf-8-sig").splitlines())
    assert [row["Answer"] for row in rows] == ["Cannot", "Can deploy", f"Another answer, on {second.identifier}", ""]


def test_the_originals_page_counts_those_who_acknowledged_only_its_update(portal, relay):
    people = [portal.person() for _ in range(2)]
    alert = portal.send(to=people, responseOptions=OPTIONS)
    answer(portal, update(portal, alert), people[0], "Cannot")
    page = words_of(portal.client(portal.admin).get(reverse("alert_status", args=[alert.pk])))
    assert "1 of those outstanding has acknowledged an update instead" in page


def test_a_replaced_page_leads_to_the_update_and_asks_for_no_second_answer(portal, relay):
    nurse = portal.person()
    alert = portal.send(to=nurse, responseOptions=OPTIONS)
    answer(portal, update(portal, alert), nurse, "Cannot")
    page = words_of(portal.client().get(portal.link(alert, nurse)))
    assert "The answer is Cannot" in page and "Open the update" in page
    assert "Acknowledgement is required" not in page
