"""Business hours, which decide when a device may be used."""

from datetime import UTC, date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import holidays

from directory.models import Agency, Coverage, Holiday


@cache
def _federal_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("US", years=year, categories="government"))


class BusinessHours:
    """The agency's business hours and holidays, read once. They apply to each person in their own time zone."""

    def __init__(self, agency: Agency) -> None:
        self._agency = agency
        self._holidays = set(Holiday.objects.values_list("day", flat=True))

    def is_business(self, at: datetime, zone_name: str = "") -> bool:
        local = at.astimezone(self._zone(zone_name))
        return self._is_workday(local.date()) and self._agency.opens_at <= local.time() < self._agency.closes_at

    def covers(self, coverage: str, at: datetime, zone_name: str = "") -> bool:
        return coverage == Coverage.ALWAYS or (coverage == Coverage.BUSINESS) == self.is_business(at, zone_name)

    def next_change(self, at: datetime, zone_name: str = "") -> datetime:
        """Returns when business hours next begin or end."""
        zone = self._zone(zone_name)
        day = at.astimezone(zone).date()
        while True:
            for time in (self._agency.opens_at, self._agency.closes_at) if self._is_workday(day) else ():
                if (change := datetime.combine(day, time, zone).astimezone(UTC)) > at:
                    return change
            day += timedelta(days=1)

    def _zone(self, name: str) -> ZoneInfo:
        return ZoneInfo(name or self._agency.time_zone)

    def _is_workday(self, day: date) -> bool:
        is_federal = self._agency.observes_federal_holidays and day in _federal_holidays(day.year)
        return day.weekday() < 5 and day not in self._holidays and not is_federal
