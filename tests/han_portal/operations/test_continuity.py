"""The paper for when the portal is down (FR 2.8), and the pages in a browser."""

import pytest

from audit.models import Entry
from foundation import jobs
from han_portal.operations import call_list
from tests.support.browser import DESKTOP, PHONE, assert_accessible

LIST = "/directory/call-list/"
WORK, HOME, DEPUTYS_HOME = "512-555-0150", "512-555-0151", "512-555-0152"


def device(number, kind="voice", **fields):
    return {"kind": kind, "address": "+1" + number.replace("-", "")} | fields


@pytest.fixture
def officer(people):
    home = {"is_home": True, "coverage": "after_hours"}
    deputy = people.person(family_name="Deputy", devices=["email", "sms", device(DEPUTYS_HOME, **home)])
    devices = ["email", device(WORK, "sms"), device(WORK), device(HOME, **home)]
    roles = ["Health Officer", "HAN Coordinator"]
    return people.person(family_name="Okafor", roles=roles, devices=devices, alternates=[deputy])


def test_the_list_has_critical_roles_with_their_numbers_and_alternates(people, officer):
    people.person(family_name="Noncritical", roles=["Microbiologist"])
    people.person(family_name="Retired", roles=["Health Officer"], is_active=False)
    people.person(family_name="Phoneless", roles=["Health Officer"], at="48")
    page = people.client(people.admin).get(LIST).text
    assert [page.count(words) for words in ("Okafor", WORK, HOME, "Pat Deputy", DEPUTYS_HOME, "No phone")] == [1] * 6
    assert page.index("Phoneless") < page.index("HAN Coordinator; Health Officer") < page.index(WORK) < page.index(HOME)
    assert "Noncritical" not in page and "Retired" not in page
    assert Entry.objects.get(action="directory.call_list_opened").details["people"] == 2


@pytest.mark.parametrize(
    ("right", "at", "seen"),
    [("admin", "48453", [WORK, HOME, DEPUTYS_HOME]), ("send", "48", [WORK]), ("admin", "48201", [])],
)
def test_home_numbers_are_only_for_their_owners_admins(people, officer, right, at, seen):
    page = people.client(people.person(rights=[right], at=at)).get(LIST).text
    assert [number for number in (WORK, HOME, DEPUTYS_HOME) if number in page] == seen
    assert ("Their admin has a home number" in page) == (seen == [WORK])


def test_a_home_number_that_is_also_listed_for_texts_stays_hidden(people):
    people.person(roles=["Health Officer"], devices=[device(HOME, "sms"), device(HOME, is_home=True)])
    page = people.client(people.person(rights=["send"], at="48")).get(LIST).text
    assert "Their admin has a home number" in page and HOME not in page


def test_the_list_can_be_narrowed_and_must_be_when_long(people, officer, monkeypatch):
    people.person(family_name="Harris", roles=["Health Officer"], at="48201")
    client = people.client(people.admin)
    monkeypatch.setattr(call_list, "MAX_ROLES", 2)
    assert "Print a region at a time" in client.get(LIST).text
    page = client.get(LIST, {"jurisdiction": "48201"}).text
    assert "Pat Harris" in page and "Okafor" not in page
    assert "There is no jurisdiction “&lt;b&gt;”" in client.get(LIST, {"jurisdiction": "<b>"}).text
    assert "Nobody here holds a critical role" in client.get(LIST, {"jurisdiction": "48001"}).text


def test_the_pages_in_a_browser(browse, people, officer, relay):
    for viewport in (DESKTOP, PHONE):
        page = browse(people.admin, viewport=viewport)
        for path, words in [("/admin/system/", "Workers: failed"), ("/continuity/", "admin@example.org"), (LIST, HOME)]:
            page.goto(path)
            assert words in page.inner_text("main")
            assert_accessible(page)
    page.emulate_media(media="print")
    assert page.get_by_text("Confidential").is_visible() and not page.get_by_role("button", name="Print").is_visible()

    page = browse(people.admin)
    page.clock.install()
    page.goto("/continuity/")
    assert page.get_by_text("No worker is running").is_visible()
    jobs.claim_due_jobs()
    page.clock.run_for(21_000)
    page.get_by_text("No worker is running").wait_for(state="hidden")
