"""Gathers the data for an alert's charts, for both the status page and the after-action report."""

from dataclasses import dataclass

from alerts.models import Alert
from console.watching import breakdowns
from console.watching.breakdowns import ChannelLine, Line
from console.watching.county_map import CountyMap, county_map
from console.watching.curve import Curve, curve_of
from delivery import status
from delivery.names.models import Named
from delivery.status import Tally


@dataclass(frozen=True)
class Breakdown:
    by: Named
    rows: list[Line]
    """The rows with the most people outstanding. `count` is how many there are in all."""
    count: int


@dataclass(frozen=True)
class Picture:
    tally: Tally
    curve: Curve | None
    map: CountyMap | None
    breakdowns: list[Breakdown]
    channels: list[ChannelLine]
    ways_of_acknowledging: list[str]


def done_means(tally: Tally) -> str:
    """Returns the label for recipients who are not outstanding: "Done" if only some were asked to acknowledge."""
    return "Reached" if not tally.asked else "Acknowledged" if tally.asked == tally.targeted else "Done"


def picture_of(alert: Alert, state: str, *, max_rows: int) -> Picture:
    tally = status.tally(alert)
    rows = {by: breakdowns.breakdown(alert, by) for by in breakdowns.WITHOUT_ONE}
    return Picture(
        tally,
        curve_of(alert, tally),
        county_map(state, rows[Named.JURISDICTION]),
        [Breakdown(by, breakdowns.named(alert, by, found[:max_rows]), len(found)) for by, found in rows.items()],
        breakdowns.by_channel(alert),
        breakdowns.ways_of_acknowledging(alert),
    )
