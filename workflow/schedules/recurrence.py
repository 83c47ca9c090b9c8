"""Recurrence rules. Each occurrence is computed from the first, in local time, so that none drifts."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from django.db import models
from django.utils import dateformat


class Repeat(models.TextChoices):
    ONCE = "once", "Do not repeat"
    DAILY = "daily", "Every day"
    WEEKLY = "weekly", "Every week"
    MONTHLY = "monthly", "Every month, on the same date"
    MONTHLY_BY_WEEKDAY = "monthly_by_weekday", "Every month, on the same weekday (such as the first Tuesday)"
    QUARTERLY = "quarterly", "Every three months, on the same date"
    QUARTERLY_BY_WEEKDAY = "quarterly_by_weekday", "Every three months, on the same weekday"


_DAYS: dict[str, int] = {Repeat.DAILY: 1, Repeat.WEEKLY: 7}
_QUARTERLY = (Repeat.QUARTERLY, Repeat.QUARTERLY_BY_WEEKDAY)
_BY_WEEKDAY = (Repeat.MONTHLY_BY_WEEKDAY, Repeat.QUARTERLY_BY_WEEKDAY)
_WEEKS = ("first", "second", "third", "fourth", "last")


@dataclass(frozen=True)
class Plan:
    """When a schedule's occurrences fall: the first one, and how it repeats."""

    first_day: date
    time_of_day: time
    time_zone: str
    repeat: str = Repeat.ONCE
    last_day: date | None = None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def occurrences(self) -> Iterator[datetime]:
        """Yields each occurrence in UTC.

        A local time that daylight saving skips falls an hour later. One that it repeats is taken the first time.
        """
        for number in [0] if self.repeat == Repeat.ONCE else count():
            day = self._day(number)
            if self.last_day and day > self.last_day:
                return
            yield datetime.combine(day, self.time_of_day, self.zone).astimezone(UTC)

    def after(self, moment: datetime) -> datetime | None:
        """Returns the first occurrence after `moment`, if there is one."""
        return next((at for at in self.occurrences() if at > moment), None)

    def in_words(self) -> str:
        """For example "Every month on the first Tuesday, at 9:00 a.m. (America/Chicago)"."""
        until = f", until {dateformat.format(self.last_day, 'M j, Y')}" if self.last_day else ""
        at = dateformat.time_format(self.time_of_day, "g:i a")
        return f"{self._days_in_words()}, at {at} ({self.time_zone.replace('_', ' ')}){until}"

    @property
    def _week(self) -> int:
        return (self.first_day.day - 1) // 7

    def _day(self, number: int) -> date:
        first = self.first_day
        if self.repeat in _DAYS:
            return first + timedelta(days=number * _DAYS[self.repeat])
        year, month = divmod(first.year * 12 + first.month - 1 + number * (3 if self.repeat in _QUARTERLY else 1), 12)
        days = [date(year, month + 1, day + 1) for day in range(calendar.monthrange(year, month + 1)[1])]
        if self.repeat in _BY_WEEKDAY:
            return [day for day in days if day.weekday() == first.weekday()][: self._week + 1][-1]
        return days[: first.day][-1]

    def _days_in_words(self) -> str:
        first, months = self.first_day, "Every three months" if self.repeat in _QUARTERLY else "Every month"
        weekday = dateformat.format(first, "l")
        if self.repeat == Repeat.ONCE:
            return f"Once, on {dateformat.format(first, 'l, M j, Y')}"
        if self.repeat in _DAYS:
            return f"Every {'day' if self.repeat == Repeat.DAILY else weekday}"
        if self.repeat in _BY_WEEKDAY:
            return f"{months} on the {_WEEKS[self._week]} {weekday}"
        shorter = " or the last day of a shorter month" if first.day > 28 else ""
        return f"{months} on the {dateformat.format(first, 'jS')}{shorter}"
