import json

from directory.models import Group, OrganizationType, Person
from tests.support.api import fields_at_fault

ROBIN = {"email": "Robin@Example.org", "givenName": "Robin", "familyName": "Núñez", "jurisdiction": "48453"}


def test_a_personnel_system_keeps_someone_from_hiring_to_leaving(portal, api):
    system = api(portal.person(rights=["admin"]))
    robin = system.post("people/", ROBIN | {"externalId": "E-17"})
    at = f"people/{robin['id']}"

    phone = system.post(f"{at}/devices/", {"kind": "sms", "address": "(512) 555-0142"})
    assert system.patch(f"{at}/devices/{phone['id']}/", {"coverage": "after_hours"})["address"] == "+15125550142"
    ordered = system.put(f"{at}/device-order/", {"devices": [phone["id"], robin["devices"][0]["id"]]})
    assert [(each["kind"], each["coverage"]) for each in ordered["devices"]] == [
        ("sms", "after_hours"),
        ("email", "always"),
    ]
    (held,) = system.post(f"{at}/assignments/", {"role": "Health Officer", "jurisdiction": "48453"}, 200)["assignments"]
    for query in ("q=nunez", "externalId=E-17", "email=ROBIN@example.org", "role=Health+Officer&jurisdiction=48453"):
        assert [each["id"] for each in system.get(f"people/?{query}")["results"]] == [robin["id"]]

    system.delete(f"{at}/assignments/{held['id']}/")
    system.delete(f"{at}/devices/{phone['id']}/")
    system.delete(f"{at}/devices/{robin['devices'][0]['id']}/", 409)
    left = system.patch(f"{at}/", {"active": False, "title": "Retired", "email": "r@example.org"})
    assert (left["active"], left["title"], left["devices"][0]["address"]) == (False, "Retired", "r@example.org")
    assert system.get("people/?show=inactive")["results"] == [system.get(f"{at}/")] == [left]


def test_a_bad_change_names_its_field_and_none_of_it_is_stored(portal, api, nurse):
    system, at = api(portal.person(rights=["admin"])), f"people/{nurse.pk}"

    assert fields_at_fault(system.patch(f"{at}/", {"active": False, "timeZone": "Mars"}, 400)) == ["timeZone"]
    assert Person.objects.get(pk=nurse.pk).is_active
    for address, body, fields in [
        ("people/", {}, ["email", "givenName", "familyName", "jurisdiction"]),
        ("people/", ROBIN | {"email": nurse.email}, ["email"]),
        ("people/", ROBIN | {"jurisdiction": "99999"}, ["jurisdiction"]),
        ("people/", ROBIN | {"organization": 987654}, ["organization"]),
        ("people/", ROBIN | {"rights": ["admin"]}, ["rights"]),
        (f"{at}/devices/", {"kind": "sms", "address": "12"}, ["address"]),
        (f"{at}/assignments/", {"role": "Wizard", "jurisdiction": "48453"}, ["role"]),
    ]:
        assert fields_at_fault(system.post(address, body, 400)) == fields
    assert fields_at_fault(system.get("people/?role=Wizard", 400)) == ["role"]


def test_a_county_admins_token_reaches_no_further_than_they_do(portal, api, chief):
    admin = portal.person(rights=["admin"])
    system, stranger, senior = api(admin), portal.person(at="48201"), portal.person(rights=[("send", "48")])
    phone = {"kind": "voice", "address": "512-555-0142"}

    system.get(f"people/{stranger.pk}/", 404)
    system.post("people/", ROBIN | {"jurisdiction": "48201"}, 403)
    system.patch(f"people/{chief.pk}/", {"title": "Nobody"}, 403)
    for guarded in (senior, admin):
        system.post(f"people/{guarded.pk}/devices/", phone, 403)
        system.patch(f"people/{guarded.pk}/", {"email": "mine@example.org"}, 403)
        system.patch(f"people/{guarded.pk}/devices/{guarded.devices.get().pk}/", {"address": "m@example.org"}, 403)
    system.delete(f"people/{portal.person().pk}/devices/{stranger.devices.get().pk}/", 404)


def test_a_home_number_is_shown_only_to_its_owners_admins(portal, api, sender, chief):
    home = {"address": "+15125550199"}
    person = portal.person(devices=[home | {"kind": "voice", "is_home": True}, home | {"kind": "sms"}])
    alert = portal.release(person, by=sender)
    row = portal.recipient(alert, person)
    failed = {"channel": "voice", "round": 1, "started_at": row.deadline, "outcome": "permanent"}
    row.attempts.create(is_home=True, detail="+15125550199 is not in service", **failed | home)
    addresses = ["people/", f"people/{person.pk}/", f"alerts/{alert.pk}/recipients/{row.pk}/"]

    for owner, is_shown in [(sender, False), (chief, True)]:
        system = api(owner)
        assert ["5550199" in json.dumps(system.get(address)) for address in addresses] == [is_shown] * 3


def test_a_role_held_through_an_organization_follows_it(api, chief, nurse):
    system, kind = api(chief), OrganizationType.objects.create(name="Dialysis center")
    details = {"name": "Example Dialysis", "jurisdiction": "48453", "type": kind.pk, "phone": "512 555 0100"}
    made = system.post("organizations/", details)
    at = f"organizations/{made['id']}/"
    system.patch(f"people/{nurse.pk}/", {"organization": made["id"]})
    system.post(f"people/{nurse.pk}/assignments/", {"role": "Chief Epidemiologist", "notify": False}, 200)

    system.patch(at, {"alertingJurisdictions": ["48201"]})
    renamed = system.patch(at, {"name": "Example Kidney Care"})

    assert (renamed["alertingJurisdictions"], renamed["phone"]) == (["48201"], "+15125550100")
    held = system.get(f"people/{nurse.pk}/")["assignments"]
    assert [each["jurisdiction"] for each in held if each["throughOrganization"]] == ["48201"]
    assert system.get(f"organizations/?q=kidney&type={kind.pk}&jurisdiction=48")["results"] == [system.get(at)]
    assert system.get("organizations/?jurisdiction=40")["count"] == 0
    assert fields_at_fault(system.patch(at, {"alertingJurisdictions": ["X"]}, 400)) == ["alertingJurisdictions"]
    system.delete(at, 409)
    system.delete(f"organizations/{system.post('organizations/', details)['id']}/")


def test_the_names_and_codes_that_audiences_use_can_be_looked_up(api, sender):
    system = api(sender)
    Group.objects.create(name="Strike team", jurisdiction_id="48")
    OrganizationType.objects.create(name="Dialysis center")

    assert system.get("jurisdictions/?within=48&kind=county")["count"] == 254
    assert system.get("jurisdictions/?within=48&q=travis")["results"][0]["code"] == "48453"
    for listing, name in [
        ("roles", "Health Officer"),
        ("groups", "Strike team"),
        ("organization-types", "Dialysis center"),
    ]:
        assert name in [each["name"] for each in system.get(f"{listing}/?pageSize=200")["results"]]
