"""The whole story: an outside message becomes a public alert, and our own feed is read as anyone's would be."""

import os

from playwright.sync_api import expect

from cascade.feeds.models import Item
from tests.cascade.feeds.test_feeds import Feed, cap, poll
from tests.public_alerts.test_publishing import SPANISH
from tests.support.browser import DESKTOP, PHONE, assert_accessible, pick


def look(page, name):
    for viewport in (PHONE, DESKTOP):
        page.set_viewport_size(viewport)
        if folder := os.environ.get("HAN_TEST_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}-{viewport['width']}.png", full_page=True)
        if viewport is PHONE:
            assert_accessible(page)


def test_an_outside_message_is_passed_on_to_the_public_and_cleared(live, portal, publish, browse, website, sign_as):
    certificate = sign_as("rsa").certificate.read_text()
    publish(translations=SPANISH, severity="Moderate")
    words = {
        "description": "Floodwater has reached the treatment plant.",
        "instruction": "Boil tap water for a minute.",
    }
    Feed(website, cap("Boil water in east Austin", urgency="Immediate", certainty="Observed", **words), name="Weather")
    admin = browse(portal.admin)
    admin.goto("/admin/feeds/new/")
    admin.get_by_label("Name").fill("Our own feed")
    admin.get_by_label("Address").fill(f"{live}/public/es/atom.xml")
    admin.get_by_label("It is an official source").check()
    admin.get_by_label("signing certificate").fill(certificate)
    look(admin, "subscribe")
    admin.get_by_role("button", name="Save").click()
    expect(admin.get_by_text("Not checked yet")).to_be_visible()
    poll()
    assert Item.objects.get(is_signed=True).headline == SPANISH["es"]["title"]
    admin.reload()
    look(admin, "subscription")
    admin.goto("/admin/feeds/")
    look(admin, "subscriptions")

    admin.get_by_role("link", name="Feeds", exact=True).click()
    look(admin, "inbox")
    admin.get_by_role("link", name="Boil water").click()
    look(admin, "item")
    admin.get_by_role("button", name="Start an alert from this").click()
    pick(admin, "Roles", "Health Officer")
    admin.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    admin.locator("[name=deliveryTime][value='60']").check()
    admin.get_by_label("Also publish it to the public").check()
    admin.get_by_role("button", name="Preview", exact=True).click()
    expect(admin.get_by_text("High priority")).to_be_visible()
    look(admin, "preview")
    admin.get_by_role("button", name="Send to").click()
    expect(admin.get_by_text("Public until")).to_be_visible()
    look(admin, "status")

    visitor = browse()
    visitor.goto("/public/")
    look(visitor, "current")
    visitor.get_by_role("link", name="Boil water").click()
    expect(visitor.get_by_text("Source: Example Weather Office")).to_be_visible()
    look(visitor, "alert")
    assert visitor.context.cookies() == []

    admin.get_by_role("link", name="Withdraw it").click()
    look(admin, "manage")
    admin.get_by_role("button", name="Write the all-clear").click()
    admin.get_by_label("What has changed").fill("Tests show that the water is safe.")
    admin.get_by_role("button", name="Preview", exact=True).click()
    admin.get_by_role("button", name="Send to").click()
    expect(admin.get_by_text("The public has had the all-clear")).to_be_visible()
    visitor.goto("/public/es/archive/")
    expect(visitor.get_by_text("No longer current")).to_be_visible()
    look(visitor, "archive")
