"""The readiness pages."""

from datetime import UTC, datetime, timedelta

import pytest

from directory.models import Jurisdiction, Person, Role
from han_portal.accounts import profile_checks
from reports.readiness import drills, gaps
from reports.readiness.drills import trend_chart_of
from reports.readiness.overview import readiness

TRAVIS, HARRIS = "48453", "48201"
OFFICER = "Health Officer"


def standing(code=TRAVIS):
    [row] = readiness([Jurisdiction.objects.get(code=code)])
    return row


def vacant(code=TRAVIS):
    return {role.name for role in standing(code).vacant}


def test_a_role_is_filled_only_by_an_active_holder_there_or_in_its_region(portal):
    assert vacant() == set(Role.objects.filter(required_in_county=True).values_list("name", flat=True))
    portal.person(roles=[OFFICER], at="48")
    portal.person(roles=[OFFICER], is_active=False)
    assert OFFICER in vacant()
    assert OFFICER not in vacant("48")

    region = Jurisdiction.objects.create(code="48-r7", name="Region 7", kind="region", level="Local", state="48")
    region.counties.add(TRAVIS)
    portal.person(roles=[OFFICER], at=region.code)
    assert OFFICER not in vacant()
    assert OFFICER in vacant(HARRIS)
    assert vacant(region.code) == set()


def test_an_admin_fills_a_vacancy_from_its_line(portal, reader):
    admin, doctor = reader(portal.person(rights=["admin"])), portal.person()
    [fill] = admin.page(f"/readiness/{TRAVIS}/").xpath(f"//a[. = 'Fill {OFFICER}']/@href")
    assert "Choose someone who is active" in admin.client.post(fill, {"person": portal.person(at=HARRIS).email}).text
    assert (
        portal.client(portal.person(rights=["send", ("admin", HARRIS)]))
        .post(fill, {"person": doctor.email})
        .status_code
        == 403
    )
    assert admin.client.post(fill, {"person": doctor.email}).url == f"/readiness/{TRAVIS}/"
    assert OFFICER not in vacant()


@pytest.mark.parametrize(
    ("devices", "covered"),
    [
        (["sms"], True),
        (["pager"], True),
        ([{"kind": "voice", "coverage": "business"}, {"kind": "sms", "coverage": "after_hours"}], True),
        ([], False),
        (["email", "fax"], False),
        (["email", {"kind": "voice", "coverage": "business"}], False),
        ([{"kind": "voice", "coverage": "after_hours"}], False),
        ([{"kind": "sms", "problem": "opted_out"}, {"kind": "voice", "problem": "invalid"}], False),
    ],
)
def test_round_the_clock_means_a_working_phone_or_pager_at_every_hour(portal, devices, covered):
    portal.person(roles=[(OFFICER, TRAVIS), ("HAN Coordinator", TRAVIS)], at=HARRIS, devices=devices)
    portal.person(devices=[])
    assert (standing().uncovered, standing(HARRIS).uncovered) == (0 if covered else 1, 0)


def test_a_real_bounce_and_an_opt_out_are_listed_without_their_addresses(portal, relay, reader):
    gone = portal.person()
    stopped = portal.person(devices=[{"kind": "sms", "problem": "opted_out", "is_home": True}])
    portal.person(devices=[{"kind": "email", "problem": "bounced"}], is_active=False)
    relay.answer("RCPT", "550 5.1.1 No such user", to=gone.email)
    portal.send(to=gone)

    sender = reader(portal.person(rights=["send"]))
    page = sender.page(f"/readiness/{TRAVIS}/troubled/")
    assert page.xpath("//*[@class='to-fix']//a/@href") == [
        f"/directory/people/{p.pk}/#devices" for p in (gone, stopped)
    ]
    assert "Text: opted out" in sender.words(page)
    assert "555" not in sender.words(page)
    assert standing().troubled == 2


def test_a_profile_lapses_here_just_when_its_owner_is_asked_to_confirm_it(portal, clock):
    portal.person(profile_confirmed_at=clock.now)
    portal.person()
    portal.person(source="2.16.840.1")
    assert gaps.QUARTER == profile_checks.QUARTER
    clock.jump(days=90)
    assert standing().unconfirmed == 1
    clock.jump(days=1)
    assert standing().unconfirmed == 2


def test_tests_and_drills_count_where_they_reached_someone_by_the_agencys_calendar(portal, relay, clock):
    def done(code):
        return len(standing(code).practice.tests), len(standing(code).practice.drills)

    nurse = portal.person()
    portal.send(to=nurse)
    portal.send(to=portal.person(devices=[], at=HARRIS), status="Test")
    assert done("48") == done(TRAVIS) == done(HARRIS) == (0, 0)

    portal.send(to=nurse, status="Test")
    drill = portal.send(to=nurse, status="Exercise")
    portal.send(status="Exercise", msgType="Update", reference=drill.identifier)
    portal.send(to=nurse, status="Exercise", by=portal.person(rights=["send"]))
    assert (done("48"), done(TRAVIS), done(HARRIS)) == ((1, 1), (1, 2), (0, 0))

    clock.jump(datetime(2027, 4, 1, 4, 59, tzinfo=UTC))  # A minute before April in Texas
    assert done(TRAVIS) == (1, 2)
    clock.jump(minutes=1)
    portal.send(to=nurse, status="Test")
    portal.send(to=nurse, status="Exercise")
    assert done(TRAVIS) == (1, 1)
    clock.jump(days=31)
    assert done(TRAVIS) == (0, 1)


def test_the_trend_has_each_places_own_times_and_silence_is_not_quick(portal, relay, clock, answer, reader):
    first, second, elsewhere = staff = [portal.person(), portal.person(), portal.person(at=HARRIS)]
    for minutes in ([20, 30], [4, 6], [1]):
        drill = portal.send(to=staff, status="Exercise", delivery_time=15)
        start = clock.now
        answer(drill, elsewhere)
        for person, taken in zip((first, second), minutes, strict=False):
            clock.jump(start + timedelta(minutes=taken))
            answer(drill, person)
        clock.jump(days=7)

    county = reader(portal.person(rights=["approve"]))
    page = county.page(f"/readiness/{TRAVIS}/drill-times/")
    assert [row[1:] for row in county.table(page)] == [
        ["50% of 2", "1 minute", "Too few answered"],
        ["100% of 2", "4 minutes", "6 minutes"],
        ["0% of 2", "20 minutes", "30 minutes"],
    ]
    assert not page.xpath("//tbody//a")
    trend = trend_chart_of(drills.recent_drills([Jurisdiction.objects.get(code=TRAVIS)]))
    assert [point.y for point in trend.half[0]] == [trend.plot.y(60 * minutes) for minutes in (20, 4, 1)]
    assert [len(run) for run in trend.nine_in_ten] == [2]


def test_a_county_that_has_done_everything_is_ready(portal, relay, clock, reader):
    required = list(Role.objects.filter(required_in_county=True).values_list("name", flat=True))
    officer = portal.person(roles=required, devices=["email", "sms"], profile_confirmed_at=clock.now)
    for status in ("Test", "Exercise", "Exercise"):
        portal.send(to=officer, status=status)
    admin = reader(portal.admin)
    assert "Every check passes." in admin.text(f"/readiness/{TRAVIS}/")
    assert "1 of 255 jurisdictions passes every check" in admin.text("/readiness/")
    assert admin.table(admin.page("/readiness/", q="trav").xpath("//table")[-1]) == [
        ["Travis County Ready 1 person", "None", "None", "None", "None", "Done", "Done"]
    ]


def test_readers_see_only_the_jurisdictions_within_their_rights(portal, reader):
    county = portal.client(portal.person(rights=["send"]))
    assert county.get("/readiness/").url == f"/readiness/{TRAVIS}/"
    for path in ("48/", f"{HARRIS}/", f"{HARRIS}/unconfirmed/", f"{HARRIS}/drill-times/", f"{TRAVIS}/nothing/"):
        assert county.get(f"/readiness/{path}").status_code == 404
    assert portal.client(portal.person()).get("/readiness/").status_code == 403
    both = reader(portal.person(rights=["admin", ("send", HARRIS)], roles=[OFFICER, (OFFICER, HARRIS)]))
    page = both.page("/readiness/", by="name")
    assert page.xpath("//tbody//a/b/text()") == ["Harris County", "Travis County"]
    assert page.xpath("//*[@data-figure='uncovered']/text()") == ["1"]
    assert "outside Texas" in reader(portal.person(rights=[("send", "35")])).text("/readiness/")


def test_every_link_on_a_jurisdictions_page_leads_somewhere(portal, reader):
    for _ in range(6):
        portal.person(roles=[OFFICER], devices=[{"kind": "email", "problem": "bounced"}])
    Person.objects.update(profile_confirmed_at=None)
    admin = reader(portal.person(rights=["admin", "send"]))
    links = {link.partition("#")[0] for link in admin.page(f"/readiness/{TRAVIS}/").xpath("//main//a/@href")}
    assert len(links) > 12
    assert {link: admin.client.get(link).status_code for link in links} == dict.fromkeys(links, 200)


def test_more_places_and_people_cost_no_more_queries(portal, relay, reader, queries):
    admin, counts = reader(portal.admin), []
    paths = ("/readiness/", f"/readiness/{TRAVIS}/", "/readiness/drill-times/")
    for codes in ([TRAVIS], [TRAVIS] * 5 + [HARRIS, "48209", "48"]):
        bounced = [{"kind": "sms", "problem": "invalid"}, "email"]
        portal.send(to=[portal.person(roles=[OFFICER], at=code, devices=bounced) for code in codes], status="Exercise")
        admin.get("/readiness/")
        counts.append([queries(lambda path=path: admin.get(path)) for path in paths])
    assert counts[0] == counts[1]
    assert max(counts[1]) <= 45


def test_a_missing_drill_leads_to_one_that_is_already_addressed(portal, reader):
    admin = reader(portal.admin)
    [link] = admin.page(f"/readiness/{TRAVIS}/").xpath("//a[. = 'Write a drill']/@href")
    form = admin.client.get(link).context["form"]
    assert (form["status"].value(), form["jurisdiction"].value()) == ("Exercise", [TRAVIS])


def test_a_new_portal_is_told_what_to_do_first_and_then_what_is_most_often_missing(portal, reader):
    admin = reader(portal.admin)

    def steps():
        return [admin.words(step) for step in admin.page("/readiness/").xpath("//ol[@class='next-steps']/li")]

    assert "No jurisdiction has anyone yet whom an alert could wake" in admin.text("/readiness/")
    assert steps()[0].startswith("Add someone who can be woken in 255 jurisdictions") and "Import" in steps()[0]
    assert not any("vacant" in step for step in steps())

    region = Jurisdiction.objects.create(code="48-r7", name="Region 7", kind="region", level="Local", state="48")
    region.counties.add(TRAVIS, "48209")
    portal.person(roles=[OFFICER], at=region.code, devices=["sms"])
    portal.person(roles=[OFFICER], at=HARRIS, devices=["email"])
    assert "in 253 jurisdictions" in steps()[0]
    assert (standing().lacks_coverage, standing(HARRIS).lacks_coverage) == (False, True)
    assert "1 person in critical roles" in steps()[1]
    assert "(255)" in steps()[2] and OFFICER not in steps()[2]
    page = admin.page("/readiness/", role=Role.objects.get(name=OFFICER).pk, q="harris county")
    assert page.xpath("//tbody//a/b/text()") == []
    page = admin.page("/readiness/", role=Role.objects.get(name="HAN Coordinator").pk, q="harris county")
    assert page.xpath("//tbody//a/b/text()") == ["Harris County"]
    links = set(admin.page("/readiness/").xpath("//ol[@class='next-steps']//a/@href[starts-with(., '/')]"))
    assert {admin.client.get(link).status_code for link in links} == {200}


def test_someone_with_two_critical_roles_is_listed_once(portal, reader):
    portal.person(roles=[OFFICER, "HAN Coordinator", (OFFICER, HARRIS)], family_name="Twice")
    admin = reader(portal.admin)
    [line] = admin.page(f"/readiness/{TRAVIS}/uncovered/").xpath("//*[@class='to-fix']/li/span")
    assert admin.words(line) == "Pat Twice HAN Coordinator, Health Officer"
