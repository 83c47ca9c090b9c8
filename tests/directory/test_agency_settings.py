"""The agency's settings and holidays."""

from datetime import UTC, datetime

from directory.agency import the_agency
from directory.coverage import BusinessHours
from directory.models import Holiday

SETTINGS = {"name": "Desert Health", "time_zone": "America/Denver", "opens_at": "07:00", "closes_at": "15:30"}


def is_business(day, utc_hour):
    return BusinessHours(the_agency()).is_business(datetime(2031, 3, day, utc_hour, tzinfo=UTC))


def test_the_settings_decide_the_name_and_business_hours(agency_desk):
    assert (is_business(18, 13), is_business(18, 21), is_business(18, 22)) == (True, True, False)

    page = agency_desk.does("/admin/agency/", **SETTINGS | {"opens_at": "08:00", "closes_at": "17:00"})

    assert "Desert Health" in page
    assert (is_business(18, 13), is_business(18, 21), is_business(18, 22)) == (False, True, True)


def test_the_emergency_contact_stays_on_one_line(agency_desk):
    agency_desk.does("/admin/agency/", **SETTINGS, emergency_contact="Duty officer\r\n512-555-0100")

    assert the_agency().emergency_contact == "Duty officer 512-555-0100"


def test_a_day_cannot_end_before_it_begins(agency_desk):
    assert "must end later" in agency_desk.fails("/admin/agency/", **SETTINGS | {"closes_at": "07:00"})
    assert the_agency().time_zone == "America/Chicago"


def test_a_holiday_is_after_hours_until_it_is_removed(agency_desk):
    assert "Tuesday, March 18, 2031" in agency_desk.does("/admin/holidays/", name="Founders' Day", day="2031-03-18")
    assert not is_business(18, 16)
    assert "already a holiday: Founders' Day" in agency_desk.fails("/admin/holidays/", name="Again", day="2031-03-18")

    agency_desk.does(f"/admin/holidays/{Holiday.objects.get().pk}/remove/")
    assert is_business(18, 16)


def test_a_county_admin_cannot_change_them(county_desk):
    assert county_desk.is_refused("/admin/agency/", **SETTINGS)
    assert county_desk.is_refused("/admin/holidays/", name="Mine", day="2031-03-18")
