import pytest

from directory import sensitive_access, system_email
from directory.models import Agency, Organization, Person, Role
from foundation.errors import NotAllowed, Refusal
from han_portal.accounts import access_requests, jobs
from han_portal.accounts.models import Application

ROSA = "rosa@example.org"


def register(browser, **changes):
    fields = {
        "given_name": "Rosa",
        "family_name": "Sample",
        "email": ROSA,
        "mobile": "(512) 555-0142",
        "workplace": "Example Clinic",
        "role": Role.objects.get(name="Health Officer").pk,
        "jurisdiction": "48453",
    }
    return browser.open("/accounts/login/").follow("register").submit(**fields | changes)


def test_a_newcomer_is_nobody_until_their_countys_admin_approves(people, visit):
    admin, outsider = people.person(rights=["admin"]), people.person(at="48201", rights=["admin"])
    rosa, desk = register(visit()), visit(admin)

    rosa.open(rosa.mail(ROSA).link)
    assert "Nothing is waiting" in desk.open("/admin/requests/").text
    assert "with the admins" in rosa.submit().text
    assert not Person.objects.filter(email=ROSA).exists()
    assert "Nothing is waiting" in visit(outsider).open("/admin/requests/").text
    with pytest.raises(NotAllowed):
        access_requests.approve(outsider, Application.objects.get())

    assert "Check first" in desk.open(desk.mail(admin).link).follow("Rosa Sample").submit().text
    desk.submit(checked="on")

    person = Person.objects.get(email=ROSA)
    assert list(person.assignments.values_list("role__name", "jurisdiction")) == [("Health Officer", "48453")]
    assert [device.address for device in person.devices.all()] == [ROSA, "+15125550142", "+15125550142"]
    assert "send yourself a test" in rosa.mail(ROSA).text
    assert rosa.open(rosa.relay.to(ROSA)[-2].link).choose_password().is_signed_in
    assert sensitive_access.find_blocker(Person.objects.get(email=ROSA)) == sensitive_access.UNVERIFIED


def test_registering_tells_only_the_mailbox_that_an_address_is_known(people, visit):
    nurse = people.person()

    known, new = register(visit(), email=nurse.email), register(visit())

    assert known.text.replace(nurse.email, "") == new.text.replace(ROSA, "")
    assert "already in the directory" in known.mail(nurse).text
    assert "confirm-email" not in known.mail(nurse).text


def test_a_registration_cannot_add_a_phone_to_someone_imported_meanwhile(people, visit):
    rosa = register(visit())
    rosa.open(rosa.mail(ROSA).link).submit()
    imported = people.person(email=ROSA)

    access_requests.approve(people.admin, Application.objects.get())

    assert [device.kind for device in imported.devices.all()] == ["email"]
    assert imported.assignments.get().role.name == "Health Officer"


@pytest.mark.parametrize(
    "bad", [{"mobile": "555"}, {"email": "rosa"}, {"jurisdiction": "06037"}, {"role": "x"}, {"jurisdiction": "4\x00"}]
)
def test_bad_input_is_named_and_the_rest_is_kept(visit, bad):
    page = register(visit(), **bad)

    assert f'href="#id_{next(iter(bad))}"' in page.html
    assert 'value="Example Clinic"' in page.html
    assert not Application.objects.exists()


def test_registration_is_limited_expires_and_can_be_closed(visit, later):
    pages = [register(visit()) for _ in range(4)]
    assert "too many times" in pages[-1].text
    link = pages[0].mail(ROSA).link

    later(days=4)
    assert "no longer works" in visit().open(link).text
    jobs.delete_expired()
    assert not Application.objects.exists()

    Agency.objects.update(allows_registration=False)
    assert "register again" not in visit().open(link).text
    assert visit().open("/accounts/register/").response.status_code == 404


def test_a_role_is_held_only_once_approved_and_is_answered_only_once(people, visit):
    nurse, role = people.person(), Role.objects.get(name="Health Officer")
    phone = visit(nurse).open("/account/roles/")

    assert "Waiting for an admin" in phone.submit(role=role.pk, jurisdiction="48453").text
    assert "already asked" in phone.submit(role=role.pk, jurisdiction="48453").text
    assert not nurse.assignments.filter(role=role).exists()

    request = Application.objects.get()
    visit(people.admin).open("/admin/requests/").follow(nurse.name).submit()
    assert nurse.assignments.get().role == role
    assert "You have a new role" in phone.open("/account/devices/").text
    with pytest.raises(Refusal, match="already been answered"):
        access_requests.decline(people.admin, request, "late")


def test_a_declined_request_says_why_and_a_withdrawn_one_leaves_the_queue(people, visit, relay):
    nurse, role = people.person(), Role.objects.get(name="Health Officer")
    for code in ("48453", "48201"):
        access_requests.ask_for_role(nurse, role, access_requests.jurisdiction_choices().get(code=code), "")
    first, second = Application.objects.all()

    visit(people.admin).open(f"/admin/requests/{first.pk}/decline/").submit(reason="Dr. O'Neil holds it")
    visit(nurse).post(f"/account/roles/{second.pk}/withdraw/")

    system_email.send_due()
    assert "Dr. O'Neil holds it" in relay.last_to(nurse).text
    assert not Application.objects.exists()
    assert not nurse.assignments.filter(role=role).exists()


def test_an_approved_newcomer_joins_the_organization_that_the_admin_confirms(people, visit):
    clinic = Organization.objects.create(name="Example Clinic", jurisdiction_id="48453")
    rosa = register(visit(), workplace="example CLINIC")
    rosa.open(rosa.mail(ROSA).link).submit()
    desk = visit(people.admin).open("/admin/requests/").follow("Rosa Sample")
    assert f'name="organization" value="{clinic.pk}"' in desk.html

    desk.submit(checked="on", organization=clinic.pk)

    assert Person.objects.get(email=ROSA).organization == clinic
