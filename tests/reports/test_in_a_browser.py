"""Watching, the thread, the archive and readiness, as a coordinator meets them."""

from playwright.sync_api import expect

from reports.charts import views
from tests.support.browser import PHONE, assert_accessible, pick


def test_a_coordinator_follows_a_drill_and_then_mends_a_gap(portal, relay, browse, answer, monkeypatch):
    monkeypatch.setattr(views, "_refresh_seconds", lambda tally: 1)
    coordinator = portal.person(at="48", rights=["send", "admin"])
    nurse, doctor = portal.person(), portal.person(roles=["Laboratory Director"], at="48201")
    alert = portal.send(to=[nurse, doctor], by=coordinator, status="Exercise", thread=True)

    phone = browse(viewport=PHONE, java_script_enabled=False)
    phone.goto(portal.link(alert, nurse))
    phone.get_by_label("Your note or question").fill("Does this cover infants?")
    phone.get_by_role("button", name=f"Post as {nurse.name}").click()
    expect(phone.locator(".card", has_text="Does this cover infants?")).to_be_visible()

    page = browse(coordinator)
    page.goto(f"/alerts/{alert.pk}/")
    page.get_by_text("Show the map as a table").click()
    travis = page.locator("#map-table").get_by_role("row", name="Travis County")
    expect(travis).to_contain_text("0 of 1")
    answer(alert, nurse)
    expect(travis).to_contain_text("1 of 1")
    expect(travis).to_be_visible()
    assert_accessible(page)

    page.get_by_role("link", name="Read the thread and reply").click()
    page.get_by_label("Your note or question").fill("Yes, from six months.")
    page.get_by_role("button", name="Post as").click()
    expect(page.locator(".card", has_text="Yes, from six months.")).to_contain_text("Sender")

    page.set_viewport_size(PHONE)
    page.goto("/archive/")
    page.get_by_label("Words or identifier").fill("travelers")
    page.get_by_role("button", name="Search").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Report (PDF)").click()
    assert download.value.suggested_filename == f"{alert.identifier}-after-action.pdf"
    assert_accessible(page)

    page.goto("/readiness/")
    expect(page.get_by_role("row", name=alert.identifier)).to_contain_text("50% of 2")
    page.get_by_label("Jurisdiction", exact=True).fill("travis")
    page.get_by_role("button", name="Find").click()
    page.get_by_role("link", name="Travis County").click()
    page.get_by_role("link", name="Fill Health Officer").click()
    pick(page, "Who holds it?", nurse.email, nurse.name)
    page.get_by_role("button", name="Give the role").click()
    expect(page.locator("#vacant")).not_to_contain_text("Health Officer")
    expect(page.locator("#uncovered")).to_contain_text(nurse.name)
    assert_accessible(page)
