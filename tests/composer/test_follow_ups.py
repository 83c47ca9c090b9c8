import pytest
from django.urls import reverse

from alerts.models import Alert
from delivery.models import Ending
from tests.composer.composer import Composer, recipients

ANSWERS = ["Can deploy", "Cannot"]


@pytest.fixture
def asked(portal, relay, clock, sender):
    """An alert that one person said yes to, one no, and one has not answered."""
    people = [portal.person() for _ in range(3)]
    alert = portal.send(people, by=sender, responseOptions=ANSWERS, status="Exercise")
    for answer, person in enumerate(people[:2]):
        portal.client().post(portal.link(alert, person), {"answer": answer})
    return alert, *people


def test_an_update_starts_from_the_original_and_replaces_it_for_everyone(portal, relay, follow, asked):
    alert, yes, no, silent = asked
    page = follow(alert, "Update")
    assert (page["title"], page["message"], page["severity"]) == (alert.title, alert.message, "Severe")
    assert page["responseOptions"].splitlines() == ANSWERS
    assert page.count().startswith("3 people")

    update = page.type(message="There are now five cases.").send()
    portal.run()

    assert (update.original, update.status, recipients(update)) == (alert, "Exercise", {yes, no, silent})
    assert f"This replaces alert {alert.identifier}" in relay.last_to(silent).text
    assert portal.recipient(alert, silent).ended == Ending.UPDATED
    assert "replaced by an update" in portal.client().get(portal.link(alert, silent)).text
    assert update.identifier in page.client.get(reverse("alert_status", args=[alert.pk])).text


def test_an_update_can_go_only_to_those_who_have_not_answered(portal, follow, asked):
    alert, yes, _, silent = asked
    page = follow(alert, "Update").type(goesTo="unanswered")
    assert page.count().startswith("1 person")
    assert recipients(page.send()) == {silent}
    assert "replaced by an update" not in portal.client().get(portal.link(alert, yes)).text


def test_an_update_to_those_who_said_yes_leaves_the_original_chasing_the_rest(portal, relay, clock, follow, asked):
    alert, yes, _, silent = asked
    page = follow(alert, "Update")
    assert "Only those who answered “Can deploy”" in page.html
    draft = page.type(goesTo="0").preview()
    reopened = Composer(page.client, reverse("edit_draft", args=[draft.pk]))
    assert reopened["goesTo"] == "0"

    assert recipients(reopened.send()) == {yes}
    clock.advance(hours=1)
    assert "Reminder" in relay.last_to(silent).subject


def test_an_update_to_a_new_audience_must_name_one(portal, follow, asked):
    alert, newcomer = asked[0], portal.person()
    page = follow(alert, "Update").type(goesTo="audience")
    assert page.count().startswith("Nobody yet")
    page.press()
    assert page.errors == ["Roles: Choose who gets it: roles, jurisdictions or people."]
    assert recipients(page.type(recipients=newcomer.email).send()) == {newcomer}


def test_lists_that_were_filled_in_count_for_nothing_once_another_choice_is_made(portal, follow, asked):
    page = follow(asked[0], "Update").type(goesTo="1", recipients=portal.person().email)
    assert recipients(page.send()) == {asked[2]}


@pytest.mark.parametrize(("msg_type", "note"), [("Cancel", "cancelled"), ("Error", "retracted")])
def test_a_withdrawal_reaches_the_whole_line_and_stops_it(portal, relay, clock, sender, follow, asked, msg_type, note):
    alert, yes, no, silent = asked
    newcomer = portal.person()
    portal.send(newcomer, by=sender, msgType="Update", reference=alert.identifier, status="Exercise")
    page = follow(alert, msg_type)
    page.press()
    assert page.errors == ["Message: This is required."]

    withdrawal = page.type(message="The tests were negative.").send()
    relay.mails.clear()
    clock.advance(hours=3)

    assert recipients(withdrawal) == {yes, no, silent, newcomer}
    assert len(relay.mails) == 4 and all("The tests were negative." in mail.text for mail in relay.mails)
    assert f"has been {note}" in portal.client().get(portal.link(alert, silent)).text
    again = page.client.get(reverse("follow_up", args=[alert.pk, "Update"]), follow=True)
    assert f"already been withdrawn, by {withdrawal.identifier}" in again.text


def test_someone_who_may_not_read_the_original_sees_none_of_it_and_can_still_cancel(portal, relay, sender, follow):
    nurse, colleague = portal.person(), portal.person(at="48", rights=["send"])
    secrets = {"title": "Zebra", "message": "Zebra", "programType": "Zebra", "sourceName": "Zebra"}
    alert = portal.send(nurse, by=sender, sensitive=True, responseOptions=["Zebra", "No"], **secrets)
    assert "Zebra" in follow(alert, "Update").html
    assert "Zebra" not in follow(alert, "Update", by=colleague).html
    by_answer = follow(alert, "Update", by=colleague).type(goesTo="0", title="T", message="M")
    assert by_answer.press().status_code == 200 and "Zebra" not in by_answer.html

    cancellation = follow(alert, "Cancel", by=colleague).type(title="Okapi", message="Okapi", sensitive="").send()
    portal.run()

    assert cancellation.sensitive
    assert b"Okapi" not in relay.last_to(nurse).raw and "Sensitive cancellation" in relay.last_to(nurse).subject


def test_an_update_asks_for_the_same_languages_but_keeps_no_stale_translation(portal, sender, follow):
    alert = portal.release(portal.person(), by=sender, translations={"es": {"title": "Sarampión", "message": "Dos"}})
    page = follow(alert, "Update")
    assert "Title in Spanish" in page.html and "Sarampión" not in page.html
    assert page.preview().translations == {}


def test_a_state_sender_follows_up_in_the_name_of_the_county_that_sent_it(portal, follow):
    alert = portal.release(portal.person(), by=portal.person(rights=["send"]))
    assert follow(alert, "Update").send().jurisdiction_id == "48453"


def test_only_a_sender_for_its_jurisdiction_can_follow_an_alert_up(portal, sender):
    alert = portal.release(portal.person(), by=sender)
    county = portal.client(portal.person(rights=["send"]))
    watcher = portal.client(portal.person(rights=["send", ("admin", "48")]))
    path = reverse("follow_up", args=[alert.pk, "Cancel"])

    assert [client.get(path).status_code for client in (county, watcher)] == [404, 403]
    assert county.post(reverse("audience_count"), {"follows": f"{alert.pk} Update"}).status_code == 404
    assert portal.client(sender).get(reverse("follow_up", args=[alert.pk, "Alert"])).status_code == 404
    assert Alert.objects.count() == 1
