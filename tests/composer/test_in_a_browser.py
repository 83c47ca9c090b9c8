import re
import threading

from django.conf import settings
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from alerts import attachments
from alerts.models import Alert
from han_portal.accounts.sent_forms import Submission
from tests.composer import word
from tests.support.browser import DESKTOP, PHONE, Held, assert_accessible, pick


def assert_accessible_on_a_phone(page):
    page.set_viewport_size(PHONE)
    assert_accessible(page)
    page.set_viewport_size(DESKTOP)


def preview_and_send(page):
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name=re.compile(r"Send to \d")).click()
    expect(page.get_by_text("is on its way")).to_be_visible()
    return Alert.objects.latest("released_at")


def test_from_a_template_to_an_alert_an_update_and_a_cancellation(portal, browse, relay, sender):
    officer = portal.person(roles=["Health Officer"])
    page = browse(sender)
    page.goto("/alerts/new/")
    page.get_by_role("link", name="Outbreak notice").click()
    for label, words in {
        "Disease": "Measles",
        "Area": "Travis County",
        "What is known": "Two confirmed cases, both <5 years old.",
        "What to do": "- Isolate anyone with fever ≥101°F and a rash\n- Report at once",
        "Phone number for reports": "512-555-0100",
    }.items():
        page.get_by_label(label, exact=True).fill(words)
    page.get_by_label("Actual event").check()
    expect(page.locator("#reading")).to_contain_text("Call 512-555-0100")
    expect(page.locator("#count")).to_contain_text("1 person")
    assert_accessible(page)
    alert = preview_and_send(page)
    portal.run()
    assert "Measles outbreak in Travis County" in relay.last_to(officer).subject

    page.goto(f"/alerts/{alert.pk}/follow-up/Update/")
    expect(page.get_by_role("combobox", name="Roles")).to_be_hidden()
    page.get_by_label("A new audience").check()
    expect(page.get_by_role("combobox", name="Roles")).to_be_visible()
    page.get_by_label("Only those who have not answered").check()
    expect(page.locator("#count")).to_contain_text("1 person")
    page.get_by_label("Message", exact=True).fill("There are now five cases.")
    assert_accessible(page)
    update = preview_and_send(page)

    page.goto(f"/alerts/{update.pk}/follow-up/Cancel/")
    page.get_by_label("Message", exact=True).fill("The outbreak is over.")
    preview_and_send(page)
    portal.run()
    assert relay.last_to(officer).subject.startswith("CANCELLATION")


def test_a_draft_survives_a_lost_connection_and_a_timed_out_sign_in(portal, browse, sender):
    page = browse(sender)
    page.goto("/alerts/new/")
    message, trouble, saved = page.get_by_label("Message", exact=True), page.locator("#trouble"), page.locator("#saved")
    page.get_by_label("Sensitive", exact=True).check()
    message.fill("Zebra one")
    expect(page).to_have_url(re.compile(r"/drafts/\d+/$"))

    page.context.set_offline(True)
    message.fill("Zebra two")
    page.get_by_role("button", name="Preview").click()
    expect(trouble).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    expect(saved).to_contain_text("Draft saved")
    assert Alert.objects.get().message == "Zebra two"

    Session.objects.all().delete()
    message.fill("Zebra three")
    with page.expect_response("**/count/"):
        page.get_by_label("Local", exact=True).check()
    page.get_by_role("button", name="Save as a draft").click()
    expect(trouble).to_contain_text("signed out")
    expect(message).to_have_value("Zebra three")
    assert "Zebra" not in page.evaluate("JSON.stringify([localStorage, sessionStorage, document.cookie])")

    # Signing in again brings a new session and a new CSRF token.
    session = portal.client(sender).cookies[settings.SESSION_COOKIE_NAME].value
    cookies = {settings.SESSION_COOKIE_NAME: session, settings.CSRF_COOKIE_NAME: "n" * 32}
    page.context.add_cookies([{"name": n, "value": v, "url": settings.HAN_BASE_URL} for n, v in cookies.items()])
    page.get_by_role("button", name="Save as a draft").click()
    expect(page.get_by_text("The draft has been saved")).to_be_visible()
    assert Alert.objects.get().message == "Zebra three"


def paste(page, box, plain, html):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate(
        """(forms) => {
            document.addEventListener("copy", (event) => {
                for (const [type, text] of Object.entries(forms)) event.clipboardData.setData(type, text);
                event.preventDefault();
            }, {once: true});
        }""",
        {"text/plain": plain, "text/html": html},
    )
    box.press("Control+C")
    box.press("Control+V")


def test_an_alert_pasted_from_word_with_a_file_and_a_second_audience(portal, browse, relay, sender):
    portal.person(roles=["Health Officer"])
    portal.person(roles=["Laboratory Director"])
    page = browse(sender)
    page.goto("/alerts/new/")
    page.get_by_label("Title", exact=True).fill("Dosing")
    paste(page, page.get_by_label("Message", exact=True), word.PLAIN, word.HTML)
    expect(page.get_by_label("Message", exact=True)).to_have_value(word.MARKDOWN + "\n")

    page.get_by_label("Extreme").check()
    page.get_by_label("Info Service").check()
    expect(page.get_by_label("72 hours", exact=True)).to_be_checked()
    expect(page.get_by_label("Recipients must acknowledge")).not_to_be_checked()
    expect(page.get_by_label("Extreme")).to_be_checked()
    page.get_by_label("Exercise", exact=True).check()
    pick(page, "Roles", "Health Officer")

    page.get_by_text("Attachments", exact=True).click()
    file = {"name": "doses.txt", "mimeType": "text/plain"}
    page.get_by_label("Files", exact=True).set_input_files(file | {"buffer": b"a" * (10 * 2**20 + 1)})
    expect(page.get_by_text("“doses.txt” is too large")).to_be_visible()
    page.get_by_label("Files", exact=True).set_input_files(file | {"buffer": b"Two a day"})
    page.get_by_role("button", name="Add an audience").click()
    second = page.get_by_role("group", name="Audience 2")
    second.get_by_role("combobox", name="Roles").fill("Laboratory Director")
    page.get_by_role("option", name=re.compile("^Laboratory Director")).click()
    second.get_by_label("Reach them within").select_option("15 minutes")
    expect(page.locator("#count")).to_contain_text("2 people")
    page.get_by_text("Translations", exact=True).click()
    page.get_by_label("Language", exact=True).select_option("Spanish")
    page.get_by_role("button", name="Add this language").click()
    expect(page.get_by_label("Title in Spanish")).to_be_visible()
    page.evaluate("document.querySelectorAll('.folds details').forEach((fold) => { fold.open = true; })")
    assert_accessible_on_a_phone(page)

    page.get_by_label("Title", exact=True).press("Enter")
    page.get_by_text("Send a test to myself").click()
    assert_accessible(page)
    page.get_by_role("button", name="Send the test").click()
    expect(page.get_by_text("A test is on its way")).to_be_visible()
    draft = Alert.objects.get()
    assert (draft.attachments.get().name, len(draft.targets)) == ("doses.txt", 2)
    assert "Give 5 µg" in relay.last_to(sender).text

    for path in ("/templates/", "/templates/new/?template=1"):
        page.goto(path)
        assert_accessible_on_a_phone(page)


def test_a_chosen_file_is_not_called_saved_and_a_kind_keeps_chosen_terms_after_attach(portal, browse, sender):
    page = browse(sender)
    page.goto("/alerts/new/")
    saved, kinds = page.locator("#saved"), page.locator("[name=programType]")
    page.get_by_label("Title", exact=True).fill("Measles")
    page.get_by_label("Extreme").check()
    page.get_by_label("15 minutes").check()
    expect(saved).to_contain_text("Draft saved")

    page.get_by_text("Attachments").click()
    with page.expect_response("**/autosave/"):
        page.get_by_label("Files").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"Doses"})
    expect(saved).to_contain_text("not saved yet")
    autosaves = Held(page, "/autosave/")
    page.get_by_role("button", name="Attach").dblclick()
    autosaves.take().continue_()
    expect(page.get_by_text("Attachments (1)")).to_be_visible()
    page.unroute_all()
    expect(saved).to_contain_text("Draft saved")

    for _ in ("after Attach", "in the reopened draft"):
        for kind in kinds.all():
            kind.check()
            expect(page.get_by_label("Extreme")).to_be_checked()
            expect(page.get_by_label("15 minutes")).to_be_checked()
        page = browse(sender)
        page.goto(f"/drafts/{Alert.objects.get().pk}/")
        kinds = page.locator("[name=programType]")


def test_terms_that_a_kind_set_follow_the_next_kind_after_attach(portal, browse, sender):
    page = browse(sender)
    page.goto("/alerts/new/")
    kinds, time = page.locator("[name=programType]"), page.locator("[name=deliveryTime]:checked")
    kinds.first.check()
    usual = time.input_value()
    kinds.last.check()
    assert time.input_value() != usual

    page.get_by_text("Attachments").click()
    page.get_by_label("Files").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"Doses"})
    page.get_by_role("button", name="Attach").click()
    expect(page.get_by_text("Attachments (1)")).to_be_visible()
    page.wait_for_load_state()
    kinds.first.check()

    assert time.input_value() == usual


def test_attach_tapped_again_during_a_slow_upload_attaches_once(portal, browse, sender, monkeypatch):
    repeated, uploads = threading.Event(), []
    attach, claim = attachments.attach, Submission.claim

    def slow_attach(*args):
        uploads.append(attach(*args))
        assert repeated.wait(30)

    def noted_claim(submission):
        if earlier := claim(submission):
            repeated.set()
        return earlier

    monkeypatch.setattr(attachments, "attach", slow_attach)
    monkeypatch.setattr(Submission, "claim", noted_claim)
    page = browse(sender)
    page.goto("/alerts/new/")
    page.get_by_label("Title", exact=True).fill("Measles")
    page.get_by_text("Attachments").click()
    page.get_by_label("Files").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"Doses"})

    page.get_by_role("button", name="Attach").evaluate("tap => { tap.click(); setInterval(() => tap.click(), 1500); }")

    expect(page.get_by_text("Attachments (1)")).to_be_visible()
    expect(page.locator("#saved")).to_contain_text("Draft saved")
    assert len(uploads) == 1
