"""Times as we write them (Guide Table 6.1.2) and as partners do."""

import re
from datetime import UTC, datetime, timedelta, timezone

from cascade.formats.errors import MessageError

TIME = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d)(?:T| {1,3})(?P<clock>\d\d:\d\d(?::\d\d(?:\.\d{1,12})?)?)"
    r"(?: ?(?P<zone>Z|UTC|GMT|(?P<sign>[+-])(?P<hours>\d\d)(?:[:.]?(?P<minutes>[0-5]\d))?))?",
    re.IGNORECASE | re.ASCII,
)
_STANDARD = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?[+-]\d\d:\d\d")


def format_time(moment: datetime) -> str:
    """UTC as `+00:00`, without the fraction that CAP 1.2 forbids."""
    if moment.utcoffset() is None:
        raise MessageError("A time without a time zone cannot be written.")
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def parse_time(text: str) -> datetime | None:
    """The moment in UTC, or None. A time without an offset is UTC, the only zone that the Guide allows."""
    match = TIME.fullmatch(text)
    if not match:
        return None
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    try:
        zone = timezone(-offset if match["sign"] == "-" else offset)
        return datetime.fromisoformat(f"{match['date']}T{match['clock']}").replace(tzinfo=zone).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


def is_standard(text: str) -> bool:
    return _STANDARD.fullmatch(text) is not None
