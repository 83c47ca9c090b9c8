from playwright.sync_api import expect

from tests.support.api import Caller
from tests.support.browser import DESKTOP, PHONE, assert_accessible


def look_at(page):
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        assert_accessible(page)


def test_a_token_is_made_tried_in_the_reference_and_revoked(browse, live, chief, oklahoma):
    page, fetched = browse(chief), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto("/account/tokens/")
    page.get_by_role("link", name="Make a token").click()
    page.get_by_label("Name", exact=True).fill("Laboratory system")
    page.get_by_label("Read sent alerts").check()
    look_at(page)
    page.get_by_role("button", name="Make the token").click()
    secret = page.locator("#secret").inner_text()
    look_at(page)

    page.goto("/api/v1/")
    expect(page.get_by_text("Send an alert", exact=True)).to_be_visible()
    look_at(page)
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator("#auth-bearer-value").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    page.get_by_text("Check the token", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Laboratory system")
    assert all(url.startswith((live, "data:", "blob:")) for url in fetched)

    page.goto("/admin/tokens/")
    look_at(page)
    page.get_by_role("link", name="Revoke Laboratory system").click()
    page.get_by_role("button", name="Revoke the token").click()
    expect(page.get_by_text("It has been revoked.")).to_be_visible()
    Caller(None, secret).get("token/", 401)

    page.goto("/admin/tokens/")
    page.get_by_role("link", name="Make a token for a partner").click()
    page.get_by_label("Partner").select_option(label="Oklahoma")
    page.get_by_label("Name", exact=True).fill("Their new system")
    page.get_by_role("button", name="Make the token").click()
    assert Caller(None, page.locator("#secret").inner_text()).get("token/")["scopes"] == ["cascade"]


def test_a_webhook_is_added_tested_and_paused(browse, portal, website, chief, nurse):
    page = browse(chief)
    page.goto("/admin/webhooks/")
    page.get_by_role("link", name="Add a webhook").click()
    page.get_by_label("Name", exact=True).fill("Incident board")
    page.get_by_label("Address").fill("board")
    page.get_by_role("button", name="Add the webhook").click()
    expect(page.get_by_role("alert")).to_contain_text("must start with https://")
    look_at(page)
    page.get_by_label("Address").fill(website.serve("/hook", (200, {}, b"")))
    page.get_by_role("button", name="Add the webhook").click()
    secret = page.locator("#secret").inner_text()
    page.get_by_role("link", name="I have copied it").click()

    page.get_by_role("button", name="Send a test").click()
    expect(page.get_by_text("Waiting", exact=True)).to_be_visible()
    portal.run_jobs("post to webhooks")
    expect(page.get_by_text("It answered 200.")).to_be_visible()

    website.serve("/hook", (500, {}, b""))
    portal.release(nurse)
    portal.run_jobs("find webhook events", "post to webhooks")
    page.reload()
    page.get_by_role("button", name="Try failed messages now").click()
    expect(page.get_by_text("1 message will be tried again.")).to_be_visible()
    assert secret not in page.content()
    look_at(page)
    page.get_by_role("link", name="Change or pause").click()
    page.get_by_label("Pause it").check()
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Replace the secret").click()
    page.get_by_role("button", name="Replace the secret").click()
    assert page.locator("#secret").inner_text() != secret
    page.goto("/admin/webhooks/")
    expect(page.get_by_role("row", name="Incident board")).to_contain_text("Paused")
    look_at(page)
