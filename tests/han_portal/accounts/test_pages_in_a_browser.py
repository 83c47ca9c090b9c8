from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.utils import timezone
from playwright.sync_api import expect

from directory.models import Role
from han_portal.accounts import access_requests, identity, password_links, sessions
from han_portal.accounts.models import Application
from tests.support.browser import PHONE, assert_accessible


def test_the_account_pages_are_accessible_on_a_phone(people, member, browse, relay):
    nurse = member(roles=["Health Officer"], devices=["email", "sms", {"kind": "voice", "problem": "invalid"}])
    locked_out = member(devices=["email", "sms", "voice"], verified=False)
    identity.ask_an_admin(locked_out)
    access_requests.ask_for_role(nurse, Role.objects.get(is_han_coordinator=True), nurse.jurisdiction, "")
    newcomer = Application.objects.create(
        email="rosa@example.org", given_name="Rosa", family_name="Sample", jurisdiction_id="48453", email_confirmed=True
    )
    tours = {
        None: ["/accounts/login/", "/accounts/register/", password_links.make_link(nurse, password_links.RESET)],
        nurse: [f"/account/{name}/" for name in ("devices", "roles", "check", "security")],
        locked_out: ["/account/identity/"],
        people.admin: ["/admin/requests/", f"/admin/requests/{newcomer.pk}/", "/admin/access/"],
    }
    for person, addresses in tours.items():
        page = browse(person, viewport=PHONE)
        for address in addresses:
            assert page.goto(address).ok
            assert_accessible(page)


def test_a_sign_in_about_to_lapse_warns_and_can_be_kept(people, browse):
    def leave_idle(minutes):
        session = SessionStore(Session.objects.get().pk)
        session[sessions.LAST_ACTIVE] = timezone.now().timestamp() - minutes * 60
        session.save()
        page.clock.fast_forward(minutes * 60_000)

    page = browse(people.person(roles=["Health Officer"]))
    page.clock.install()
    page.goto("/account/")
    expect(page.get_by_role("link", name="Send yourself a test")).to_be_visible()

    leave_idle(29)
    stay = page.get_by_role("button", name="Stay signed in")
    stay.click()
    expect(stay).to_be_hidden()

    page.wait_for_load_state("networkidle")
    leave_idle(31)
    expect(page.get_by_text("You have been signed out")).to_be_visible()
