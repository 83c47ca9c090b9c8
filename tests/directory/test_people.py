"""Adding, editing and deactivating people."""

import pytest

from audit.trail import history
from directory import people as entries
from directory.access import COMMAND_LINE
from directory.audience import Audience
from directory.audience_resolution import AudienceResolution, SenderScope
from directory.models import Jurisdiction, Notice, Organization, Person
from foundation.errors import Invalid, NotAllowed

ANA = {"given_name": "Ana", "family_name": "Núñez", "email": "ana@example.org", "jurisdiction": "48453"}


def broadcast():
    return AudienceResolution(Audience(broadcast=True), SenderScope("48")).people()


def test_a_new_person_has_every_attribute_and_can_be_alerted_at_once(county_desk):
    clinic = Organization.objects.create(name="Eastside Clinic", jurisdiction_id="48453")
    details = {
        "title": "Nurse",
        "display_name": "Dr. Ana Núñez",
        "description": "Runs the night clinic",
        "language": "es",
        "time_zone": "America/Denver",
        "external_id": "E-17",
    }

    page = county_desk.does(
        "/directory/people/add/", **ANA | details | {"email": " <Ana@Example.org> ", "organization": clinic.pk}
    )

    ana = Person.objects.get(email="ana@example.org")
    assert {name: getattr(ana, name) for name in details} == details
    for words in ["Dr. Ana Núñez", "Eastside Clinic", "Spanish", "Mountain", "E-17", "Person added"]:
        assert words in page
    assert list(ana.devices.values_list("kind", "address")) == [("email", "ana@example.org")]
    assert ana in broadcast()
    assert not Notice.objects.exists()


def test_a_person_added_with_a_role_is_asked_to_test_their_devices(county_desk, settings):
    county_desk.does("/directory/people/add/", **ANA, role="health officers")

    ana, notice = Person.objects.get(email="ana@example.org"), Notice.objects.get()
    assert list(ana.assignments.values_list("role__name", "jurisdiction")) == [("Health Officer", "48453")]
    assert notice.address == ana.email
    assert "Health Officer for Travis County" in notice.body
    assert f"{settings.HAN_BASE_URL}/account/devices/" in notice.body


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"email": "ADMIN@example.org"}, "Email: Someone in the directory already has this email."),
        ({"email": "ana at home"}, "is not an email address"),
        ({"family_name": " \x00 "}, "Last name: This field is required."),
        ({"jurisdiction": "48999"}, 'No jurisdiction has the code "48999"'),
        ({"jurisdiction": "48201"}, "You are not an admin for Harris County, TX."),
        ({"role": "Wizard"}, 'There is no role named "Wizard"'),
        ({"organization": "9" * 30}, "There is not exactly one organization"),
        ({"time_zone": "../etc"}, "Time zone: Select a valid choice"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(county_desk, wrong, message):
    before = Person.objects.count()

    assert message in county_desk.fails("/directory/people/add/", **ANA | wrong)
    assert Person.objects.count() == before
    assert b'value="Ana"' in county_desk.client.post("/directory/people/add/", ANA | wrong).content


def test_markup_in_a_name_stays_text(people, agency_desk):
    person = people.person(given_name="<script>alert(1)</script>")

    for path in ["/directory/", f"/directory/people/{person.pk}/", f"/directory/people/{person.pk}/edit/"]:
        content = agency_desk.client.get(path).content
        assert b"&lt;script&gt;alert" in content
        assert b"<script>alert" not in content


def test_a_new_email_takes_the_device_with_it_and_ends_the_old_sign_in(people, county_desk):
    ana = people.person(email="old@example.org", devices=["sms", {"kind": "email", "problem": "bounced"}])
    ana.set_password("correct horse battery")
    ana.save()
    signed_in = people.client(ana)

    county_desk.does(f"/directory/people/{ana.pk}/edit/", **ANA)

    ana.refresh_from_db()
    assert list(ana.devices.filter(kind="email").values_list("address", "rank", "problem")) == [(ANA["email"], 2, "")]
    assert not ana.has_usable_password()
    assert ana.identity_verified_at is None
    assert signed_in.get("/account/").status_code == 302
    assert Notice.objects.get().address == "old@example.org"


def test_a_refused_edit_stores_none_of_its_changes(people, county_desk):
    ana = people.person(email="old@example.org")

    page = county_desk.fails(f"/directory/people/{ana.pk}/edit/", **ANA | {"jurisdiction": "48201"})

    assert "Only an admin of both places" in page
    assert Person.objects.get(pk=ana.pk).email == "old@example.org"
    assert not Notice.objects.exists()
    assert not history(ana).exists()


def test_someone_with_no_role_is_alerted_where_they_have_moved_to(people, agency_desk):
    ana = people.person(email=ANA["email"])

    agency_desk.does(f"/directory/people/{ana.pk}/edit/", **ANA | {"jurisdiction": "48201"})

    assert list(ana.assignments.values_list("jurisdiction", flat=True)) == ["48201"]
    assert history(ana).get().details["changes"]["jurisdiction"] == ["Travis County, TX", "Harris County, TX"]


def test_an_imported_language_that_the_list_lacks_survives_an_edit(people, county_desk):
    ana = people.person(email=ANA["email"], language="yo")

    county_desk.does(f"/directory/people/{ana.pk}/edit/", **ANA, language="yo")

    assert Person.objects.get(pk=ana.pk).language == "yo"


def test_what_people_change_themselves_is_remembered_as_their_correction(people):
    ana = people.person(title="Nurse")

    entries.update_person(ana, ana, title="Head nurse", given_name=ana.given_name)
    entries.update_person(people.admin, ana, description="Nights")

    ana.refresh_from_db()
    assert (ana.title, ana.corrected) == ("Head nurse", ["title"])


def test_people_cannot_put_themselves_into_other_audiences_or_edit_each_other(people):
    ana, hospital = people.person(), Organization.objects.create(name="General", jurisdiction_id="48453")

    for change in [{"organization": hospital}, {"jurisdiction": Jurisdiction.objects.get(code="48")}]:
        with pytest.raises(NotAllowed):
            entries.update_person(ana, ana, **change)
    with pytest.raises(NotAllowed):
        entries.update_person(ana, people.person(), title="Intern")
    assert Person.objects.filter(pk=ana.pk, organization=None, jurisdiction="48453").exists()


@pytest.mark.parametrize("wrong", [{"title": "x" * 201}, {"language": "E1"}, {"time_zone": "Mars"}, {"given_name": ""}])
def test_the_use_case_checks_what_a_form_would_have(people, wrong):
    with pytest.raises(Invalid) as refusal:
        entries.update_person(COMMAND_LINE, people.person(), **wrong)

    assert [problem.field for problem in refusal.value.problems] == list(wrong)


def test_deactivating_stops_alerts_and_sign_in_until_they_are_reactivated(people, county_desk):
    officer = people.person(roles=["Health Officer"])
    signed_in, path = people.client(officer), f"/directory/people/{officer.pk}/"
    assert "Nobody else is Health Officer for Travis County, TX." in county_desk.reads(f"{path}deactivate/")
    assert officer in broadcast()

    assert "They get no alerts and cannot sign in." in county_desk.does(f"{path}deactivate/")
    assert officer not in broadcast()
    assert signed_in.get("/account/").status_code == 302

    county_desk.does(f"{path}reactivate/")
    assert officer in AudienceResolution(Audience(roles=("Health Officer",)), SenderScope("48")).people()
    assert [entry.action for entry in history(officer).filter(action__startswith="person.")] == [
        "person.deactivated",
        "person.reactivated",
    ]


def test_a_persons_admins_see_their_access_on_their_page(people, county_desk, desk):
    path = f"/directory/people/{people.person().pk}/"

    assert "Invite to sign in" in county_desk.reads(path)
    assert "Sign-in and access" not in desk(people.person(rights=["send"])).reads(path)
