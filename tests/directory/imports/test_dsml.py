import pytest
from django.core.management import CommandError
from django.db import transaction
from lxml import etree

from directory import devices as device_editing
from directory.access import COMMAND_LINE, PORTAL
from directory.imports import limits
from directory.imports.dsml.export import export_dsml
from directory.imports.dsml.partner_import import import_dsml
from directory.imports.report import Outcome
from directory.models import Agency, Device, Grant, Organization, Person
from foundation.errors import Invalid, NotAllowed
from tests.directory.imports.files import CLEAN, devices, directory, load, pat, roles, roster
from tests.directory.imports.partner_files import OKLAHOMA, document, entry, organization, person, phone
from tests.support.commands import command

pytestmark = pytest.mark.usefixtures("database")
PAT, SAM, KANSAS = "pat@example.org", "sam@example.org", "2.16.840.1.114222.4.1.9920"
AT_TULSA = "OU=Tulsa Health, dc=example, dc=org"


def receive(*entries, partner=OKLAHOMA, **options):
    return import_dsml(PORTAL, document(*entries), partner, **options)


def notes(report):
    return "\n".join(line.text for line in report.of(Outcome.NOTE))


def entries(data):
    names = {"d": "http://www.dsml.org/DSML"}
    return {
        found.get("dn"): {attr.get("name"): [value.text for value in attr] for attr in found.iterfind("d:attr", names)}
        for found in etree.fromstring(data).xpath("/d:dsml/d:directory-entries/d:entry", namespaces=names)
    }


def test_our_file_has_the_attributes_that_the_standard_requires():
    load(CLEAN)
    address = {"street": "1 Main St", "city": "San Antonio", "state": "TX", "postal_code": "78205"}
    Organization.objects.update(phone="210-555-0100", **address)
    found = entries(command("export_directory", "--format", "dsml").encode())

    dn, ines = next((dn, held) for dn, held in found.items() if held.get("mail") == ["ines@example.org"])
    assert {"cn", "sn", "givenName", "title"} <= ines.keys()
    assert (ines["roles"], ines["county"]) == (["Health Officer", "Medical Director"], ["48029"])
    employer = found[ines["organizations"][0]]
    assert {"cn", "l", "postalAddress", "postalCode", "st", "street", "telephoneNumber", "county"} <= employer.keys()
    assert (employer["alertingJurisdictions"], employer["primaryOrganizationType"]) == (
        ["48029"],
        ["Local Health Department"],
    )
    assert found[f"cn=Telephone 4,{dn}"] == {
        "cn": ["Telephone 4"],
        "deviceName": ["Work phone"],
        "deviceType": ["Telephone"],
        "coverage": ["Normal Business Hours"],
        "areaCode": ["210"],
        "exchange": ["555"],
        "line": ["0121"],
        "pin": ["7"],
        "rank": ["4"],
        "emergencyUseInd": ["true"],
    }


def test_home_devices_inactive_people_and_partners_entries_are_withheld(people):
    home = {"kind": "voice", "address": "+15125550170", "is_home": True}
    people.person(
        devices=[home, {"kind": "fax", "address": "+15125550170"}, {"kind": "sms", "address": "+15125550171"}]
    )
    people.person(email="gone@example.org", is_active=False)
    receive(organization("Tulsa Health"), person(SAM))

    text = export_dsml(PORTAL).decode()
    assert "0171" in text and not any(word in text for word in ["0170", "gone@", SAM, "Tulsa"])
    assert "0171" not in export_dsml(PORTAL, role_holders_only=True).decode()


def test_another_portal_reads_our_file_as_the_same_people(tmp_path):
    with transaction.atomic():
        load(CLEAN)
        load(roster({"Title": '<a href="x">R&D</a> ]]>', "Mobile": "+44 20 7946 0000", "Jurisdiction": "Travis"}))
        device_editing.add_device(COMMAND_LINE, pat(), kind="pager", address="512-555-0172", extension="44")
        ours = directory(jurisdiction__state="48")
        (file := tmp_path / "texas.xml").write_bytes(export_dsml(PORTAL))
        with pytest.raises(CommandError, match="our own directory"):
            command("import_directory", file, "--partner", OKLAHOMA)
        transaction.set_rollback(True)
    texas = Agency.objects.get().oid
    Agency.objects.update(state="40", oid=OKLAHOMA)

    assert "People: 4 added, 1 skipped" in command("import_directory", file, "--jurisdiction", "48")
    for one in ours.values():
        one.update(alternates=[], devices=[device for device in one["devices"] if not device[-1]])
    assert directory(source=texas) == ours
    assert "People: 1 skipped, 4 unchanged" in command("import_directory", file, "--jurisdiction", "48")


def test_another_vendors_file_is_read_with_roles_held_wherever_the_organization_alerts():
    report = receive(
        phone(PAT, "0101", rank="2", coverage="After Hours", emergencyUseInd="no"),
        phone(PAT, "0102", rank="1", deviceType="SMS"),
        phone(PAT, "0103", homeInd="TRUE"),
        phone(PAT, "12"),
        phone("nobody@example.org", "0104"),
        person(PAT, roles=["State Epidemiologist", "Wizard"], organizations=AT_TULSA, preferredlanguage="es-MX"),
        person("not an address"),
        organization("Tulsa Health", alertingJurisdictions=["40143", "40999"], primaryOrganizationType="hospital"),
        entry("dc=example,dc=org", "domain"),
    )
    assert (pat().source, pat().language, pat().organization.source) == (OKLAHOMA, "es", OKLAHOMA)
    assert pat().organization.type.name == "Hospital"
    assert roles(pat()) == [("Chief Epidemiologist", "40109"), ("Chief Epidemiologist", "40143")]
    assert list(pat().devices.values_list("kind", "address", "coverage", "for_emergencies")) == [
        ("sms", "+14055550102", "always", True),
        ("voice", "+14055550101", "after_hours", False),
        ("email", PAT, "always", True),
    ]
    for left_out in ["“Wizard”", "“40999”", "home devices (1)", "not an email", "not a phone", "no one person"]:
        assert left_out in notes(report)


def test_the_next_file_replaces_the_last_and_deactivates_those_it_drops():
    receive(person("kansan@example.org", county="20173"), partner=KANSAS)
    first = [organization("Closed"), person(PAT, roles="Health Officer"), phone(PAT, "0101"), phone(PAT, "0102")]
    receive(*first, person(SAM))
    Device.objects.filter(address="+14055550101").update(problem="opted_out")

    report = receive(person(PAT, roles="Medical Director", title="Chief"), phone(PAT, "0101", coverage="business"))
    assert (report.people, report.organizations) == ({"changed": 1, "removed": 1}, {"removed": 1})
    assert (pat().title, roles(pat())) == ("Chief", [("Medical Director", "40109")])
    assert list(pat().devices.values_list("coverage", "problem")) == [("business", "opted_out"), ("always", "")]
    assert [email for email, one in directory().items() if not one["active"]] == [SAM]
    assert not Organization.objects.exists()

    receive(*first, person(SAM))
    assert all(one["active"] for one in directory().values())
    assert not receive(*first, person(SAM)).changes_anything


def test_a_partner_cannot_change_our_people_or_another_partners_or_bring_back_whom_we_deactivated(people):
    people.person(email=PAT)
    receive(person("kansan@example.org", county="20173"), partner=KANSAS)
    emails = [PAT, "kansan@example.org", "admin@example.org", "trusted@example.org", SAM]
    receive(*map(person, emails[-2:]))
    Grant.objects.create(person=Person.objects.get(email="trusted@example.org"), right="send", jurisdiction_id="48")
    Person.objects.filter(email=SAM).update(is_active=False)
    before = directory()

    report = receive(*(person(mail, sn="Taken") + phone(mail, "0105") for mail in emails))
    assert (report.people, directory(), len(devices(people.admin))) == ({"skipped": 5}, before, 1)
    receive(person("other@example.org"))
    assert directory().items() >= before.items()


def test_a_partner_cannot_put_people_in_the_way_of_our_own_alerts():
    receive(
        person("spy1@example.org", county="48453", roles="HAN Coordinator"),
        person("spy2@example.org", county="US", roles="HAN Coordinator"),
        organization("Ours", county="48453"),
        organization("Tulsa Health", alertingJurisdictions="48, 40143"),
        person(PAT, roles="HAN Coordinator", organizations=AT_TULSA),
        person(SAM, hanAssignment=["48:HAN Coordinator", "40:HAN Coordinator"]),
    )
    assert {email: [code for _, code in one["roles"]] for email, one in directory().items()} == {
        PAT: ["40109", "40143"],
        SAM: ["40"],
    }
    assert Organization.objects.get().name == "Tulsa Health"


def test_the_caller_says_where_a_partner_may_list_people():
    everyone = [person(f"in{code}@example.org", county=code) for code in ["US", "40109", "20173", "48453"]]
    for allowed, taken in [(["40"], {"40109"}), (["US"], {"US", "40109", "20173"}), (["48453"], {"48453"})]:
        receive(*everyone, jurisdictions=allowed)
        assert {one["home"] for one in directory(is_active=True).values()} == taken


def test_our_roster_takes_a_person_over_from_a_partner_and_keeps_nothing_of_theirs(people):
    receive(person(PAT, roles="Health Officer", title="Theirs"), phone(PAT, "0106"))
    with pytest.raises(Invalid, match="A partner lists this person"):
        load(roster({}), people.person(rights=["admin"]))
    load(roster({"Jurisdiction": "Travis"}))
    assert (pat().source, pat().title, roles(pat())) == ("", "", [("", "48453")])
    assert [device[1] for device in devices(pat())] == [PAT]


def test_other_encodings_are_read():
    text = document(person(PAT, sn="Peña")).decode()
    labelled = [("UTF-16", "utf-16"), ("ISO-8859-1", "latin-1"), ("utf-16", "utf-8"), ("UTF-8", "utf-8-sig")]
    for data in [*(text.replace("UTF-8", label).encode(real) for label, real in labelled), f"\r\n {text}".encode()]:
        import_dsml(PORTAL, data, OKLAHOMA)
        assert pat().family_name == "Peña"


VALID = document(person(SAM))
REFUSED = [
    ("has a DTD", b'<!DOCTYPE dsml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><dsml>&b;</dsml>'),
    ("has a DTD", '<!DOCTYPE dsml SYSTEM "absent.dtd"><dsml/>'.encode("utf-16")),
    ("undefined entity", VALID.replace(b"Sooner", b"&secret;")),
    ("not well-formed", VALID[:-30]),
    ("not well-formed", b""),
    ("not a DSML v1 file", b'<batchResponse xmlns="urn:oasis:names:tc:DSML:2:0:core"/>'),
    ("nests deeper", b"<dsml>" + b"<a>" * 100_000),
    ("limit of 10,000 elements", b"<dsml>" + b"<a/>" * 20_000),
    ("longer than the limit of 1 MB", b'<dsml a="' + b"a" * 2**21),
    ("starts inside another", b"<dsml><entry><entry/></entry></dsml>"),
    ("encoding that cannot be read", VALID.replace(b"UTF-8", b"nonsense")),
    ("encoding that cannot be read", VALID.replace(b"UTF-8", b"Shift_JIS")),
    ("Nobody in the file", document()),
    ("Nobody in the file", document(person(SAM, county="Tulsa"))),
    ("Nobody in the file", document(organization("Tulsa Health"), person(SAM, givenName=""))),
    ("limit of 2,000 assignments", document(person(SAM, roles=["Health Officer"] * 2001))),
]


@pytest.mark.parametrize(("cause", "data"), REFUSED, ids=[cause for cause, _ in REFUSED])
def test_a_file_that_cannot_be_used_leaves_the_last_one_standing(cause, data):
    receive(person(PAT))
    before = directory()
    with pytest.raises(Invalid, match=cause):
        import_dsml(PORTAL, data, OKLAHOMA)
    assert directory() == before


@pytest.mark.parametrize("limit", ["DSML_BYTES", "DSML_ENTRIES", "ASSIGNMENTS"])
def test_a_file_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(Invalid, match="limit"):
        receive(person(PAT), person(SAM))


def test_only_the_agency_exchanges_directories(people):
    county_admin = people.person(rights=["admin"])
    with pytest.raises(NotAllowed):
        export_dsml(county_admin)
    with pytest.raises(NotAllowed):
        import_dsml(county_admin, VALID, OKLAHOMA)
    with pytest.raises(Invalid, match="is not an OID"):
        import_dsml(PORTAL, VALID, " ")
