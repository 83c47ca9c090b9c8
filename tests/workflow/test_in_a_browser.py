"""A coordinator's working day, in Chromium, with mail through a real SMTP server."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_accessible, pick
from workflow.send_scheduled import send_due


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def expect_words(page, words):
    expect(page.locator("main")).to_contain_text(words)


def test_from_a_template_through_approval_to_an_update_and_a_cancellation(portal, desk, relay, browse):
    officer = portal.person(roles=["Health Officer"], given_name="Olive", family_name="Officer")
    admin, author, approver = browse(portal.admin), browse(desk.author), browse(desk.approver, viewport=PHONE)
    admin.goto("/admin/")
    follow(admin, "Approval of alerts")
    admin.get_by_label("Alerts about actual events", exact=True).check()
    press(admin, "Save")
    expect_words(admin, "has been saved")
    assert_accessible(admin)

    def ask():
        press(author, "Ask for approval")
        expect_words(author, "Waiting for approval")
        portal.run_jobs("notices")
        approver.goto(relay.last_to(desk.approver).link)

    def approve():
        press(approver, "Approve and send to 1 person")
        expect_words(approver, "is on its way")
        portal.run()
        expect(author.locator("[data-figure=reached]")).to_have_text("1")

    author.goto("/alerts/new/")
    follow(author, "Outbreak notice")
    fill_ins = {"Disease": "Measles", "Area": "Travis County", "What is known": "Two cases.", "What to do": "Isolate."}
    for label, words in (fill_ins | {"Phone number for reports": "512-555-0100"}).items():
        author.get_by_label(label, exact=True).fill(words)
    author.get_by_label("Actual event", exact=True).check()
    press(author, "Preview")
    expect_words(author, "second person approve every alert about an actual event")
    assert_accessible(author)
    ask()
    approver.get_by_text("Return it to Avery Author").click()
    approver.get_by_label("What should change").fill("There are three cases now.")
    assert_accessible(approver)
    press(approver, "Return without sending")

    expect_words(author, "There are three cases now.")
    follow(author, "Change the alert")
    message = author.get_by_label("Message", exact=True)
    message.fill(message.input_value().replace("Two cases", "Three cases"))
    press(author, "Preview")
    ask()
    assert_accessible(author)
    assert relay.to(officer) == []
    approver.goto("/alerts/")
    assert_accessible(approver)
    approver.get_by_role("link", name="Review").click()
    expect(approver.frame_locator("iframe").get_by_text("Three cases")).to_be_visible()
    approve()
    first = relay.last_to(officer)
    assert "Measles outbreak in Travis County" in first.subject
    expect_words(author, "Approved by Blake Second")
    assert_accessible(author)

    follow(author, "Update")
    author.get_by_label("Message", exact=True).fill("Four cases. Isolate.")
    press(author, "Preview")
    ask()
    approve()
    assert "UPDATE" in relay.last_to(officer).subject

    follow(author, "Cancel the alert")
    author.get_by_label("Message", exact=True).fill("The laboratory has ruled out measles.")
    press(author, "Preview")
    author.get_by_text("Emergency: send without approval").click()
    author.get_by_label("Why it cannot wait").fill("Schools are about to close.")
    assert_accessible(author)
    press(author, "Override and send to 1 person")
    expect_words(author, "Sent without approval")
    expect(author.get_by_role("link", name="Update", exact=True)).to_have_count(0)
    portal.run_jobs("notices")

    assert "CANCELLATION" in relay.last_to(officer).subject
    assert len(relay.to(officer)) == 3
    assert relay.last_to(desk.approver).subject.startswith("Sent without approval")
    admin.goto(first.link)
    expect_words(admin, "This alert has been cancelled")


def test_a_call_down_asks_in_turn_until_someone_says_yes(portal, desk, relay, browse):
    listed = [portal.person(given_name=name, family_name=f"{name}son") for name in ("Zed", "Mia", "Abe")]
    author, phone = browse(desk.author), browse(viewport=PHONE, java_script_enabled=False)
    author.goto("/alerts/new/")
    author.get_by_label("Title", exact=True).fill("One nurse needed at the shelter")
    author.get_by_label("Message", exact=True).fill("From 6 p.m. tonight.")
    author.get_by_role("button", name="Remove Travis County").click()
    author.get_by_label("Local", exact=True).uncheck()
    for person in listed:
        pick(author, "Also these people", person.family_name, person.name)
    author.get_by_text("Answers, call-down and replies").click()
    author.get_by_label("Answers to choose from").fill("Can deploy\nCannot")
    author.get_by_label("Call-down: stop when this many say yes").fill("1")
    for choice in ("Actual event", "Severe", "15 minutes", "Recipients must acknowledge"):
        author.get_by_label(choice, exact=True).check()
    press(author, "Preview")
    expect(author.locator("tbody th b")).to_have_text([person.name for person in listed])
    assert_accessible(author)
    press(author, "Send to 3 people")
    expect_words(author, "is on its way")

    for number, answer in enumerate(["Cannot", "Can deploy"]):
        portal.run()
        assert [mail.to for mail in relay.mails] == [person.email for person in listed[: number + 1]]
        phone.goto(relay.mails[-1].link)
        press(phone, answer)
        expect_words(phone, f"The answer was {answer}")
    portal.run_jobs("call-downs")

    assert relay.to(listed[2]) == []
    expect(author.locator("[data-answer]")).to_have_text(["1", "1"])
    expect_words(author, "1 said yes, so nobody else is asked")
    assert_accessible(author)


def test_a_drill_is_forwarded_on_a_schedule(portal, desk, relay, browse, clock):
    drill, doctor = portal.release(desk.nurse, by=desk.author, status="Exercise"), portal.person(family_name="Doctor")
    author = browse(desk.author)
    author.goto(f"/alerts/{drill.pk}/")
    follow(author, "Forward or resend")
    author.get_by_label("Your note").fill("For the night shift.")
    pick(author, "Also these people", "Doctor", doctor.name)
    expect(author.locator("#others [role=status].card")).to_contain_text("1 person")
    assert_accessible(author)
    press(author, "Preview")
    follow(author, "Send it later, or repeat it")
    author.get_by_label("Time", exact=True).fill("21:00")
    author.get_by_label("Repeat", exact=True).select_option("weekly")
    assert_accessible(author)
    press(author, "Schedule")
    expect_words(author, "Scheduled for Mar 2, 2027, 9:00 p.m. CST. Every Tuesday")
    assert_accessible(author)

    clock.jump(days=7, hours=11)
    send_due()
    portal.run()

    assert "For the night shift." in relay.last_to(doctor).text
    author.goto("/alerts/")
    expect_words(author, "Missed: Measles exposure")
    assert_accessible(author)
    press(author, "Cancel the schedule")
    expect_words(author, "The schedule has been cancelled")
