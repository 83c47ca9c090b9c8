"""A county's admin, on a phone."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_accessible, pick


def test_an_admin_adds_a_health_officer_with_a_mobile_and_finds_them_again(browse, county_admin):
    page = browse(county_admin, viewport=PHONE)
    page.goto("/directory/")
    page.get_by_role("link", name="Add a person").click()
    page.get_by_label("First name").fill("Ana")
    page.get_by_label("Last name").fill("Núñez")
    page.get_by_label("Email", exact=True).fill("ana at example.org")
    pick(page, "Role (optional)", "Health Officer")
    page.get_by_role("button", name="Add the person").click()

    expect(page.get_by_role("alert")).to_contain_text("is not an email address")
    assert_accessible(page)
    page.get_by_label("Email", exact=True).fill("ana@example.org")
    page.get_by_role("button", name="Add the person").click()

    page.get_by_role("link", name="Add a device").click()
    page.get_by_label("Text", exact=True).check()
    page.get_by_label("Number or email address").fill("(512) 555-0142")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Up").click()
    expect(page.get_by_role("table", name="Devices")).to_contain_text("1. Text 512-555-0142")
    assert_accessible(page)

    page.goto("/directory/")
    pick(page, "Role", "Health Officer")
    pick(page, "Jurisdiction", "Travis")
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_text("1 person", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="Ana Núñez")).to_be_visible()
    assert_accessible(page)
