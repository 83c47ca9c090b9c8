import csv
import io

import pytest
from django.db import transaction

from audit.models import Entry
from directory import assignments
from directory.access import COMMAND_LINE
from directory.imports.exports import export_organizations, export_roster
from directory.imports.options import Options
from directory.imports.organizations import organizations_importer
from directory.imports.report import Outcome
from directory.models import Organization, Role
from tests.directory.imports.files import CLEAN, HEADER, directory, load, pat, roles, roster
from tests.support.commands import command

pytestmark = pytest.mark.usefixtures("database")
FACILITIES = """Licensed facilities
Facility Name,Facility Type,County,Counties Served,Address,City,ST,ZIP,Telephone,Facility ID
Example Gulf District,local health departments,Galveston,"Harris, Galveston",1 Bay St,Texas City,TX,77590,4095550100,G-1
Memorial Hospital,Hospital,Harris,,2 Elm St,Houston,TX,77002,,
Memorial Hospital,Hospital,Harris,,3 Oak St,Houston,TX,77003,,
Example Partner Lab,Reference Lab,Suffolk,,4 Ash St,Boston,massachusetts,2118,,
Total,4
"""


def bring(text, actor=COMMAND_LINE):
    return organizations_importer(actor, text.encode(), Options(), dry_run=False)


def errors(report):
    assert not report.stored
    return [f"{report.where(line)}: {line.text}" for line in report.of(Outcome.ERROR)]


def test_organizations_import_repeat_harmlessly_and_round_trip(tmp_path):
    (file := tmp_path / "facilities.csv").write_text(FACILITIES)
    with transaction.atomic():
        assert "Organizations: 4 added" in command("import_directory", file, "--organizations")
        exported = command("export_directory", "--organizations")
        assert bring(FACILITIES).organizations == bring(exported).organizations == {"unchanged": 4}
        transaction.set_rollback(True)
    assert exported.splitlines()[1:3] == [
        "Example Gulf District,Local Health Department,48167,48167; 48201,,1 Bay St,Texas City,TX,77590,,"
        "409-555-0100,,G-1",
        "Example Partner Lab,Reference Lab,25025,,,4 Ash St,Boston,MA,02118,,,,",
    ]
    bring(exported)
    assert command("export_directory", "--organizations") == exported


def test_an_organization_that_a_roster_named_is_filled_in_and_its_roles_follow():
    load(roster({"Organization": "Example Gulf District", "Jurisdiction": "Harris"}))
    assignments.assign_through_organization(COMMAND_LINE, pat(), Role.objects.get(name="Health Officer"), tell=False)
    assert bring(FACILITIES).organizations == {"added": 3, "changed": 1}
    assert pat().organization.city == "Texas City"
    assert {("Health Officer", "48167"), ("Health Officer", "48201")} <= set(roles(pat()))


def test_an_external_id_lets_an_organization_be_renamed():
    bring(FACILITIES)
    report = bring("Name,External ID\nCoastal District,G-1")
    assert report.of(Outcome.CHANGED)[0].text == "Name: Example Gulf District → Coastal District"


def test_what_is_unclear_about_an_organization_is_an_error():
    bring(FACILITIES)
    report = bring(
        "Name,County,Phone\nMemorial Hospital,Harris,\n,Travis,\nA,Travis; Hays,\nB,Hays,12\nC,Hays,\nC,Hays,5125550100"
    )
    assert [error.partition(":")[0] for error in errors(report)] == [
        "Row 2, column A (Name)",
        "Row 3, column A (Name)",
        "Row 4, column B (County)",
        "Row 5, column C (Phone)",
        "Row 7, column A (Name)",
    ]
    assert Organization.objects.count() == 4


def test_a_county_admin_keeps_only_their_own_countys_organizations(people):
    bring(FACILITIES)
    admin = people.person(rights=["admin"], at="48453")
    for row in ["New,Harris,,", "New,Travis,Harris,", "Taken,Travis,,G-1", "Example Gulf District,,Travis,"]:
        assert "not look after" in errors(bring(f"Name,County,Serves,External ID\n{row}", admin))[0]
    assert bring("Name,City\nTravis Clinic,Austin", admin).stored
    assert [line.split(",")[:3] for line in export_organizations(admin)][1:] == [["Travis Clinic", "", "48453"]]


def test_the_roster_export_imports_again_here_and_in_an_empty_portal():
    with transaction.atomic():
        load(CLEAN)
        load(roster({"Mobile": "+44 20 7946 0000", "Home Phone": "+442079460000", "Fax": "5125550180; 5125550181"}))
        exported, expected = command("export_directory"), directory()
        assert load(exported).people == {"unchanged": 6}
        transaction.set_rollback(True)
    assert exported.splitlines()[0] == HEADER
    load(exported)
    assert directory() == expected


def test_no_cell_of_an_export_can_run_as_a_formula(people):
    clinic = Organization.objects.create(name="@SUM(A1)", description="=1+1", phone="+1 512", jurisdiction_id="48")
    people.person(given_name='=HYPERLINK("x")', family_name="+cmd", title="'-2+3", organization=clinic)
    exported = command("export_directory")
    cells = [
        c for row in csv.reader(io.StringIO(exported + command("export_directory", "--organizations"))) for c in row
    ]
    assert "'@SUM(A1)" in cells and not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert load(exported).people == {"unchanged": 2}


def test_a_county_admin_exports_only_their_active_people_and_it_is_recorded(people):
    admin = people.person(rights=["admin"])
    district = people.person(roles=[("Health Officer", "48453"), ("Health Officer", "48201")])
    people.person(at="48201")
    people.person(is_active=False)
    exported = "".join(export_roster(admin))
    assert [row["Email"] for row in csv.DictReader(io.StringIO(exported))] == [admin.email, district.email]
    assert Entry.objects.get(action="directory.exported").actor_id == admin.pk
    assert load(exported, admin).people == {"unchanged": 2}


def test_the_real_command_writes_utf8_whatever_the_terminal(han, tmp_path):
    (file := tmp_path / "roster.csv").write_text(CLEAN)
    han.env["PYTHONIOENCODING"] = "ascii"
    assert "4 added" in han.run("import_directory", file).stdout
    assert "Inés,Peña" in han.run("export_directory").stdout
