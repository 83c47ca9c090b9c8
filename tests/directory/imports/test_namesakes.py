"""Organizations of one name in different counties are different organizations."""

import pytest

from directory.access import COMMAND_LINE
from directory.imports.options import Options
from directory.imports.organizations import organizations_importer
from directory.imports.report import Outcome
from directory.models import Organization, Person
from tests.directory.imports.files import load, pat, refusal, roster
from tests.support.commands import command

pytestmark = pytest.mark.usefixtures("database")
NAME = "County Health Department"


def row(county, **cells):
    return {"Email": f"{county.lower()}@example.org", "Organization": NAME, "Jurisdiction": county} | cells


def places_of_organizations():
    return dict(Person.objects.exclude(organization=None).values_list("jurisdiction", "organization__jurisdiction"))


def texts(report, outcome):
    return "\n".join(line.text for line in report.of(outcome))


@pytest.fixture
def travis():
    return Organization.objects.create(name=NAME, jurisdiction_id="48453")


def test_each_county_gets_its_own_and_the_preview_says_which():
    load(roster(row("Travis")))
    file = roster(row("Harris"), row("Bexar"), row("Travis", Email="second@example.org"))

    preview = texts(load(file, dry_run=True), Outcome.ADDED)
    load(file)

    for county in ("Harris", "Bexar", "Travis"):
        assert f"Organization: {NAME} ({county} County, TX)" in preview
    assert "New organization in Harris County" in preview
    assert places_of_organizations() == {code: code for code in ("48453", "48201", "48029")}
    assert load(file).people == {"unchanged": 3}


@pytest.mark.parametrize("jurisdiction", ["Harris", ""])
@pytest.mark.parametrize("has_own", [False, True])
def test_importing_again_mends_a_wrong_match(people, travis, has_own, jurisdiction):
    people.person(at="48201", email="harris@example.org", organization=travis)
    if has_own:
        Organization.objects.create(name=NAME, jurisdiction_id="48201")
    file = roster(row("Harris", Jurisdiction=jurisdiction, Mobile="713-555-0100"))

    report = load(file, people.person(at="48201", rights=["admin"]))

    assert f"{NAME} (Travis County, TX) → {NAME} (Harris County, TX)" in texts(report, Outcome.CHANGED)
    assert places_of_organizations() == {"48201": "48201"}
    assert Organization.objects.count() == 2


def test_people_join_one_that_answers_for_their_county_or_is_the_states(people, travis):
    travis.alerting_jurisdictions.set(["48453", "48491"])
    Organization.objects.create(name="State Laboratory", jurisdiction_id="48")
    file = roster(row("Williamson"), row("Harris", Organization="State Laboratory"))
    of_both = people.person(rights=[("admin", "48491"), ("admin", "48201")])

    assert "You do not look after State Laboratory (Texas)" in refusal(file, of_both)
    load(file)

    assert places_of_organizations() == {"48491": "48453", "48201": "48"}


def test_a_file_can_say_that_the_organization_is_elsewhere_and_an_export_does(travis):
    load(roster({"Organization": NAME, "Jurisdiction": "Harris", "Organization County": "Travis"}))

    assert pat().organization == travis
    assert not load(command("export_directory")).changes_anything
    assert "Give the one place" in refusal(roster({"Organization": NAME, "Organization County": "Travis; Hays"}))


def test_a_file_of_organizations_does_not_move_another_countys(travis):
    organizations_importer(COMMAND_LINE, f"Name,County\n{NAME},Harris".encode(), Options(), dry_run=False)

    assert sorted(Organization.objects.values_list("jurisdiction", flat=True)) == ["48201", "48453"]
