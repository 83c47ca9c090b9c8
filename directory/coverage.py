"""Coverage hours: when a device may be used, and when none would bring a person an urgent alert (FR 2.6.1.8)."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import holidays

from directory.models import Agency, Coverage, Device, DeviceKind, DeviceProblem, Holiday
from foundation.times import first_known_zone

WAKING_KINDS = (DeviceKind.SMS, DeviceKind.VOICE, DeviceKind.PAGER)
"""Email and fax arrive at any hour, but wake nobody."""
_HOURS = {Coverage.BUSINESS: "during business hours", Coverage.AFTER_HOURS: "after hours"}


def describe_gap(devices: Sequence[Device]) -> str:
    """Describes the worst gap in the devices' coverage hours. Returns "" if there is none."""
    if hours := _uncovered_hours(device for device in devices if device.problem != DeviceProblem.OPTED_OUT):
        return f"No device is answered {hours}. Urgent alerts need one at every hour."
    if hours := _uncovered_hours(device for device in devices if device.kind in WAKING_KINDS and not device.problem):
        return f"No working phone or pager is answered {hours}, so an urgent alert could wait unseen."
    return ""


def _uncovered_hours(devices: Iterable[Device]) -> str:
    covered = {device.coverage for device in devices}
    return " or ".join(words for hours, words in _HOURS.items() if not covered & {hours, Coverage.ALWAYS})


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
        return first_known_zone(name, self._agency.time_zone)

    def _is_workday(self, day: date) -> bool:
        is_federal = self._agency.observes_federal_holidays and day in _federal_holidays(day.year)
        return day.weekday() < 5 and day not in self._holidays and not is_federal
