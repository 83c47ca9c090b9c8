"""The after-action report, the spreadsheets, and reconstructing what each person was sent."""

import pytest

from archive import exports
from audit.trail import history
from delivery import faults
from delivery.models import Attempt
from directory.models import Device, Organization
from foundation.errors import NotAllowed
from tests.support.people import mailbox

SECRETS = {"title": "Ricin at Zebulon", "message": "Quarantine Zebulon.", "responseOptions": ["Zebulon is shut", "No"]}


def test_the_report_tells_how_it_went(portal, relay, clock, answer, reader):
    staff = [portal.person(roles=["Health Officer"]) for _ in range(3)]
    silent = portal.person(roles=["Health Officer"], given_name="Zoë", family_name="Nguyễn 李")
    alert = portal.send(role=["Health Officer"], delivery_time=15, status="Exercise", responseOptions=["Yes", "No"])
    for person, minutes in zip(staff, (2, 3, 20), strict=True):
        clock.jump(minutes=minutes)
        answer(alert, person, answer=0)

    text = reader(portal.admin).pdf(f"/alerts/{alert.pk}/after-action.pdf")
    for expected in [
        "EXERCISE: not a real event",
        "Measles exposure at a regional airport",
        "Acknowledged 3 (3 by link)",
        "On time 2 of 4 asked (50%)",
        "Half had answered After 5 minutes",
        "9 in 10 had answered Not so far",
        "Yes 3 No 0",
        "Travis County, TX 4 4 3 1 0 1",
        f"{silent.given_name} Nguyễn [?]",
        "fever ≥101°F",
        "U.S. Census Bureau",
    ]:
        assert expected in text


def test_the_spreadsheet_has_a_row_for_each_person_and_no_formula(portal, relay, clock, answer, reader, monkeypatch):
    monkeypatch.setattr(exports, "BATCH", 2)
    staff = [portal.person(given_name="=cmd()"), *(portal.person() for _ in range(4))]
    alert = portal.send(to=staff, responseOptions=["+1 bed", "None"])
    clock.jump(seconds=65)
    answer(alert, staff[0], answer=0)

    admin = reader(portal.admin)
    first, *others = rows = admin.csv(f"/alerts/{alert.pk}/recipients.csv")
    assert [row["Email"] for row in rows] == [person.email for person in staff]
    assert (first["Name"], first["Answer"], first["Attempts"]) == ("'=cmd() Sample1", "'+1 bed", "1")
    assert (first["Standing"], first["Acknowledged at"]) == ("Acknowledged", "2027-03-02 10:01:05-06:00")
    assert {row["Standing"] for row in others} == {"Reached, no answer yet"}
    assert [row["Address"] for row in admin.csv(f"/alerts/{alert.pk}/attempts.csv")] == [p.email for p in staff]
    entries = history(alert).filter(action="alert.exported")
    assert [(e.actor_id, e.details["what"]) for e in entries] == [
        (portal.admin.pk, w) for w in ("recipients", "attempts")
    ]


@pytest.mark.parametrize("whose", ["their own", "their alternate's"])
def test_an_address_that_is_marked_as_home_afterwards_is_hidden_from_then_on(portal, relay, clock, reader, whose):
    owner, sender = portal.person(devices=[mailbox("hideaway")]), portal.person(rights=["send"])
    nurse = owner if whose == "their own" else portal.person(devices=[], alternates=[owner])
    alert = portal.send(to=nurse, by=sender)
    row, watcher = portal.recipient(alert, nurse), reader(sender)
    pages = [f"/alerts/{alert.pk}/{path}/" for path in (f"recipients/{row.pk}", f"attempts/{row.attempts.get().pk}")]

    def shown():
        texts = [*map(watcher.text, pages), str(watcher.csv(f"/alerts/{alert.pk}/attempts.csv"))]
        return ["hideaway@" in text for text in texts]

    assert shown() == [True, True, True]
    owner.devices.update(is_home=True)
    assert shown() == [False, False, False]
    assert all("hideaway@" in reader(portal.admin).text(page) for page in pages)


def test_a_refusal_does_not_keep_showing_an_address_that_is_marked_as_home_afterwards(portal, relay, reader):
    nurses, sender = [portal.person(devices=[mailbox(f"hideaway{n}")]) for n in (1, 2)], portal.person(rights=["send"])
    for nurse in nurses:
        relay.answer("RCPT", f"450 4.2.1 <{nurse.devices.get().address}> is busy")
    alert = portal.send(to=nurses, by=sender)
    Device.objects.filter(person__in=nurses).update(is_home=True)

    at = f"/alerts/{alert.pk}/"
    record = f"{at}recipients/{portal.recipient(alert, nurses[0]).pk}/"
    for page in (at, record):
        text = reader(sender).text(page)
        assert "is busy" in text and "hideaway" not in text
    assert [people for _, people in faults.common_problems(alert)] == [2]
    assert "<hideaway" in reader(portal.admin).text(record)


def test_a_home_address_is_in_no_file_and_on_no_page_but_for_its_owners_admins(portal, relay, reader):
    nurse = portal.person(devices=[{"kind": "email", "address": "hideaway@example.org", "is_home": True}])
    relay.answer("RCPT", "450 4.2.1 hideaway@example.org is busy")
    alert = portal.send(to=nurse)
    admin, at = reader(portal.admin), f"/alerts/{alert.pk}/"
    assert admin.csv(f"{at}attempts.csv")[0]["Address"] == "(home device)"
    for file in (admin.csv(f"{at}attempts.csv"), admin.csv(f"{at}recipients.csv"), admin.pdf(f"{at}after-action.pdf")):
        assert "hideaway" not in str(file)
    as_sent = f"{at}attempts/{Attempt.objects.first().pk}/"
    assert "hideaway" in admin.text(as_sent)
    assert "hideaway" not in reader(portal.person(at="48", rights=["send"])).text(as_sent)


def test_a_sensitive_alerts_words_reach_only_those_who_may_read_them(portal, relay, answer, reader):
    author, nurse = portal.person(at="48", rights=["send"]), portal.person()
    alert = portal.send(to=nurse, by=author, sensitive=True, **SECRETS)
    answer(alert, nurse, answer=0)
    at, attempt = f"/alerts/{alert.pk}/", Attempt.objects.get().pk

    admin = reader(portal.admin)
    seen = [admin.pdf(f"{at}after-action.pdf"), admin.csv(f"{at}recipients.csv"), admin.csv(f"{at}attempts.csv")]
    seen += [admin.text(path) for path in (f"{at}charts/", f"{at}attempts/{attempt}/", "/archive/", "/admin/audit/")]
    assert "Zebulon" not in str(seen)
    assert "Acknowledged 1" in seen[0]
    assert admin.client.get(f"{at}attempts/{attempt}/email/").status_code == 403

    text = reader(author).pdf(f"{at}after-action.pdf")
    assert all(words in text for words in ("SENSITIVE", "Ricin at Zebulon", "Quarantine Zebulon", "Zebulon is shut 1"))
    assert reader(author).csv(f"{at}recipients.csv")[0]["Answer"] == "Zebulon is shut"


def test_the_use_case_itself_refuses_an_outsider(portal):
    with pytest.raises(NotAllowed):
        exports.export_recipients(portal.person(at="48201", rights=["send"]), portal.release(to=portal.person()))


def test_the_archive_shows_the_very_email_that_arrived_but_for_its_link(portal, relay, reader):
    nurse = portal.person()
    alert = portal.send(to=nurse)
    admin, mail, at = reader(portal.admin), relay.last_to(nurse), f"/alerts/{alert.pk}/attempts/"
    page = admin.page(f"{at}{Attempt.objects.get().pk}/")
    assert mail.subject in admin.words(page)
    assert page.xpath("//pre")[0].text.replace("(their link)", mail.link).split() == mail.text.split()
    framed = admin.get(page.xpath("//iframe/@src")[0]).content.decode()
    assert "fever ≥101°F" in framed
    assert portal.link(alert, nurse) not in framed
    other = portal.send(to=nurse)
    assert admin.client.get(f"{at}{Attempt.objects.get(recipient__alert=other).pk}/").status_code == 404


@pytest.mark.slow
def test_more_people_cost_no_more_queries(portal, relay, reader, queries):
    admin, counts = reader(portal.admin), []
    for size in (1, 15):
        at = f"/alerts/{portal.send(to=[portal.person() for _ in range(size)]).pk}/"
        admin.get(at)
        downloads = [(admin.csv, "recipients.csv"), (admin.csv, "attempts.csv"), (admin.get, "after-action.pdf")]
        counts.append([queries(lambda read=read, path=at + name: read(path)) for read, name in downloads])
    assert counts[0] == counts[1]


@pytest.mark.slow
def test_the_longest_words_and_names_fit_the_report(portal, reader):
    clinic = Organization.objects.create(name="W" * 200, jurisdiction_id="48453")
    nurse = portal.person(given_name="W" * 100, family_name="W" * 100, organization=clinic)
    alert = portal.release(to=nurse, message=f"{'W' * 900}\n\n{'Wash your hands. ' * 600}The end.")
    assert "The end." in reader(portal.admin).pdf(f"/alerts/{alert.pk}/after-action.pdf")


@pytest.mark.slow
def test_a_long_breakdown_lists_only_where_people_are_outstanding(portal, relay, answer, reader, monkeypatch):
    monkeypatch.setattr("archive.after_action.MAX_BREAKDOWN_ROWS", 2)
    silent, *others = (portal.person(at=code) for code in ("48453", "48201", "48209"))
    alert, admin = portal.send(to=[silent, *others]), reader(portal.admin)
    answer(alert, *others)
    report = admin.pdf(f"/alerts/{alert.pk}/after-action.pdf")
    assert "The 1 of 3 with the most people outstanding" in report and "Harris" not in report
    assert report.index("Who is outstanding") < report.index("By jurisdiction")
    answer(alert, silent)
    assert "None of the 3 has anyone outstanding" in admin.pdf(f"/alerts/{alert.pk}/after-action.pdf")
