from django.db import connection
from django.test.utils import CaptureQueriesContext

from directory.models import Person


def test_it_shows_who_is_outstanding_what_is_next_and_why_some_are_not_reached(portal, relay, clock):
    done, silent, gone = (portal.person(family_name=name) for name in ["Done", "Silent", "Gone"])
    relay.answer("RCPT", "550 5.1.1 <b>No such user", to=gone)
    alert = portal.send(to=[done, silent, gone])
    portal.client().post(portal.link(alert, done))
    clock.advance(minutes=10)

    browser = portal.client(portal.admin)
    page = browser.get(f"/alerts/{alert.pk}/live/").text
    for expected in [
        "50 minutes left",
        "Pat Silent",
        "Email again at 10:15 a.m. CST",
        "550 5.1.1 &lt;b&gt;No such user",
    ]:
        assert expected in page
    for name, count in {"targeted": 3, "reached": 2, "acknowledged": 1, "late": 0, "unreachable": 1}.items():
        assert f'data-figure="{name}">{count}<' in page
    assert "Pat Done" not in page
    assert "Pat Done" in browser.get(f"/alerts/{alert.pk}/", {"show": "acknowledged"}).text

    attempts = browser.get(f"/alerts/{alert.pk}/recipients/{portal.recipient(alert, silent).pk}/").text
    assert f"Email to {silent.email}" in attempts
    assert portal.link(alert, silent) not in attempts


def test_it_says_when_nothing_can_be_sent(portal):
    alert = portal.release(to=portal.person())
    page = portal.client(portal.admin).get(f"/alerts/{alert.pk}/").text
    assert "No channel is set up" in page
    assert "No worker is running" in page


def test_a_signed_out_live_page_reloads_rather_than_standing_still(portal):
    alert = portal.release(to=portal.person())
    assert portal.client().get(f"/alerts/{alert.pk}/live/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"


def test_it_takes_the_same_queries_for_any_number_of_people(portal, relay):
    browser, counts = portal.client(portal.admin), []
    for size in (1, 1, 30):
        alert = portal.send(to=[portal.person(roles=["Health Officer"]) for _ in range(size)])
        with CaptureQueriesContext(connection) as queries:
            assert browser.get(f"/alerts/{alert.pk}/live/").status_code == 200
        counts.append(len(queries))
    assert counts[2] <= counts[1]


def test_a_providers_reply_does_not_give_away_a_home_address(portal, relay):
    nurse = portal.person(devices=[{"kind": "email", "address": "hideaway@example.org", "is_home": True}])
    relay.answer("RCPT", "450 hideaway@example.org is busy")
    sender = portal.person(rights=["send"])
    alert = portal.send(to=nurse, by=sender)
    for path in ["", f"recipients/{portal.recipient(alert, nurse).pk}/"]:
        page = portal.client(sender).get(f"/alerts/{alert.pk}/{path}").text
        assert "Failed for now" in page
        assert "hideaway" not in page


def test_it_shows_who_gave_each_answer_to_those_who_may_read_it(portal, relay):
    sender, can, cannot = portal.person(rights=["send"]), portal.person(), portal.person()
    alert = portal.send(to=[can, cannot], by=sender, sensitive=True, responseOptions=["Can deploy", "Cannot"])
    for answer, person in enumerate([can, cannot]):
        portal.client(person).post(portal.link(alert, person), {"answer": answer})

    path = f"/alerts/{alert.pk}/live/"
    page = portal.client(sender).get(path, {"show": "answer-0"}).text
    assert "“Can deploy” (1)" in page and can.name in page and cannot.name not in page
    assert "<b>Cannot</b>" in portal.client(sender).get(path).text
    page = portal.client(portal.admin).get(path, {"show": "answer-0"}).text
    assert "Can deploy" not in page and "Cannot" not in page and can.name in page and cannot.name in page


def test_a_new_round_is_neither_offered_nor_claimed_once_an_update_has_taken_everyone_over(portal, relay):
    first, second, browser = portal.person(), portal.person(), portal.client(portal.admin)
    alert = portal.send(to=[first, second])
    portal.send(to=first, msgType="Update", reference=alert.identifier)
    assert "Start a new round" in browser.get(f"/alerts/{alert.pk}/").text
    portal.send(to=second, msgType="Update", reference=alert.identifier)
    page = browser.post(f"/alerts/{alert.pk}/new-round/", follow=True).text
    assert "No new round has started" in page and "Start a new round" not in page


def test_a_recipients_record_has_the_numbers_to_phone_but_a_home_number_only_for_their_admins(portal, relay):
    work, home = "+15125550101", "+15125550102"
    nurse = portal.person(
        devices=[
            "email",
            {"kind": "voice", "address": work, "extension": "12"},
            {"kind": "sms", "address": home},
            {"kind": "voice", "address": home, "is_home": True},
        ]
    )
    sender = portal.person(rights=["send"])
    alert = portal.send(to=nurse, by=sender)
    path = f"/alerts/{alert.pk}/recipients/{portal.recipient(alert, nurse).pk}/"
    page = portal.client(sender).get(path).text
    assert f'href="tel:{work},12"' in page and "0102" not in page
    assert portal.client(portal.admin).get(path).text.count(f'href="tel:{home}"') == 1

    Person.objects.filter(pk=nurse.pk).update(jurisdiction="48201")
    nurse.assignments.update(jurisdiction="48201")
    page = portal.client(sender).get(path).text
    assert "tel:" not in page and "Directory entry" not in page
