"""The audit trail's page."""

import pytest
from django.db import transaction

from archive.trail_search import TrailCriteria, search_trail
from audit import sealing
from audit.models import Entry
from audit.trail import record
from foundation.errors import NotAllowed

TRAIL = "/admin/audit/"


def test_an_admin_filters_by_who_what_subject_and_day(portal, clock, answer, reader):
    sender, nurse = portal.person(rights=["send"], family_name="Okafor"), portal.person()
    alert = portal.release(to=nurse, by=sender)
    clock.jump(hours=14)  # Midnight in Texas
    answer(alert, nurse)
    admin = reader(portal.admin)

    def found(**query):
        return admin.page(TRAIL, **query).xpath("//tbody//b/text()")

    assert found(about=alert.identifier.lower())[:2] == ["Alert: acknowledged", "Alert: sent"]
    assert found(who="okafor", action="alert.sent") == ["Alert: sent"]
    assert found(action="alert.", since="2027-03-03") == ["Alert: acknowledged"]
    assert found(action="alert.", until="2027-03-02")[0] == "Alert: sent"
    assert "No alert has that identifier" in admin.text(TRAIL, about="TX-0")
    assert "cannot be before the first" in admin.text(f"{TRAIL}entries.csv", since="2027-03-03", until="2027-03-02")
    sealing.seal()
    assert str(sealing.head()) in admin.text(TRAIL)


def test_paging_and_the_download_miss_nothing_and_the_download_is_recorded(portal, reader):
    clerk = portal.person(given_name="=Clerk")
    with transaction.atomic():
        made = [record(clerk, "person.changed", clerk, n=n).pk for n in range(60)][::-1]
    admin = reader(portal.admin)
    first = admin.page(TRAIL, about=clerk.email)
    second = admin.client.get(first.xpath("//a[@rel='next']/@href")[0]).context["rows"]
    assert len(first.xpath("//tbody/tr")) == 50
    assert [row.entry.pk for row in second] == made[50:]

    rows = admin.csv(f"{TRAIL}entries.csv", who="clerk")
    assert [int(row["Entry"]) for row in rows] == made
    assert rows[0]["Who"].startswith("'=Clerk")
    assert Entry.objects.get(action="audit.exported").details == {"who": "clerk"}


def test_it_is_for_admins_of_the_whole_agency(portal):
    for person in (portal.person(rights=["admin"]), portal.person(at="48", rights=["send"])):
        assert {portal.client(person).get(path).status_code for path in (TRAIL, f"{TRAIL}entries.csv")} == {403}
        with pytest.raises(NotAllowed):
            search_trail(person, TrailCriteria())
