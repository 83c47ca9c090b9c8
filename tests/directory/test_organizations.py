"""Organizations and their types."""

from directory.models import Organization, OrganizationType

GENERAL = {"name": "General Hospital", "jurisdiction": "48453"}


def test_an_organization_has_every_attribute_and_can_be_found_by_them(county_desk):
    hospital = OrganizationType.objects.get(name="Hospital").pk
    text = {"description": "Level I trauma", "street": "1 Main St", "city": "Austin", "state": "TX"}
    text |= {"postal_code": "78701", "postal_address": "PO Box 9", "external_id": "H-1"}
    Organization.objects.create(name="Bayou Laboratory", jurisdiction_id="48201")

    page = county_desk.does(
        "/directory/organizations/add/",
        **GENERAL,
        **text,
        type=hospital,
        phone="(512) 555-0100 ext 4",
        fax="5125550101",
    )

    assert all(words in page for words in [*text.values(), "512-555-0100 x4", "512-555-0101", "Type Hospital"])
    for search in [{"q": "austin general"}, {"type": hospital}, {"jurisdiction": "48453"}]:
        found = county_desk.reads("/directory/organizations/", **search)
        assert "General Hospital" in found
        assert "Bayou" not in found


def test_mistakes_are_named(county_desk):
    path = "/directory/organizations/add/"
    county_desk.does(path, **GENERAL)

    assert "already has this name" in county_desk.fails(path, **GENERAL | {"name": "general  hospital"})
    assert "Fax: “12” is not a phone number" in county_desk.fails(path, **GENERAL | {"name": "B", "fax": "12"})
    assert "not an admin for Harris" in county_desk.fails(path, **GENERAL | {"jurisdiction": "48201"})
    assert Organization.objects.count() == 1


def test_a_county_admin_can_keep_but_not_change_other_counties_in_the_alerting_list(county_desk):
    hospital = Organization.objects.create(name="General Hospital", jurisdiction_id="48453")
    hospital.alerting_jurisdictions.set(["48453", "48491"])
    path = f"/directory/organizations/{hospital.pk}/edit/"

    county_desk.does(path, **GENERAL, city="Austin", alerting_jurisdictions="48453; 48491")

    assert "admin for Texas" in county_desk.fails(path, **GENERAL, alerting_jurisdictions="48453; 48491; 48")
    assert "admin for Williamson" in county_desk.fails(path, **GENERAL, alerting_jurisdictions="48453")
    assert hospital.alerting_jurisdictions.count() == 2


def test_other_peoples_organizations_are_read_only(county_desk, agency_desk):
    bayou = Organization.objects.create(name="Bayou", jurisdiction_id="48201")
    theirs = Organization.objects.create(name="Sooner", jurisdiction_id="40109", source="2.16.840.1")

    assert "partner's entry" in agency_desk.reads(f"/directory/organizations/{theirs.pk}/")
    for step in ["edit", "delete"]:
        assert county_desk.is_refused(f"/directory/organizations/{bayou.pk}/{step}/", **GENERAL)
        assert agency_desk.is_refused(f"/directory/organizations/{theirs.pk}/{step}/", **GENERAL)


def test_a_type_is_added_renamed_and_deleted_only_once_nothing_uses_it(people, agency_desk, county_desk):
    agency_desk.does("/admin/organization-types/add/", name="Dialysis")
    kind = OrganizationType.objects.get(name="Dialysis")
    path = f"/admin/organization-types/{kind.pk}/"
    centre = Organization.objects.create(name="Kidney Care", jurisdiction_id="48453", type=kind)
    nurse = people.person(organization=centre)

    assert "already such a type" in agency_desk.fails(path, name="hospital")
    assert "Dialysis Center 1" in agency_desk.does(path, name="Dialysis Center")
    assert county_desk.is_refused(path, name="Other")
    assert "while it has organizations" in agency_desk.fails(f"{path}delete/")
    assert "while it has people" in agency_desk.fails(f"/directory/organizations/{centre.pk}/delete/")

    nurse.organization = None
    nurse.save()
    agency_desk.does(f"/directory/organizations/{centre.pk}/delete/")
    agency_desk.does(f"{path}delete/")
    assert not OrganizationType.objects.filter(pk=kind.pk).exists()
