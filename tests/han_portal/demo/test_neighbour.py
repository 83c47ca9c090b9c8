"""In the demo, a newcomer watches a cascade go out to the neighbouring state and another come in."""

import re

from playwright.sync_api import expect

from tests.support.browser import pick
from tests.support.commands import Han
from tests.support.servers import eventually, free_port


def sign_in(page, address):
    page.goto(address)
    page.locator("[name=login]").fill("operator@example.org")
    page.locator("[name=password]").fill("demo-password")
    page.locator("[name=password]").press("Enter")
    page.get_by_role("link", name="Cascades", exact=True).click()


def test_a_cascade_comes_in_and_another_goes_out(request, tmp_path, windows, migrated_home):
    address = f"http://127.0.0.1:{free_port()}"
    han = Han(HAN_HOME=migrated_home(tmp_path), HAN_DATABASE_URL="", HAN_BASE_URL=address)
    request.addfinalizer(han.stop)
    demo = han.start("demo")
    eventually(lambda: "Sign in as" in demo.output() or demo.poll(), 200, "the demo to start")
    page = windows(address)
    sign_in(page, "/")

    page.get_by_role("button", name="Have Oklahoma send us an exercise").click()
    expect(page.get_by_role("link", name="Salmonella")).to_be_visible(timeout=200_000)

    theirs = page.context.new_page()
    sign_in(theirs, page.get_by_role("link", name="a second portal").get_attribute("href"))
    page.get_by_role("link", name="Alerts", exact=True).click()
    page.get_by_role("link", name="Write an alert").click()
    page.get_by_label("Title", exact=True).fill("Measles near the state line")
    page.get_by_label("Message", exact=True).fill("Isolate first.")
    pick(page, "Roles", "health off", "Health Officer")
    pick(page, "Jurisdictions", "tulsa")
    for choice in ["Exercise", "Severe", "15 minutes"]:
        page.get_by_label(choice, exact=True).check()
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Send to").click()

    expect(page.locator("#partners")).to_contain_text(re.compile(r"[1-9] acknowledged"), timeout=120_000)
    expect(theirs.get_by_role("link", name="Measles near the state line")).to_be_visible()
    demo.terminate()
    assert demo.wait(90) == 0
    assert "Traceback" not in demo.output()
    assert not list(tmp_path.glob("neighbour/certificates-*"))
