from directory.models import Role
from han_portal.accounts import applications, identity, links
from han_portal.accounts.models import Application
from tests.support.browser import PHONE, assert_accessible


def test_the_account_pages_are_accessible_on_a_phone(people, member, browse, relay):
    nurse = member(roles=["Health Officer"], devices=["email", "sms", {"kind": "voice", "problem": "invalid"}])
    locked_out = member(devices=["email", "sms", "voice"], verified=False)
    identity.ask_an_admin(locked_out)
    applications.ask_for_role(nurse, Role.objects.get(is_han_coordinator=True), nurse.jurisdiction, "")
    newcomer = Application.objects.create(
        email="rosa@example.org", given_name="Rosa", family_name="Sample", jurisdiction_id="48453", email_confirmed=True
    )
    tours = {
        None: ["/accounts/login/", "/accounts/register/", links.link(nurse, links.RESET)],
        nurse: [f"/account/{name}/" for name in ("devices", "roles", "check", "security")],
        locked_out: ["/account/identity/"],
        people.admin: ["/admin/requests/", f"/admin/requests/{newcomer.pk}/", "/admin/access/"],
    }
    for person, addresses in tours.items():
        page = browse(person, viewport=PHONE)
        for address in addresses:
            assert page.goto(address).ok
            assert_accessible(page)
