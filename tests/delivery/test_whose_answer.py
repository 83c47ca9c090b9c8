"""Whose answer stands, and who may still give one, by link, text, call, operator and API."""

import pytest
from django.urls import reverse
from lxml import html

from audit.trail import history
from delivery.acknowledgements import acknowledge
from delivery.links import Addressee
from delivery.models import Via
from directory.alternates import set_alternates
from foundation.errors import NotAllowed

OPTIONS = ["Can deploy", "Cannot"]


class Story:
    """An officer has not answered, so their deputy has been tried too."""

    def __init__(self, portal, phone, clock, kind):
        self.portal, self.phone = portal, phone
        self.deputy = portal.person(devices=[kind], given_name="Dana")
        self.officer = portal.person(devices=["sms"], alternates=[self.deputy])
        self.alert = portal.send(to=self.officer, delivery_time=15, responseOptions=OPTIONS)
        self.own_text = phone.expect_text(self.officer)
        clock.advance(minutes=3)
        self.to_deputy = phone.expect_call(self.deputy) if kind == "voice" else phone.expect_text(self.deputy)
        self.record_path = reverse("recipient_record", args=[self.alert.pk, self.row.pk])

    @property
    def row(self):
        return self.portal.recipient(self.alert, self.officer)

    def officer_answers(self, key):
        return self.own_text.reply(f"{self.own_text.code} {key}")

    def deputy_answers(self, way, key):
        if way == "link":
            return self.portal.client().post(self.to_deputy.link, {"answer": key - 1}, follow=True).text
        return self.to_deputy.press(str(key)) if way == "call" else self.to_deputy.reply(f"{self.to_deputy.code} {key}")

    def shown(self):
        page = html.fromstring(self.portal.client(self.portal.admin).get(self.record_path).text)
        return " ".join(page.xpath("string(//dt[.='Answer']/following-sibling::dd[1])").split())


@pytest.fixture
def story(portal, phone, clock):
    return lambda way="text": Story(portal, phone, clock, "voice" if way == "call" else "sms")


@pytest.mark.parametrize("way", ["link", "text", "call"])
def test_an_alternates_later_answer_does_not_replace_the_persons_own(story, way):
    story = story(way)
    story.officer_answers(2)

    assert "own answer stands" in story.deputy_answers(way, 1)
    assert story.shown().startswith("Cannot Their own, given by text")


@pytest.mark.parametrize(("key", "option"), [(1, "Can deploy"), (2, "Cannot")])
def test_the_persons_own_answer_replaces_an_alternates_and_the_first_time_is_kept(story, clock, key, option):
    story = story()
    story.deputy_answers("text", 1)
    assert story.shown().startswith(f"Can deploy Given by their alternate, {story.deputy.name}, by text")

    clock.advance(minutes=30)
    story.officer_answers(key)
    story.deputy_answers("text", 3 - key)

    assert story.shown().startswith(f"{option} Their own")
    assert (story.row.acknowledged_by, story.row.is_late) == ("", False)


def test_an_operator_changes_an_answer_on_the_page_and_only_the_person_can_change_it_again(portal, story):
    story = story()
    story.officer_answers(1)
    operator = portal.client(portal.admin)
    assert "Change their answer" in operator.get(story.record_path).text

    operator.post(story.record_path, {"answer": 1, "note": "Phoned: the road is closed"})
    story.deputy_answers("text", 1)

    assert story.shown().startswith(f"Cannot Recorded by {portal.admin.name}")
    assert "the road is closed" in operator.get(story.record_path).text
    assert history(story.alert).get(action="alert.answer_changed").actor_id == portal.admin.pk
    story.officer_answers(1)
    assert story.shown().startswith("Can deploy Their own")


def test_an_operator_changes_an_answer_by_the_api(portal, story, api):
    story = story()
    story.officer_answers(1)
    api = api(portal.admin)
    address = f"alerts/{story.alert.identifier}/recipients/{story.row.pk}/"

    for _ in range(2):
        api.post(f"{address}acknowledge/", {"answer": "Cannot", "note": "Phoned"}, status=204)

    found = api.get(address)
    assert (found["answer"], found["answeredBy"], found["note"]) == ("Cannot", portal.admin.name, "Phoned")
    assert history(story.alert).filter(action="alert.answer_changed").count() == 1


@pytest.mark.parametrize("way", ["link", "text", "call"])
def test_a_removed_alternate_cannot_acknowledge(portal, story, way):
    story = story(way)
    set_alternates(portal.admin, story.officer, [])

    if way == "call":
        assert story.to_deputy.heard == "Goodbye."
    else:
        assert ("no longer an alternate" if way == "link" else "Not recorded") in story.deputy_answers(way, 1)
        assert story.to_deputy.code not in story.to_deputy.reply("What is this?")
    with pytest.raises(NotAllowed):
        acknowledge(story.row, Via.LINK, alternate=story.deputy, answer=0)
    assert portal.status(story.alert).acknowledged == 0


def test_an_alternate_removed_during_a_call_cannot_acknowledge_then_or_by_calling_back(portal, phone, story):
    story = story("call")
    assert "Measles" in story.to_deputy.heard
    set_alternates(portal.admin, story.officer, [])

    assert story.to_deputy.press("1") == "Goodbye."
    call = phone.call_in(story.deputy)
    assert "no open alerts" in call.heard
    code = Addressee.of(story.row, story.deputy.pk).call_in_code(story.row.attempts.get(alternate=story.deputy).pk)
    assert "not accepted" in call.press(f"{code}#")
    assert portal.status(story.alert).acknowledged == 0


def test_a_removed_phone_cannot_acknowledge_and_is_told_no_code(portal, phone):
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    text, row = phone.expect_text(nurse), portal.recipient(alert, nurse)
    nurse.devices.update(address="+15125550199")

    answer = text.reply("Who is this?")
    assert text.code not in answer and nurse.name not in answer
    assert text.reply().startswith("Not recorded")
    call = phone.call_in(text.text.number)
    assert "not accepted" in call.press(f"{Addressee.of(row).call_in_code(row.attempts.get().pk)}#")
    assert portal.status(alert).acknowledged == 0


@pytest.mark.parametrize(("options", "answer", "queries"), [([], None, 4), (OPTIONS, 0, 5)])
def test_acknowledging_takes_few_queries(portal, django_assert_num_queries, options, answer, queries):
    nurse = portal.person()
    first = portal.release(to=nurse, responseOptions=options)
    update = portal.release(msgType="Update", reference=first.identifier, responseOptions=options)
    row = update.recipients.select_related("person").get()
    with django_assert_num_queries(queries):  # Two of them are the transaction's.
        acknowledge(row, Via.LINK, answer=answer)
