"""Every form is safe to send twice."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core import serializers
from django.db import connections
from django.test import Client
from playwright.sync_api import expect

from api.webhooks import subscriptions
from api.webhooks.models import Event, Webhook
from audit.models import Entry
from directory import grants
from han_portal.accounts import access_admin, jobs, password_links, second_factor, sent_forms
from han_portal.accounts.models import SentForm
from reports.threads.models import Post
from tests.han_portal.accounts.conftest import PASSWORD
from tests.support.accounts import authenticator_code
from tests.support.browser import PHONE
from tests.support.environment import ROOT
from tests.support.forms import OpenForm, copy_of

SET_UP = "/account/security/authenticator/"
SAFE_BY_ITSELF = {"delivery/answer_form.html": "acknowledging twice is acknowledging once"}


def times(action):
    return Entry.objects.filter(action=action).count()


def is_signed_in(client):
    return client.get("/account/time-left/").status_code == 200


def recovery_codes_on(response):
    return re.findall(r"<code>(\d{8})</code>", response.text)


@pytest.fixture
def setting_up(member, visit):
    """The form that finishes setting up an authenticator app, with the right code typed."""
    form = OpenForm(copy_of(visit().sign_in(member()).client), SET_UP)
    form.values["code"] = authenticator_code(form.page.get_element_by_id("key").text)
    return form


@pytest.fixture
def new_secret(people):
    """The form that replaces a webhook's secret."""
    webhook = subscriptions.add_webhook(people.admin, name="EOC", url="https://eoc.example.org/", events=Event.values)
    return lambda by=people.admin: OpenForm(copy_of(people.client(by)), f"/admin/webhooks/{webhook.pk}/secret/")


@pytest.fixture
def slow_set_up(monkeypatch):
    """Setting up an app does not answer until a repeat of its form has arrived. The event says that it has begun."""
    begun, repeated = threading.Event(), threading.Event()
    enrol, claim = second_factor.enrol, sent_forms.Submission.claim

    def slow_enrol(*args):
        codes = enrol(*args)
        begun.set()
        assert repeated.wait(30)
        return codes

    def noted_claim(submission):
        if (earlier := claim(submission)) and begun.is_set():
            repeated.set()
        return earlier

    monkeypatch.setattr(second_factor, "enrol", slow_enrol)
    monkeypatch.setattr(sent_forms.Submission, "claim", noted_claim)
    return begun


def test_every_form_that_is_posted_has_an_id():
    without = {
        path.relative_to(ROOT / "templates").as_posix()
        for path in (ROOT / "templates").rglob("*.html")
        for form in re.findall(r"<form\b.*?(?:</form>|\Z)", path.read_text(), re.DOTALL)
        if re.search(r"method=.?post", form, re.IGNORECASE)
        and not re.search(r"{% (csrf_token|form_id) %}", re.sub(r"{% if (?:(?!{% else).)*?{% endif %}", "", form))
    }
    assert without == SAFE_BY_ITSELF.keys()


def test_a_double_tap_and_a_reload_show_the_same_recovery_codes_and_keep_the_sign_in(setting_up):
    codes = recovery_codes_on(setting_up.tap_twice())

    assert len(codes) == 10
    assert recovery_codes_on(reloaded := setting_up.send()) == codes
    assert "no-store" in reloaded["Cache-Control"]
    assert "Content-Security-Policy" in reloaded
    assert is_signed_in(setting_up.client)
    assert times("account.second_factor_added") == 1
    stored = serializers.serialize("json", SentForm.objects.all())
    assert not any(secret in stored for secret in [*codes, *setting_up.values["form_id"]])


def test_a_repeat_waits_for_the_first_to_finish(committed, setting_up, slow_set_up):
    def first_tap(client):
        try:
            return client.post(SET_UP, setting_up.values)
        finally:
            connections.close_all()

    with ThreadPoolExecutor() as pool:
        first = pool.submit(first_tap, copy_of(setting_up.client))
        assert slow_set_up.wait(30)
        second = setting_up.send()

    assert recovery_codes_on(second) == recovery_codes_on(first.result()) != []
    assert is_signed_in(setting_up.client)


def test_a_double_tap_on_a_slow_phone(member, browse, slow_set_up):
    nurse, page = member(), browse(viewport=PHONE)
    page.goto(SET_UP)
    page.locator("[name=login]").fill(nurse.email)
    page.locator("[name=password]").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.locator("[name=code]").fill(authenticator_code(page.locator("#key").inner_text()))
    page.get_by_role("button", name="Finish").evaluate("tap => { tap.click(); setInterval(() => tap.click(), 1500); }")

    expect(page.locator(".recovery-codes code")).to_have_count(10)
    codes = page.locator(".recovery-codes").inner_text()
    page.reload()
    assert page.locator(".recovery-codes").inner_text() == codes
    page.get_by_role("link", name="I have kept them").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def test_setting_a_password_twice_signs_in_that_browser_and_no_other(people):
    link = password_links.make_link(people.person(), password_links.RESET)
    form, other = (OpenForm(Client(enforce_csrf_checks=True), link) for _ in range(2))

    first = form.tap_twice(password1=PASSWORD, password2=PASSWORD)
    assert first.status_code == 302
    assert form.send().url == first.url, "also with the new CSRF cookie"
    assert "Your password is set" in form.client.get(first["Location"], follow=True).text
    assert is_signed_in(form.client)

    assert other.send(password1=PASSWORD, password2=PASSWORD).status_code == 410
    assert other.send(**form.values).status_code == 409
    assert not is_signed_in(other.client)


def test_a_sign_in_code_that_is_sent_twice_works_until_signing_out(people, member, visit):
    nurse = member()
    people.client(nurse)
    form = OpenForm(copy_of(visit().sign_in(nurse).client), "/accounts/second-factor/")
    before = copy_of(form.client)

    assert form.tap_twice(code=authenticator_code()).status_code == 302
    assert is_signed_in(form.client)

    OpenForm(form.client, "/accounts/logout/").send()
    assert form.send().status_code == before.post(form.address, form.values).status_code == 409
    assert not is_signed_in(form.client)


def test_a_new_device_gets_one_code_and_is_added_once(people, relay, visit):
    nurse = people.person()
    browser = visit(nurse)
    adding = OpenForm(browser.client, "/account/devices/add/")
    code_page = adding.tap_twice(kind="email", address="second@example.org")["Location"]
    code = re.search(r"\b\d{6}\b", browser.mail("second@example.org").text)[0]

    done = OpenForm(browser.client, code_page).tap_twice(code=code)

    assert "The device is added" in browser.open(done["Location"]).text
    assert nurse.devices.count() == 2


def test_a_reload_never_replaces_a_secret_again_and_a_fresh_page_does(later, new_secret):
    form = new_secret()
    form.send()
    secret = Webhook.objects.get().secret
    assert secret in form.send().text

    later(minutes=6)
    assert "already sent" in form.send().text
    jobs.delete_expired()
    assert SentForm.objects.get().outcome == ""
    assert secret not in form.send().text
    assert Webhook.objects.get().secret == secret

    new_secret().send()
    assert Webhook.objects.get().secret != secret
    later(days=8)
    jobs.delete_expired()
    assert not SentForm.objects.exists()


def test_someone_whose_access_was_revoked_is_not_shown_the_secret_again(people, new_secret):
    deputy = people.person(at="48", rights=["admin"])
    form = new_secret(deputy)
    form.send()

    access_admin.reset_second_factor(people.admin, deputy)

    assert form.send().status_code == 409


def test_someone_who_has_lost_a_right_is_not_shown_the_secret_again(people, new_secret):
    deputy = people.person(at="48", rights=["admin"])
    form = new_secret(deputy)
    form.send()

    grants.withdraw(people.admin, deputy.grants.get())

    assert form.send().status_code == 409


def test_a_late_reload_of_a_refused_form_does_not_pass_for_a_success(later, setting_up):
    assert "not the code" in setting_up.send(code="12345").text
    later(minutes=6)

    assert "may have refused it" in setting_up.send().text


def test_a_corrected_form_is_taken(setting_up):
    right = setting_up.values["code"]
    assert "not the code" in setting_up.send(code="12345").text
    assert recovery_codes_on(setting_up.send(code=right))


def test_a_form_that_was_turned_away_can_be_sent_again_after_signing_in(people, new_secret):
    form, secret = new_secret(), Webhook.objects.get().secret
    session = form.client.cookies.pop("sessionid")
    assert "/accounts/login/" in form.send().url

    form.client.cookies["sessionid"] = session.value
    assert form.send().status_code == 200
    assert Webhook.objects.get().secret != secret


def test_a_form_whose_first_request_never_finished_is_not_done_again(later, new_secret):
    form = new_secret()
    form.send()
    secret = Webhook.objects.get().secret
    SentForm.objects.update(is_finished=False, outcome="")
    later(minutes=1)

    assert "may or may not" in form.send().text
    assert Webhook.objects.get().secret == secret


def test_posts_without_an_id_and_htmx_requests_are_not_remembered(new_secret):
    form = new_secret()
    form.client.post(form.address, form.values, headers={"HX-Request": "true"})
    del form.values["form_id"]

    assert form.send().text != form.send().text
    assert not SentForm.objects.exists()


def test_a_note_posted_twice_by_link_appears_once(portal):
    nurse = portal.person()
    alert = portal.release(to=nurse, thread=True)

    OpenForm(Client(), f"{portal.link(alert, nurse)}/thread").tap_twice(text="Does this cover infants?")

    assert Post.objects.count() == 1
