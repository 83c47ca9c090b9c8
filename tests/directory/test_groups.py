"""Fixed and rule-based groups."""

from directory.groups import members_of
from directory.models import Group, Organization, OrganizationType


def test_a_fixed_group_has_the_members_chosen(people, county_desk):
    stays, leaves, stranger = people.person(), people.person(), people.person(at="48201")
    assert "would reach nobody" in county_desk.does("/directory/groups/add/", name="Strike team", owner="48453")
    group = Group.objects.get()
    path = f"/directory/groups/{group.pk}/"

    assert "2 members" in county_desk.does(f"{path}members/add/", recipients=f"{stays.email}; {leaves.email}")
    assert "outside your area" in county_desk.fails(f"{path}members/add/", recipients=stranger.email)
    assert "Nobody active" in county_desk.fails(f"{path}members/add/", recipients="nobody@example.org")
    county_desk.does(f"{path}members/{leaves.pk}/remove/")
    assert list(members_of(group)) == [stays]

    assert "There are no groups yet" in county_desk.does(f"{path}delete/")


def test_a_rule_takes_in_whoever_matches_later(people, agency_desk, county_desk):
    kind = OrganizationType.objects.get(name="Hospital")
    hospital = Organization.objects.create(name="General", jurisdiction_id="48453", type=kind)
    rule = {"role": "epidemiologists", "jurisdictionLevel": "Local", "organizationType": kind.pk}
    agency_desk.does("/directory/groups/add-rule/", name="Hospital epis", owner="48", **rule)
    group = Group.objects.get()
    path = f"/directory/groups/{group.pk}/"

    near, far = (people.person(roles=["Epidemiologist"], organization=hospital, at=at) for at in ["48453", "48201"])
    people.person(roles=["Epidemiologist"])

    assert set(members_of(group)) == {near, far}
    page = county_desk.reads(path)
    assert "Roles: Epidemiologist Levels: Local Organization types: Hospital" in page
    assert near.email in page
    assert far.email not in page
    assert "1 more outside your area" in page
    assert "follow from its rule" in agency_desk.fails(f"{path}members/add/", recipients=near.email)

    agency_desk.does(f"{path}edit/", name="Hospital epis", owner="48", **rule, jurisdiction="48201")
    assert set(members_of(group)) == {far}


def test_a_rule_never_means_everyone_by_mistake(agency_desk):
    path, group = "/directory/groups/add-rule/", {"name": "Oops", "owner": "48"}

    assert "needs at least one" in agency_desk.fails(path, **group)
    assert 'Roles: There is no role named "Wizard"' in agency_desk.fails(path, **group, role="Wizard")
    assert not Group.objects.exists()


def test_only_the_admins_of_its_place_change_a_group(people, county_desk):
    group, member = Group.objects.create(name="Statewide", jurisdiction_id="48"), people.person()
    group.members.add(member)

    for step in ["edit/", "delete/", "members/add/", f"members/{member.pk}/remove/"]:
        assert county_desk.is_refused(f"/directory/groups/{group.pk}/{step}", name="Mine", owner="48453")
    assert "not an admin for Texas" in county_desk.fails("/directory/groups/add/", name="Mine", owner="48")
    assert "already a group" in county_desk.fails("/directory/groups/add/", name="STATEWIDE", owner="48453")
