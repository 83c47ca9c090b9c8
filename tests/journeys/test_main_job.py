"""The main job, with real processes: compose in a browser, email, acknowledge, and watch the status move."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_accessible, pick
from tests.support.commands import Han
from tests.support.servers import free_port


def figure(page, name):
    return page.locator(f"[data-figure={name}]")


def compose_and_send(operator):
    operator.get_by_role("link", name="Write an alert").click()
    operator.get_by_label("Title", exact=True).fill("Measles <b>exposure</b> & you")
    operator.get_by_label("Message", exact=True).fill("Isolate anyone with fever ≥101°F and a rash.")
    count = operator.locator("#count")
    expect(count).to_contain_text("Nobody yet")
    pick(operator, "Roles", "health off", "Health Officer")
    expect(count).to_contain_text(re.compile(r"\d{3} people"))
    pick(operator, "Jurisdictions", "travis")
    expect(count).to_contain_text("3 people")
    operator.get_by_label("Local", exact=True).check()
    expect(count).to_contain_text("2 people")
    pick(operator, "Also these people", "blake", "Blake Example")
    expect(count).to_contain_text("3 people")
    for choice in ["Exercise", "Severe", "15 minutes"]:
        operator.get_by_label(choice, exact=True).check()
    assert_accessible(operator)
    operator.get_by_role("button", name="Preview").click()

    expect(operator.frame_locator("iframe").get_by_role("heading")).to_have_text("Measles <b>exposure</b> & you")
    for reason in ["Health Officer in Travis County", "Copied as HAN Coordinator for Travis County", "Named by"]:
        expect(operator.get_by_text(reason)).to_be_visible()
    expect(operator.get_by_text("The last person should be reached within a minute")).to_be_visible()
    assert_accessible(operator)
    operator.get_by_role("button", name="Send to 3 people").dblclick()
    expect(figure(operator, "reached")).to_have_text("3")
    expect(figure(operator, "acknowledged")).to_have_text("0")


@pytest.mark.parametrize("through", ["the sandbox", pytest.param("a relay", marks=pytest.mark.quick), "celery"])
def test_the_operator_sends_and_sees_a_recipient_acknowledge(request, tmp_path, windows, migrated_home, through):
    port, relay = free_port(), None
    han = Han(HAN_HOME=tmp_path, HAN_DATABASE_URL="", HAN_BASE_URL=f"http://127.0.0.1:{port}")
    request.addfinalizer(han.stop)
    if through != "the sandbox":
        relay = request.getfixturevalue("relay")
        han.env["HAN_EMAIL_URL"] = relay.url
    if through == "a relay":
        migrated_home(tmp_path)  # The sandbox's demo starts from nothing, as a newcomer's does.
    if through == "celery":
        han.env["HAN_DATABASE_URL"] = request.getfixturevalue("migrated_postgres")("story")
        han.env["HAN_BROKER_URL"] = request.getfixturevalue("redis").url
    demo = han.start("demo", "--no-neighbour", until="Sign in as")
    worker = han.start("worker") if through == "celery" else demo

    operator = windows(han.env["HAN_BASE_URL"])
    operator.goto("/")
    operator.locator("[name=login]").fill("operator@example.org")
    operator.locator("[name=password]").fill("demo-password")
    operator.locator("[name=password]").press("Enter")
    compose_and_send(operator)
    operator.evaluate("window.neverReloaded = true")

    recipient = windows(han.env["HAN_BASE_URL"], PHONE, java_script_enabled=False)
    if relay:
        assert len([mail for mail in relay.mails if "Measles" in mail.subject]) == 3
        recipient.goto(relay.last_to("approver@example.org").link)
    else:
        expect(operator.get_by_text("nothing leaves this machine")).to_be_visible()
        recipient.goto("/sandbox/mail/?q=approver")
        recipient.get_by_role("link", name="Measles").click()
        recipient.frame_locator("iframe").get_by_role("link", name="Open and acknowledge").click()
    expect(recipient.get_by_text("This is not a real event")).to_be_visible()
    recipient.get_by_role("button", name="Acknowledge").click()
    expect(recipient.get_by_role("status")).to_contain_text("Acknowledged")

    expect(figure(operator, "acknowledged")).to_have_text("1")
    expect(operator.get_by_role("link", name="Outstanding (2)")).to_be_visible()
    assert operator.evaluate("window.neverReloaded")
    assert_accessible(operator)
    assert "Traceback" not in demo.output() + worker.output()
    demo.terminate()
    assert demo.wait(60) == 0
