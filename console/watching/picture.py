"""Everything that the charts show, for the status page and the after-action report alike."""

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
    lines: list[Line]
    """Those with the most outstanding."""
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
    """What it takes not to be outstanding. Where audiences have different terms, it takes either."""
    return "Reached" if not tally.asked else "Acknowledged" if tally.asked == tally.targeted else "Done"


def picture_of(alert: Alert, state: str, *, most_lines: int) -> Picture:
    tally = status.tally(alert)
    lines = {by: breakdowns.breakdown(alert, by) for by in breakdowns.WITHOUT_ONE}
    return Picture(
        tally,
        curve_of(alert, tally),
        county_map(state, lines[Named.JURISDICTION]),
        [Breakdown(by, breakdowns.named(alert, by, found[:most_lines]), len(found)) for by, found in lines.items()],
        breakdowns.by_channel(alert),
        breakdowns.ways_of_acknowledging(alert),
    )
