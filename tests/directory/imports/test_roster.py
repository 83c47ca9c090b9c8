import json

import pytest
from django.core.management import CommandError
from django.utils import timezone

from audit.models import Entry
from audit.trail import history
from directory import alternates, assignments
from directory import devices as device_editing
from directory import people as editing
from directory.access import COMMAND_LINE
from directory.imports.options import Options
from directory.imports.report import Outcome
from directory.imports.roster import roster_importer
from directory.models import Device, Grant, Jurisdiction, Notice, Organization, Person, Role
from directory.search import filter_by_words
from foundation.errors import NotAllowed
from han_portal.accounts.models import Code
from tests.directory.imports.files import CLEAN, devices, directory, load, pat, refusal, roles, roster
from tests.support.commands import command

pytestmark = pytest.mark.usefixtures("database")


def test_the_clean_roster_gives_people_roles_and_ranked_devices():
    report = load(CLEAN)

    found = directory()
    assert found["ines@example.org"] == {
        "name": ("Inés", "Peña", "Director"),
        "organization": ("Example Bexar Health", "Local Health Department"),
        "home": "48029",
        "roles": [("Health Officer", "48029"), ("Medical Director", "48029")],
        "devices": [
            ("email", "ines@example.org", "", "always", False),
            ("sms", "+12105550120", "", "always", False),
            ("voice", "+12105550120", "", "always", False),
            ("voice", "+12105550121", "7", "business", False),
            ("voice", "+12105550122", "", "after_hours", True),
            ("pager", "2105550124@pager.example.org", "", "always", False),
            ("fax", "+12105550123", "", "always", False),
        ],
        "alternates": ["max@example.org"],
        "active": True,
    }
    assert found["max@example.org"]["roles"] == [
        ("Chief Epidemiologist", "48029"),
        ("Chief Epidemiologist", "48453"),
        ("HAN Coordinator", "48123"),
    ]
    assert found["val@example.org"]["roles"] == [("", "06001")]
    assert (report.people, report.organizations) == ({"added": 4}, {"added": 2})
    assert not filter_by_words(Person.objects.all(), "ines pena").get().has_usable_password()
    assert not Notice.objects.exists()
    assert Entry.objects.get(action="directory.imported").details["people"] == {"added": 4}


def test_the_sample_roster_imports_by_command_after_a_dry_run(shared):
    sample = shared / "samples/roster.csv"
    assert "People: 6 added" in command("import_directory", sample, "--dry-run")
    assert directory() == {} and not Organization.objects.exists()

    assert json.loads(command("import_directory", sample, "--json"))["people"] == {"added": 6}
    audience = json.loads(command("audience", "--role", "Health Officer", "--jurisdiction", "48167", "--json"))
    assert audience["people"] == ["district.epi@example.org"]


def test_the_command_names_each_error_by_row_and_column(tmp_path):
    (file := tmp_path / "bad.csv").write_bytes(roster({"Roles": "Helth Officer"}, {"Email": "nobody"}))
    with pytest.raises(CommandError) as failure:
        command("import_directory", file)
    assert str(failure.value).splitlines() == [
        "Row 2, column D (Roles): “Helth Officer” is not a role. Did you mean Health Officer?",
        "Row 3, column C (Email): “nobody” is not an email address, like name@example.org.",
        "Nothing was imported.",
    ]


def test_repeating_an_import_changes_nothing():
    load(CLEAN)
    before = directory(), list(Device.objects.values())
    assert load(CLEAN).people == {"unchanged": 4}
    assert (directory(), list(Device.objects.values())) == before


def test_someone_with_no_role_or_place_still_works_in_our_state():
    load(roster({}))
    assert (pat().jurisdiction_id, roles(pat())) == ("48", [("", "48")])


def test_a_blank_cell_erases_nothing_and_a_filled_one_replaces():
    load(roster({"Title": "Nurse", "Mobile": "512-555-0130", "Fax": "512-555-0131", "Jurisdiction": "Travis"}))
    report = load(roster({"Title": "", "Mobile": "512-555-0132", "Fax": "", "Roles": "Health Officer"}))

    assert pat().title == "Nurse"
    assert [device[1] for device in devices(pat())[1:]] == ["+15125550132", "+15125550132", "+15125550131"]
    assert roles(pat()) == [("Health Officer", "48453")]
    assert report.of(Outcome.CHANGED)[0].text.splitlines() == [
        "Mobile: 512-555-0130 → 512-555-0132",
        "Adds: Health Officer in Travis County, TX",
    ]
    assert history(pat()).get().details == {
        "fields": ["devices"],
        "roles": ["Adds: Health Officer in Travis County, TX"],
    }


def test_roles_are_only_added_unless_the_admin_asks():
    load(roster({"Roles": "Health Officer", "Jurisdiction": "Travis"}))
    moved = roster({"Roles": "Medical Director", "Jurisdiction": "Harris"})
    load(moved)
    assert (pat().jurisdiction_id, len(roles(pat()))) == ("48201", 2)
    load(moved, remove_other_roles=True)
    assert roles(pat()) == [("Medical Director", "48201")]
    load(roster({"Roles": ""}), remove_other_roles=True)
    assert roles(pat()) == [("", "48201")]


def test_a_new_number_takes_the_old_ones_turn_and_none_of_its_history(people):
    own_order = [{"kind": "voice", "address": "+15125550133", "problem": "invalid", "coverage": "always"}, "email"]
    people.person(email="pat@example.org", devices=own_order)
    load(roster({"Work Phone": "512-555-0134", "Pager": "512-555-0135 pin 99"}))
    assert list(pat().devices.values_list("address", "extension", "coverage", "problem")) == [
        ("+15125550134", "", "always", ""),
        ("pat@example.org", "", "always", ""),
        ("+15125550135", "99", "always", ""),
    ]


def test_what_hangs_on_a_replaced_device_goes_with_it(people):
    device = people.person(email="pat@example.org", devices=["sms"]).devices.get()
    code = Code.objects.create(person=pat(), device=device, details={}, expires_at=timezone.now())
    load(roster({"Mobile": "512-555-0146"}))
    assert not Code.objects.filter(pk=code.pk).exists()


def test_a_number_that_opted_out_stays_so_whoever_lists_it(people):
    people.person(devices=[{"kind": "sms", "address": "+15125550136", "problem": "opted_out"}])
    load(roster({"Mobile": "512-555-0136"}))
    assert list(pat().devices.values_list("kind", "problem")) == [("email", ""), ("sms", "opted_out"), ("voice", "")]


def test_one_number_in_several_columns_is_called_once_and_hidden_if_it_is_home():
    file = roster(dict.fromkeys(["Mobile", "Work Phone", "Home Phone"], "512-555-0137"))
    load(file)
    assert [(kind, home) for kind, *_, home in devices(pat())] == [("email", False), ("sms", True), ("voice", True)]
    assert load(file).people == {"unchanged": 1}


def test_what_a_person_corrected_is_shown_and_kept_until_the_admin_says(people):
    file = roster({"Title": "Nurse", "Mobile": "512-555-0138", "Alternate": "admin@example.org"})
    load(file)
    Person.objects.update(identity_verified_at=timezone.now())
    editing.update_person(pat(), pat(), title="Chief Nurse")
    device_editing.change_device(pat(), pat().devices.get(kind="sms"), address="512-555-0139")
    alternates.set_alternates(pat(), pat(), [people.person().email])
    corrected = directory()

    kept = [line.text for line in load(file).of(Outcome.KEPT)]
    assert directory() == corrected
    assert kept[:2] == ["Title: Chief Nurse → Nurse", "Mobile: 512-555-0139 → 512-555-0138"] and len(kept) == 3

    assert [line.text for line in load(file, overwrite_corrections=True).of(Outcome.OVERWRITTEN)] == kept
    assert (pat().title, pat().corrected) == ("Nurse", [])
    assert [device[:2] for device in devices(pat())[1:]] == [("sms", "+15125550138"), ("voice", "+15125550138")]


def test_an_old_file_brings_back_nobody_who_left_was_merged_or_has_a_new_email(people):
    file = roster({}, {"Email": "left@example.org"}, {"Email": "twice@example.org", "Roles": "Health Officer"})
    load(file)
    Person.objects.update(identity_verified_at=timezone.now())
    editing.change_email(pat(), pat(), "pat.new@example.org")
    Person.objects.filter(email="left@example.org").update(is_active=False)
    Person.objects.filter(email="twice@example.org").update(is_active=False, merged_into=people.admin)
    before = directory()

    report = load(file)
    assert (report.people, len(report.of(Outcome.NOTE)), directory()) == ({"skipped": 3}, 3, before)
    assert load(roster({"First Name": "New", "Last Name": "Holder"})).people == {"added": 1}


def test_a_file_that_lost_case_or_letters_does_not_spoil_a_name(people):
    people.person(email="pat@example.org", given_name="Thảo", family_name="deWitt", title="RN Lead")
    assert load(roster({"First Name": "Th?o", "Last Name": "DEWITT", "Title": "rn lead"})).people == {"unchanged": 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"Last Name": ""}], "Row 2, column B (Last Name): Give a last name."),
        ([{"Email": "n/a"}], "Row 2, column C (Email): Give an email address"),
        ([{"Title": "x" * 201}], "column D (Title): This has 201 characters"),
        ([{"Jurisdiction": "48999"}], "“48999” is not the FIPS code"),
        ([{"Roles": "Health Officer; No Roles Defined"}], "“No Roles Defined” is not a role"),
        ([{"Mobile": "5.13E+09"}], "column D (Mobile): A spreadsheet has rounded"),
        ([{"Mobile": "512-555-0140 x2"}], "has an extension, which a text cannot reach"),
        ([{"Fax": "; ".join(f"512-555-01{n}" for n in range(10, 40))}], "Row 2: This makes 31 devices"),
        ([{"Alternate": "pat@example.org"}], "Nobody can be their own alternate"),
        ([{"Alternate": "ghost@example.org"}], "ghost@example.org is neither in this file nor in the directory"),
        ([{}, {"First Name": "Chris"}], "Row 3, column A (First Name): Row 2 has the same email"),
        ([{"Mobile": "512-555-0141"}, {"Mobile": "512-555-0142"}], "Row 3, column D (Mobile): Row 2 has the same"),
        (
            [
                {"Organization": "Mercy", "Organization Type": "Clinic"},
                {"Email": "b@example.org", "Organization": "MERCY", "Organization Type": "Hospitals"},
            ],
            "Row 3, column E (Organization Type): Row 2 gives Mercy the type Clinic",
        ),
    ],
)
def test_one_bad_cell_stops_the_whole_file(rows, message):
    assert message in refusal(roster(*rows, {"Email": "fine@example.org"}))


def test_organizations_of_one_name_are_told_apart_by_place():
    for code in ["48453", "48201"]:
        Organization.objects.create(name="Memorial Hospital", jurisdiction_id=code)
    assert "2 organizations are named" in refusal(roster({"Organization": "Memorial Hospital"}))
    load(roster({"Organization": "memorial  hospital", "Jurisdiction": "Harris"}))
    assert (pat().organization.jurisdiction_id, Organization.objects.count()) == ("48201", 2)


def test_mail_goes_out_only_when_asked_for(people):
    veteran = people.person()
    veteran.set_password("a password of their own")
    veteran.save()
    file = roster({}, {"Email": veteran.email, "Roles": "Health Officer"})
    load(file, dry_run=True, invite=True)
    assert not Notice.objects.exists()

    load(file, invite=True)
    invitation, request = Notice.objects.order_by("id")
    assert invitation.address == "pat@example.org" and "/accounts/password/reset/" in invitation.body
    assert request.address == veteran.email and "Health Officer in Travis County" in request.body


def test_a_failure_while_saving_leaves_nothing(monkeypatch):
    monkeypatch.setattr("directory.imports.runner.record", lambda *args, **details: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        load(CLEAN)
    assert directory() == {} and not Organization.objects.exists()


def while_saving(change):
    """A progress report that makes a change once, between planning and storing."""
    waiting = [change]
    return lambda stage, *_: waiting.pop()() if stage == "Saving" and waiting else None


@pytest.mark.parametrize("is_large", [False, True])
def test_a_correction_made_while_the_file_is_checked_is_not_lost(monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr("directory.imports.writes.BATCH_SIZE", 0)
    load(roster({"Title": "Nurse"}))
    correct = while_saving(lambda: editing.update_person(pat(), pat(), title="Chief Nurse"))
    report = roster_importer(COMMAND_LINE, roster({"Title": "Planner"}), Options(), dry_run=False, progress=correct)
    assert pat().title == "Chief Nurse" and len(report.of(Outcome.KEPT)) == 1


@pytest.mark.parametrize("rival", [CLEAN, roster({"Organization": "Example Clinic"})])
def test_two_imports_at_once_add_nothing_twice(rival):
    report = roster_importer(
        COMMAND_LINE, CLEAN.encode(), Options(), dry_run=False, progress=while_saving(lambda: load(rival))
    )
    assert report.stored and Organization.objects.count() == 2
    assert len(directory()["ines@example.org"]["devices"]) == 7


class TestACountyAdmin:
    @pytest.fixture
    def admin(self, people):
        return people.person(rights=["admin"], at="48453")

    def test_adds_people_to_their_own_county_and_grants_no_rights(self, admin):
        report = load(roster({"Roles": "HAN Coordinator", "Rights": "admin", "Is Admin": "yes"}), admin)
        assert roles(pat()) == [("HAN Coordinator", "48453")]
        assert not pat().grants.exists()
        assert "E (Rights) and F (Is Admin)" in report.of(Outcome.NOTE)[0].text

    @pytest.mark.parametrize("place", ["Harris", "48", "US", "Travis; Harris"])
    def test_cannot_put_anyone_elsewhere(self, admin, place):
        assert "column D (Jurisdiction): You do not look after" in refusal(roster({"Jurisdiction": place}), admin)

    def test_cannot_move_themself_to_a_county_where_they_only_hold_a_role(self, people):
        rights = [("admin", "48453"), ("admin", "48021")]
        admin = people.person(email="pat@example.org", rights=rights, roles=[("Health Officer", "48201")])
        load(roster({"Roles": "Health Officer", "Jurisdiction": "48201; 48021"}), admin)
        assert roles(pat()) == [("Health Officer", "48021"), ("Health Officer", "48201")]
        assert pat().jurisdiction_id == "48453"

    def test_cannot_touch_or_learn_of_another_countys_person(self, admin, people):
        people.person(email="pat@example.org", at="48201", devices=[{"kind": "voice", "is_home": True}])
        message = refusal(roster({"Jurisdiction": "Travis", "Home Phone": "512-555-0143"}), admin)
        assert "belongs to a place that you do not look after" in message and "555" not in message

    @pytest.mark.parametrize("wider", [{"rights": [("send", "48")]}, {"roles": [("Health Officer", "48")]}])
    @pytest.mark.parametrize("cell", [{"Mobile": "512-555-0144"}, {"Alternate": "admin@example.org"}])
    def test_cannot_take_over_someone_with_wider_rights(self, admin, people, wider, cell):
        people.person(email="pat@example.org", **wider)
        assert "reach further than yours" in refusal(roster(cell), admin, overwrite_corrections=True)
        assert load(roster({"Title": "Director"}), admin).people == {"changed": 1}

    def test_cannot_take_over_someone_promoted_while_the_file_is_checked(self, admin, people):
        people.person(email="pat@example.org")
        promote = while_saving(lambda: Grant.objects.create(person=pat(), right="admin", jurisdiction_id="48"))
        report = roster_importer(admin, roster({"Mobile": "512-555-0145"}), Options(), dry_run=False, progress=promote)
        assert (report.errors, len(devices(pat()))) == (1, 1)

    def test_cannot_change_their_own_phone_on_email_alone(self, people):
        admin = people.person(email="pat@example.org", rights=["admin"], verified=False)
        assert "Confirm who you are first" in refusal(roster({"Mobile": "512-555-0147"}), admin)

    def test_ends_only_roles_in_their_county(self, admin, people):
        person = people.person(email="pat@example.org", roles=["Health Officer"])
        assignments.assign(COMMAND_LINE, person, Role.objects.get(name="Health Officer"), Jurisdiction(code="48201"))
        load(roster({"Roles": "Medical Director"}), admin, remove_other_roles=True)
        assert roles(pat()) == [("Health Officer", "48201"), ("Medical Director", "48453")]

    def test_cannot_add_a_type_or_change_another_countys_organization(self, admin):
        assert "is not an organization type" in refusal(roster({"Organization": "A", "Org Type": "Zoo"}), admin)
        theirs = Organization.objects.create(name="Gulf Hospital", jurisdiction_id="48201")
        load(roster({"Organization": "Gulf Hospital", "Org Type": "Clinic"}), admin)
        theirs.refresh_from_db()
        assert (pat().organization.jurisdiction_id, theirs.type) == ("48453", None)


def test_a_sender_may_not_import(people):
    with pytest.raises(NotAllowed):
        load(CLEAN, people.person(rights=["send"], at="48"))


@pytest.mark.parametrize(
    "options",
    [["--jurisdiction", "48453"], ["--organizations", "--invite"], ["--partner", "2.999", "--sheet", "Staff"]],
)
def test_the_command_refuses_an_option_that_it_would_ignore(database, tmp_path, options):
    (file := tmp_path / "list.csv").write_bytes(roster({}))
    with pytest.raises(CommandError, match="does not apply to a file of"):
        command("import_directory", file, *options)
    assert not Person.objects.filter(email="pat@example.org").exists()


def test_the_command_says_why_a_file_cannot_be_read(database):
    with pytest.raises(CommandError, match=r"Cannot read x+: File name too long"):
        command("import_directory", "x" * 300)
