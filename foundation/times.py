"""Formats times and durations for display. A time is never shown without its zone."""

import logging
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from django.utils import dateformat, timezone

from foundation.text import counted

logger = logging.getLogger(__name__)


@lru_cache(1000)
def first_known_zone(*names: str) -> ZoneInfo:
    """Returns the first of these time zones that this server knows, or else UTC. Empty names are skipped.

    A name is checked when it is stored, but another server, or this one after an upgrade, may lack it.
    """
    for name in filter(None, names):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            logger.warning("The time zone %r is unknown on this server, so another is used", name)
    return ZoneInfo("UTC")


def moment(at: datetime, zone: tzinfo | None = None) -> str:
    """Formats a date and time, such as "Dec 21, 2026, 3:05 p.m. CST"."""
    local = timezone.localtime(at, zone)
    return dateformat.format(local, "M j, Y, g:i a T")


def clock(at: datetime, zone: tzinfo | None = None) -> str:
    """Formats a time like `moment`, but without the year, and without the date if that is today."""
    local = timezone.localtime(at, zone)
    today = timezone.localtime(timezone.now(), zone).date()
    return dateformat.format(local, "g:i a T" if local.date() == today else "M j, g:i a T")


def span(length: timedelta) -> str:
    """Formats a duration, such as "45 seconds", "14 minutes" or "2 hours 5 minutes"."""
    seconds = int(abs(length).total_seconds())
    if seconds < 60:
        return counted(seconds, "second")
    hours, minutes = divmod(seconds // 60, 60)
    if hours >= 96:
        return counted(hours // 24, "day")
    return " ".join(counted(number, unit) for number, unit in [(hours, "hour"), (minutes, "minute")] if number)
