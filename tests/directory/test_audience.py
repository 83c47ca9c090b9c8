import json
import random

import pytest
from django.core.management import CommandError

from directory.access import COMMAND_LINE
from directory.audience import Audience, read_audience, read_partner_audience
from directory.audience_resolution import AudienceResolution, SenderScope, check_reach, reasons_for
from directory.defined_areas import define_area
from directory.models import Assignment, Group, Jurisdiction, Kind, Organization, OrganizationType, Role
from foundation.errors import Invalid
from tests.support.commands import command

EPI, OFFICER, ADMINISTRATOR, HAN = (
    "Chief Epidemiologist",
    "Health Officer",
    "Public Health Administrator",
    "HAN Coordinator",
)


def names(people):
    return {person.email.partition("@")[0] for person in people}


def resolve(scope=None, **data):
    return AudienceResolution(read_audience(data), scope or SenderScope.of(COMMAND_LINE))


def addressed(scope=None, **data):
    return names(resolve(scope, **data).addressed_people())


def copied(scope=None, **data):
    resolution = resolve(scope, **data)
    return names(resolution.people()) - names(resolution.addressed_people())


def hire(people, **staff):
    for name, roles in staff.items():
        people.person(email=f"{name}@example.org", roles=roles, at=roles[0][1])


SOUTHEAST = ["01", "12", "13"]
NAMED = ["john@example.org", "mary@example.org"]
STATE_AND_LOCAL = ["State", "Local"]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"recipients": NAMED}, "john mary"),
        (
            {
                "role": [OFFICER, ADMINISTRATOR, EPI],
                "jurisdictionLevel": STATE_AND_LOCAL,
                "jurisdiction": ["01", "12", "13191", "13127", "13039", "13049"],
            },
            "al_epi autauga_officer fl_administrator ga_epi glynn_epi",
        ),
        ({"role": [EPI], "jurisdiction": SOUTHEAST}, "us_epi al_epi ga_epi glynn_epi fulton_epi"),
        (
            {"jurisdiction": SOUTHEAST, "jurisdictionLevel": STATE_AND_LOCAL},
            "al_epi autauga_officer fl_administrator ga_epi glynn_epi fulton_epi dade_vet",
        ),
        (
            {"role": [EPI, OFFICER], "jurisdictionLevel": STATE_AND_LOCAL},
            "al_epi autauga_officer ga_epi glynn_epi fulton_epi tx_epi",
        ),
        (
            {"jurisdiction": SOUTHEAST},
            "us_epi al_epi autauga_officer fl_administrator ga_epi glynn_epi fulton_epi dade_vet",
        ),
        (
            {"jurisdictionLevel": STATE_AND_LOCAL},
            "al_epi autauga_officer fl_administrator ga_epi glynn_epi fulton_epi dade_vet tx_epi john mary",
        ),
        ({"role": [EPI]}, "us_epi al_epi ga_epi glynn_epi fulton_epi tx_epi guam_epi"),
        (
            {"recipients": NAMED, "role": [EPI], "jurisdictionLevel": STATE_AND_LOCAL, "jurisdiction": SOUTHEAST},
            "al_epi ga_epi glynn_epi fulton_epi john mary",
        ),
    ],
    ids=[f"example {n}" for n in range(1, 10)],
)
def test_the_examples_of_guide_appendix_2(people, data, expected):
    hire(
        people,
        us_epi=[(EPI, "US")],
        al_epi=[(EPI, "01")],
        autauga_officer=[(OFFICER, "01001")],
        fl_administrator=[(ADMINISTRATOR, "12")],
        dade_vet=[("Chief Veterinarian", "12086")],
        ga_epi=[(EPI, "13")],
        glynn_epi=[(EPI, "13127")],
        fulton_epi=[(EPI, "13121")],
        tx_epi=[(EPI, "48")],
        guam_epi=[(EPI, "66")],
        john=[("Microbiologist", "48453")],
        mary=[("Microbiologist", "06")],
    )
    assert addressed(**data) == set(expected.split())


def test_role_and_jurisdiction_must_hold_for_one_assignment(people):
    hire(people, split=[(OFFICER, "48167"), (EPI, "48201")])
    assert addressed(role=[OFFICER], jurisdiction=["48201"]) == set()
    assert addressed(role=[OFFICER], jurisdiction=["48167"]) == {"split"}


def test_coordinators_are_copied_up_to_the_state_except_the_senders_own(people):
    hire(
        people,
        officer=[(OFFICER, "48453")],
        away=[(OFFICER, "22071")],
        travis=[(HAN, "48453")],
        harris=[(HAN, "48201")],
        texas=[(HAN, "48")],
        louisiana=[(HAN, "22")],
        national=[(HAN, "US")],
    )
    assert copied(role=[OFFICER], jurisdiction=["48453", "48201"]) == {"travis"}
    assert copied(recipients=["away@example.org"]) == {"louisiana"}
    assert copied(SenderScope("48453", ("48453",)), role=[OFFICER]) == {"texas"}
    assert copied(SenderScope.inbound(), role=["Microbiologist"]) == {"texas"}


def test_a_county_sender_reaches_only_their_county_and_the_state_people_responsible_for_it(people):
    hire(people, travis=[(EPI, "48453")], harris=[(EPI, "48201")], texas=[(EPI, "48")], national=[(EPI, "US")])
    scope = SenderScope.of(people.person(rights=["send"], email="sender@example.org"), "48453")
    assert addressed(scope, role=[EPI]) == {"travis", "texas"}
    assert addressed(scope, broadcast=True) == {"travis", "sender"}
    check_reach(Audience(jurisdictions=("48453",), recipients=("texas@example.org",)), scope)
    for audience, field in [
        (Audience(jurisdictions=("48201",)), "jurisdiction"),
        (Audience(jurisdictions=("48",)), "jurisdiction"),
        (Audience(levels=("National",)), "jurisdictionLevel"),
        (Audience(recipients=("harris@example.org",)), "recipients"),
    ]:
        with pytest.raises(Invalid, match=f"^{field}: You do not have the right"):
            check_reach(audience, scope)


@pytest.mark.parametrize("name", ["  chief   EPIDEMIOLOGISTS ", "State Epidemiologist", "ChiefEpidemiologist"])
def test_a_role_is_known_by_any_of_its_names(database, name):
    assert read_audience({"role": [name]}).roles == (EPI,)


def test_no_two_standard_roles_share_a_name(database):
    for role in Role.objects.all():
        assert read_audience({"role": [role.name, *role.other_names]}).roles == (role.name,)
    assert Role.objects.filter(critical=True).count() == 16


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("role", ["Wizard"]),
        ("role", [""]),
        ("role", [{"a": 1}]),
        ("jurisdiction", ["48999"]),
        ("jurisdictionLevel", ["County"]),
        ("recipients", ["nobody@example.org"]),
        ("broadcast", "yes"),
    ],
)
def test_an_unknown_value_from_our_own_users_is_an_error_that_names_the_field(database, field, value):
    with pytest.raises(Invalid, match=f"^{field}: "):
        read_audience({field: value})


def test_an_unknown_value_from_a_partner_matches_no_one_and_is_flagged(database):
    audience, flags = read_partner_audience({"role": ["No Roles Defined"], "jurisdiction": ["48"]})
    assert not audience
    assert [flag.field for flag in flags] == ["role"]
    audience, flags = read_partner_audience({"role": ["Wizard", EPI], "jurisdiction": ["48"]})
    assert audience == Audience(roles=(EPI,), jurisdictions=("48",))
    assert "Wizard" in flags[0].message


def test_inactive_people_are_in_no_audience(people):
    people.person(roles=[EPI, HAN], is_active=False)
    assert resolve(role=[EPI]).count() == resolve(broadcast=True).count() == 0


def test_groups_add_people_and_organizations_narrow(people):
    hospital = OrganizationType.objects.get(name="Hospital")
    general = Organization.objects.create(name="Example General", type=hospital, jurisdiction_id="48453")
    people.person(email="inside@example.org", roles=[EPI], organization=general)
    people.person(email="outside@example.org", roles=[EPI])
    member = people.person(email="member@example.org", roles=[OFFICER], at="48201")
    Group.objects.create(name="Strike team", jurisdiction_id="48").members.add(member)
    Group.objects.create(name="Epis", jurisdiction_id="48", rule={"role": [EPI]})

    assert addressed(role=[EPI], organization=["example general"]) == {"inside"}
    assert addressed(organizationType=["Hospital"], group=["Strike team"]) == {"inside", "member"}
    assert addressed(group=["Epis"]) == {"inside", "outside"}
    assert addressed(SenderScope("48453", ("48453",)), group=["Strike team"]) == set()


def test_regions_and_cities_overlap_the_counties_they_lie_in(people):
    areas = [("region", "region", ["48453", "48491"]), ("austin", "city", ["48453"]), ("lakeway", "city", ["48453"])]
    for code, kind, counties in areas:
        place = Jurisdiction.objects.create(code=code.upper(), name=code, kind=kind, level="Local", state="48")
        place.counties.set(counties)
        hire(people, **{code: [(EPI, place.code)]})
    hire(people, travis=[(EPI, "48453")], williamson=[(EPI, "48491")], harris=[(EPI, "48201")], texas=[(EPI, "48")])

    assert addressed(jurisdiction=["REGION"]) == {"region", "austin", "lakeway", "travis", "williamson", "texas"}
    assert addressed(jurisdiction=["AUSTIN"]) == {"region", "austin", "travis", "texas"}
    assert addressed(jurisdiction=["48491"]) == {"region", "williamson", "texas"}


def test_the_preview_says_why_each_person_is_included(people):
    officer, coordinator = people.person(roles=[OFFICER]), people.person(roles=[HAN])
    reasons = reasons_for(resolve(role=[OFFICER], recipients=[officer.email]).parts, [officer, coordinator])
    assert reasons == {
        officer.pk: ["Health Officer in Travis County, TX", "Named by the sender"],
        coordinator.pk: ["Copied as HAN Coordinator for Travis County, TX"],
    }


def test_the_command_lists_people_and_coordinators_apart(people):
    hire(people, officer=[(OFFICER, "48453")], travis=[(HAN, "48453")])
    listing = json.loads(command("audience", "--role", "health officers", "--level", "local", "--json"))
    assert listing == {"people": ["officer@example.org"], "coordinators": ["travis@example.org"]}
    with pytest.raises(CommandError, match="--broadcast"):
        command("audience", "--json")


@pytest.mark.parametrize("seed", range(3))
def test_the_sql_agrees_with_a_plain_reading_of_the_rules(people, seed):
    chance = random.Random(seed)
    roles = [EPI, OFFICER, HAN, "Microbiologist"]
    codes = ["US", "48", "48453", "48201", "48167", "22", "22071", "22033", "72", "72001"]
    for _ in range(50):
        held = {(chance.choice([*roles, None]), chance.choice(codes)) for _ in range(chance.randint(1, 3))}
        people.person(roles=sorted(held, key=str), is_active=chance.random() > 0.1)
    held = list(
        Assignment.objects.filter(person__is_active=True).values_list("person__email", "role__name", "jurisdiction")
    )

    def level(code):
        return {"US": "National", "72": "Territorial"}.get(code, "State" if len(code) == 2 else "Local")

    def overlap(one, other):
        return "US" in (one, other) or one.startswith(other) or other.startswith(one)

    def some(values):
        return chance.sample(values, chance.choice([0, 0, 1, 2]))

    for _ in range(60):
        data = {
            "role": some(roles),
            "jurisdiction": some(codes),
            "jurisdictionLevel": some(["National", "State", "Territorial", "Local"]),
            "recipients": some(sorted({email for email, _, _ in held})),
        }
        own = chance.choice(["48", "48453"])
        included = [
            (email, code)
            for email, role, code in held
            if email in data["recipients"]
            or (
                (data["role"] or data["jurisdiction"] or data["jurisdictionLevel"])
                and (not data["role"] or role in data["role"])
                and (not data["jurisdiction"] or any(overlap(code, target) for target in data["jurisdiction"]))
                and (not data["jurisdictionLevel"] or level(code) in data["jurisdictionLevel"])
            )
        ]
        places = {place for _, code in included for place in (code, code[:2])} - {own}
        everyone = {email for email, _ in included} | {e for e, role, code in held if role == HAN and code in places}

        resolution = resolve(SenderScope(own), **data)
        assert {person.email for person in resolution.addressed_people()} == {email for email, _ in included}, data
        assert {person.email for person in resolution.people()} == everyone, data
        assert resolution.count() == len(everyone)


@pytest.mark.parametrize(
    ("sends_for", "reached"),
    [("48453", {"county"}), ("REGION-7", {"county"}), ("TRIBAL-EXAMPLE", {"tribal"}), ("48", {"county", "tribal"})],
)
def test_a_county_and_a_tribal_jurisdiction_in_it_do_not_reach_each_other(portal, relay, sends_for, reached):
    define_area(portal.admin, Kind.TRIBAL, name="Example", counties=["48453"])
    define_area(portal.admin, Kind.REGION, name="Region 7", counties=["48453"])
    for name, code in {"county": "48453", "tribal": "TRIBAL-EXAMPLE", "state": "48"}.items():
        portal.person(at=code, roles=["Health Officer"], email=f"{name}@example.org")
    sender = portal.person(at=sends_for, rights=["send"])

    portal.send(by=sender, role=["Health Officer"])

    assert {mail.to.partition("@")[0] for mail in relay.mails} == {"state", *reached}
