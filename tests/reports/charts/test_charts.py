"""The status page's curve, map and breakdowns."""

from datetime import timedelta

import pytest
import us

from directory.boundaries import rings
from directory.models import Jurisdiction, Organization
from reports.charts.breakdowns import BreakdownRow, percent
from reports.charts.chart_data import chart_data_of
from reports.charts.county_map import county_map
from reports.charts.outlines import DRAWN_AS, outlines_of
from reports.charts.progress_chart import progress_chart_of

TRAVIS, HARRIS, HAYS = "48453", "48201", "48209"


def readings(portal, alert):
    curve = progress_chart_of(alert, portal.status(alert))
    return {row.after / timedelta(minutes=1): (row.acknowledged, row.note) for row in curve.readings}


def test_the_curve_counts_each_answer_when_it_came_and_a_second_late_is_late(portal, relay, clock, answer):
    quick, just_in_time, just_late, silent = staff = [portal.person() for _ in range(4)]
    alert = portal.send(to=staff, delivery_time=15)
    clock.jump(minutes=2)
    answer(alert, quick)
    assert readings(portal, alert) == {2: (1, "Now")}

    clock.jump(minutes=13)
    answer(alert, just_in_time)
    clock.jump(seconds=1)
    answer(alert, just_late)
    clock.jump(minutes=6, seconds=59)
    assert readings(portal, alert) == {5: (1, ""), 10: (1, ""), 15: (2, "Deadline"), 20: (3, ""), 22: (3, "Now")}

    clock.jump(days=2)
    answer(alert, silent)
    curve = progress_chart_of(alert, portal.status(alert))
    assert (curve.x_ticks[-1].label, curve.after_end) == ("50 min", 1)
    assert curve.deadlines[0].at == curve.plot.x(15 * 60)
    assert curve.reached[0].y == curve.plot.top


def test_breakdowns_put_the_most_outstanding_first(portal, relay, clock, answer, reader):
    hospital = Organization.objects.create(name="<b>Mercy</b> Hospital", jurisdiction_id=HARRIS)
    austin = portal.person(roles=["Health Officer"])
    houston = [portal.person(roles=["Laboratory Director"], at=HARRIS, organization=hospital) for _ in range(3)]
    relay.answer("RCPT", "550 5.1.1 No such user", to=houston[2].email, times=9)
    alert = portal.send(role=["Health Officer", "Laboratory Director"], jurisdiction=[TRAVIS, HARRIS])
    answer(alert, austin, houston[0])

    admin = reader(portal.admin)
    page = admin.page(f"/alerts/{alert.pk}/charts/")
    jurisdictions, roles, organizations, channels = map(admin.table, page.xpath("//*[@id='breakdowns']//table"))
    assert jurisdictions == [["Harris County, TX", "1 of 3", "2 1 unreachable"], ["Travis County, TX", "1 of 1", "0"]]
    assert [row[:2] for row in roles] == [["Laboratory Director", "1 of 3"], ["Health Officer", "1 of 1"]]
    assert [row[0] for row in organizations] == ["<b>Mercy</b> Hospital", "No organization"]
    assert channels == [["Email", "3 of 4", "1 of 4"]]
    assert "Acknowledged: 2 by link" in admin.words(page)
    fills = {county.get("data-county"): county.get("fill") for county in page.xpath("//*[@data-county]")}
    assert len(fills) == 254
    assert len({fills[TRAVIS], fills[HARRIS], fills[HAYS]}) == 3
    assert "U.S. Census Bureau" in admin.words(page)
    assert not page.xpath("//*[@style]")
    in_full = admin.table(admin.page(f"/alerts/{alert.pk}/by/role/"))
    assert in_full[0] == ["Laboratory Director", "3", "2", "1", "0", "1", "2"]


def test_those_whom_a_call_down_never_asked_or_stood_down_do_not_count_as_done(portal, relay, clock, answer):
    staff = [portal.person() for _ in range(3)]
    alert = portal.send(to=staff, responseOptions=["Can deploy", "Cannot"], callDown=1)
    charts = chart_data_of(alert, "48", max_rows=5)
    assert [(row.done, row.targeted) for row in charts.map.rows] == [(0, 1)]
    assert [mark.label for mark in charts.curve.deadlines] == ["First deadline"]

    clock.advance(minutes=40)
    portal.run_jobs("call-downs")
    answer(alert, staff[1], answer=0)
    assert [(row.done, row.targeted) for row in chart_data_of(alert, "48", max_rows=5).map.rows] == [(1, 1)]


def test_an_alert_without_acknowledgement_charts_who_was_reached(portal, relay, reader):
    alert = portal.send(to=portal.person(), acknowledge=False)
    text = reader(portal.admin).text(f"/alerts/{alert.pk}/charts/")
    assert "People reached over time" in text
    assert "Acknowledged" not in text


def test_a_city_is_drawn_with_its_county_and_state_staff_are_said_to_be_off_the_map(portal, relay):
    city = Jurisdiction.objects.create(
        code="48-austin", name="Austin", kind="city", level="Local", state="48", postal="TX", parent_id=TRAVIS
    )
    alert = portal.send(to=[portal.person(at=city.code), portal.person(), portal.person(at="48")])
    drawn = chart_data_of(alert, "48", max_rows=5).map
    assert [(row.name, row.targeted) for row in drawn.rows] == [("Travis County", 2)]
    assert drawn.elsewhere == 1


def test_every_county_of_every_state_and_territory_has_an_outline_inside_its_frame():
    for state in [*us.STATES_AND_TERRITORIES, us.states.DC]:
        drawn = outlines_of(state.fips)
        missing = {DRAWN_AS.get(county.fips, county.fips) for county in state.counties} - set(drawn.counties)
        assert missing == ({"60030", "60040"} if state.abbr == "AS" else set())
        points = [point for outline in drawn.counties.values() for ring in outline.rings for point in ring]
        assert all(0 <= x <= drawn.width and 0 <= y <= drawn.height for x, y in points)


def test_the_aleutians_stay_west_of_the_rest_of_alaska_and_north_is_up():
    counties = outlines_of("02").counties
    aleutians, anchorage, north_slope = ([p for r in counties[c].rings for p in r] for c in ("02016", "02020", "02185"))
    assert max(point.x for point in aleutians) < min(point.x for point in anchorage)
    assert max(point.y for point in north_slope) < min(point.y for point in anchorage)


def test_places_newer_than_the_outlines_are_merged_or_left_to_the_tables(db):
    def row(code):
        return BreakdownRow(code, 2, 2, 1, 0, 0, 1)

    [split] = county_map("02", [row("02063"), row("02066")]).rows
    assert (split.name, split.targeted) == ("Chugach Census Area and Copper River Census Area", 4)
    assert county_map("09", [row("09110")]) is None
    assert county_map("70", [row("70")]) is None


def test_the_page_does_without_a_map_or_an_audience(portal, relay, reader):
    admin = reader(portal.admin)
    text = admin.text(f"/alerts/{portal.send(to=portal.person(at='48')).pk}/charts/")
    assert "By jurisdiction" in text
    assert "by county" not in text
    alert = portal.send(to=portal.person())
    alert.recipients.all().delete()
    assert "nothing to chart" in admin.text(f"/alerts/{alert.pk}/charts/")
    assert "Targeted 0" in admin.pdf(f"/alerts/{alert.pk}/after-action.pdf")


def test_a_hundred_percent_means_everyone():
    assert (percent(999, 1000), percent(1000, 1000), percent(0, 0)) == (99, 100, 0)


@pytest.mark.parametrize("ending", ["charts/", "by/role/", "after-action.pdf", "recipients.csv", "attempts.csv"])
def test_only_those_who_may_watch_an_alert_see_its_figures(portal, ending):
    nurse = portal.person()
    path = f"/alerts/{portal.release(to=nurse).pk}/{ending}"
    assert portal.client(portal.person(at=HARRIS, rights=["send"])).get(path).status_code == 404
    assert portal.client(nurse).get(path).status_code == 403
    assert portal.client().get(path).status_code == 302


def test_more_people_cost_no_more_queries(portal, relay, reader, queries):
    admin, counts = reader(portal.admin), []
    for codes in ([TRAVIS], Jurisdiction.objects.filter(state="48").values_list("code", flat=True)[:20]):
        alert = portal.send(to=[portal.person(at=code) for code in codes])
        admin.get(f"/alerts/{alert.pk}/charts/")
        counts.append(queries(lambda alert=alert: admin.get(f"/alerts/{alert.pk}/charts/")))
    assert counts[0] == counts[1] <= 35


def test_outlines_are_also_there_in_degrees():
    [travis] = rings(TRAVIS)
    longitudes, latitudes = zip(*travis, strict=True)
    assert min(longitudes) < -97.74 < max(longitudes) < -97  # The Capitol in Austin
    assert min(latitudes) < 30.27 < max(latitudes) < 31
    assert travis[0] == travis[-1]
    assert rings("48")
    assert rings("09110") == []


def test_audiences_with_different_terms_each_have_their_deadline(portal, relay, clock, reader):
    officer, clerk = portal.person(), portal.person()
    later = {"recipients": [clerk.email], "deliveryTime": 60, "acknowledge": False}
    alert = portal.send(to=officer, delivery_time=15, audiences=[later])
    curve = progress_chart_of(alert, portal.status(alert))
    assert [mark.at for mark in curve.deadlines] == [curve.plot.x(15 * 60), curve.plot.x(60 * 60)]
    text = reader(portal.admin).text(f"/alerts/{alert.pk}/charts/")
    assert "Travis County, TX 1 of 2 1" in text
    assert "Done means acknowledged or" in text
