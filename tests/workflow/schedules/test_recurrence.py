from datetime import date, time
from itertools import islice

import pytest

from workflow.schedules.recurrence import Plan


def first(plan, count=4):
    return [f"{at:%Y-%m-%d %H:%M}" for at in islice(plan.occurrences(), count)]


@pytest.mark.parametrize(
    ("start", "repeat", "days"),
    [
        ("2027-01-31", "once", []),
        ("2027-12-31", "daily", ["2028-01-01", "2028-01-02", "2028-01-03"]),
        ("2027-01-31", "monthly", ["2027-02-28", "2027-03-31", "2027-04-30"]),
        ("2027-12-30", "monthly", ["2028-01-30", "2028-02-29", "2028-03-30"]),
        ("2027-08-31", "quarterly", ["2027-11-30", "2028-02-29", "2028-05-31"]),
        ("2027-03-02", "monthly_by_weekday", ["2027-04-06", "2027-05-04", "2027-06-01"]),
        ("2027-03-23", "monthly_by_weekday", ["2027-04-27", "2027-05-25", "2027-06-22"]),
        ("2027-03-30", "monthly_by_weekday", ["2027-04-27", "2027-05-25", "2027-06-29"]),
        ("2027-11-10", "quarterly_by_weekday", ["2028-02-09", "2028-05-10", "2028-08-09"]),
    ],
)
def test_days_do_not_drift_at_the_ends_of_months(start, repeat, days):
    plan = Plan(date.fromisoformat(start), time(9), "UTC", repeat)

    assert first(plan) == [f"{day} 09:00" for day in [start, *days]]


@pytest.mark.parametrize(
    ("start", "at", "zone", "repeat", "in_utc"),
    [
        ("2027-03-09", "09:00", "America/Chicago", "weekly", ["2027-03-09 15:00", "2027-03-16 14:00"]),
        ("2027-03-09", "09:00", "America/Phoenix", "weekly", ["2027-03-09 16:00", "2027-03-16 16:00"]),
        ("2027-03-14", "02:30", "America/Chicago", "daily", ["2027-03-14 08:30", "2027-03-15 07:30"]),
        ("2027-11-07", "01:30", "America/Chicago", "daily", ["2027-11-07 06:30", "2027-11-08 07:30"]),
        ("2027-01-31", "08:00", "Pacific/Guam", "monthly", ["2027-01-30 22:00", "2027-02-27 22:00"]),
    ],
)
def test_the_time_follows_the_named_zones_clocks(start, at, zone, repeat, in_utc):
    assert first(Plan(date.fromisoformat(start), time.fromisoformat(at), zone, repeat), 2) == in_utc


def test_a_plan_ends_with_its_last_day_and_reads_as_words():
    plan = Plan(date(2027, 3, 30), time(9), "America/New_York", "monthly_by_weekday", date(2027, 4, 27))

    assert first(plan) == ["2027-03-30 13:00", "2027-04-27 13:00"]
    assert plan.in_words() == "Every month on the last Tuesday, at 9:00 a.m. (America/New York), until Apr 27, 2027"
