import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from audit.trail import history
from directory import people as directory
from directory import system_email
from directory.models import Person
from han_portal.accounts import password_links
from han_portal.accounts.models import CacheEntry
from tests.support.commands import command

RESET = "/accounts/password/reset/"


def test_the_console_link_sets_a_first_password_and_verifies_identity(people, visit):
    password_links.console_link(people.admin)
    link = password_links.console_link(people.admin)

    admin = visit().open(link).choose_password()

    assert admin.is_signed_in
    assert people.admin.identity_verified_at
    assert "Set up an authenticator app" in admin.text
    assert "no longer works" in visit().open(link).text


def test_an_imported_person_sets_a_password_from_the_sign_in_page_and_ends_where_they_began(people, visit):
    nurse = people.person(verified=False)
    phone = visit().open("/account/security/?from=alert")

    phone.follow("Get a link").submit(email=f" {nurse.email.upper()} ")
    laptop = visit().open(phone.mail(nurse).link).choose_password()

    assert laptop.address == "/account/security/?from=alert"
    assert [entry.action for entry in history(nurse)] == ["account.password_set", "account.signed_in"]


def test_a_reset_by_email_clears_identity_and_ends_other_sessions(member, visit):
    nurse = member()
    desk = visit().sign_in(nurse)
    assert desk.is_signed_in

    assert visit().reset_by_email(nurse, "another long password").is_signed_in

    assert nurse.identity_verified_at is None
    assert not desk.is_signed_in
    assert "password was reset" in desk.mail(nurse).subject


def test_no_edit_makes_one_link_into_another(people):
    nurse, other = people.person(), people.person()
    emailed, console = (
        password_links.make_link(nurse, kind).split("/")[-2] for kind in (password_links.RESET, password_links.CONSOLE)
    )

    assert password_links.read_token(emailed) == (nurse, password_links.RESET)
    assert password_links.read_token(console) == (nurse, password_links.CONSOLE)
    assert password_links.read_token(f"{other.pk}:{console.partition(':')[2]}") is None
    assert password_links.read_token(f"{emailed}:console") is None


@pytest.mark.parametrize("token", ["x", "1", "1:", "1:a:b", "9" * 40, "²:a:b", "1:é:é", "1:%00:a"])
def test_a_damaged_link_offers_a_new_one(visit, token):
    assert "Get a new link" in visit().open(f"/accounts/set-password/{token}/").text


def test_a_link_expires_and_dies_with_a_change_of_email(people, visit, later):
    nurse = people.person()
    link = password_links.make_link(nurse, password_links.RESET)
    later(minutes=119)
    assert "Choose a password" in visit().open(link).text
    later(minutes=2)
    assert "no longer works" in visit().open(link).text

    link = password_links.make_link(nurse, password_links.INVITATION)
    directory.change_email(people.admin, nurse, "new@example.org")
    assert "no longer works" in visit().open(link).text


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [("short", "short", "too short"), ("1qaz2wsx3edc", "1qaz2wsx3edc", "too common"), ("a" * 12, "b" * 12, "differ")],
)
def test_a_poor_password_is_refused_and_the_link_still_works(people, visit, first, second, cause):
    page = visit().open(password_links.make_link(people.person(), password_links.RESET))

    assert cause in page.submit(password1=first, password2=second).text
    assert page.choose_password().is_signed_in


def test_asking_for_a_link_does_not_tell_who_is_registered(people, visit):
    nurse, pages, work = people.person(), [], []
    for email in (nurse.email, "stranger@example.org"):
        page = visit().open(RESET)
        CacheEntry.objects.all().delete()
        with CaptureQueriesContext(connection) as queries:
            page.submit(email=email)
        pages.append(page.text.replace(email, ""))
        work.append(len(queries))

    assert pages[0] == pages[1]
    assert work[0] == work[1]
    assert "set-password" not in page.mail("stranger@example.org").text


def test_a_wrong_password_reads_the_same_for_everyone(people, member, visit):
    tried = [member(), people.person(), member(is_active=False), Person(email="stranger@example.org")]

    texts = {visit().sign_in(person, "not the password").text for person in tried}

    assert len(texts) == 1
    assert "do not match" in texts.pop()


def test_with_no_relay_the_page_does_not_pretend(visit, settings):
    settings.HAN_EMAIL_RELAY = None
    assert "cannot send email" in visit().open(RESET).submit(email="a@example.org").text


@pytest.mark.parametrize("elsewhere", ["https://example.org/", "//example.org", "/\\example.org", "javascript:1"])
def test_sign_in_leads_only_to_our_own_pages(member, visit, elsewhere):
    browser = visit()
    answer = browser.client.post(
        "/accounts/login/", {"login": member().email, "password": browser.password, "next": elsewhere}
    )
    assert answer["Location"] == "/"


def test_changing_a_password_needs_the_old_one_and_keeps_identity(member, visit):
    nurse = member()
    desk, phone = visit().sign_in(nurse), visit().sign_in(nurse)
    new = {"password1": "another long password", "password2": "another long password"}

    assert "not your current" in desk.open("/account/security/password/").submit(current="guess", **new).text
    desk.submit(current=desk.password, **new)

    nurse.refresh_from_db()
    assert nurse.identity_verified_at
    assert desk.is_signed_in
    assert not phone.is_signed_in


def test_signing_out_takes_a_press(member, visit):
    desk = visit().sign_in(member())
    assert desk.open("/accounts/logout/").is_signed_in
    assert not desk.submit().is_signed_in


def test_guessing_a_password_is_stopped_for_five_minutes(member, visit, later):
    nurse = member()
    for _ in range(5):
        visit().sign_in(nurse, "guess")

    assert "too many wrong tries" in visit().sign_in(nurse).text
    later(minutes=6)
    assert visit().sign_in(nurse).is_signed_in


def test_links_for_one_mailbox_are_limited(people, visit, relay):
    nurse = people.person()
    pages = [visit().open(RESET).submit(email=nurse.email).text for _ in range(6)]

    system_email.send_due()
    assert len(relay.to(nurse)) == 5
    assert "too many times" in pages[-1]


def test_limits_hold_across_processes(han, member, visit):
    nurse = member()
    guess = (
        "from django.test import Client\n"
        "for _ in range(5): Client(SERVER_NAME='localhost')"
        f".post('/accounts/login/', {{'login': '{nurse.email}', 'password': 'guess'}})"
    )
    han.run("shell", "-c", guess)

    browser = visit()
    answer = browser.client.post(
        "/accounts/login/", {"login": nurse.email, "password": browser.password}, SERVER_NAME="localhost"
    )
    assert b"too many wrong tries" in answer.content


def test_a_client_cannot_escape_a_limit_by_naming_another_host_or_address(member, visit, settings):
    nurse, browser = member(), visit()
    for _ in range(5):
        browser.sign_in(nurse, "guess")
    right = {"login": nurse.email, "password": browser.password}
    assert b"too many wrong" in browser.client.post("/accounts/login/", right, SERVER_NAME="localhost").content

    settings.HAN_TRUSTED_PROXIES = 1
    settings.ACCOUNT_RATE_LIMITS = {"reset_password": "1/m/ip"}

    def is_limited(forwarded):
        answer = browser.client.post(RESET, {"email": nurse.email}, headers={"X-Forwarded-For": forwarded})
        return b"too many times" in answer.content

    assert not is_limited("192.0.2.1")
    assert is_limited("198.51.100.7, 192.0.2.1:5012")
    assert not is_limited("192.0.2.2")


def test_the_server_can_recover_an_admin_who_has_lost_everything(people, visit):
    desk = visit(people.admin)

    link = command("recover_account", "Admin@example.org").split()[-1]

    assert not desk.is_signed_in
    assert "Set up an authenticator app" in visit().open(link).choose_password().text
