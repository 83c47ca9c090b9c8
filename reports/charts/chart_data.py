"""Gathers the data for an alert's charts, for both the status page and the after-action report."""

from dataclasses import dataclass

from alerts.models import Alert
from delivery import status
from delivery.names.models import Named
from delivery.status import Tally
from reports.charts import breakdowns
from reports.charts.breakdowns import BreakdownRow, ChannelRow
from reports.charts.county_map import CountyMap, county_map
from reports.charts.progress_chart import ProgressChart, progress_chart_of


@dataclass(frozen=True)
class Breakdown:
    by: Named
    rows: list[BreakdownRow]
    """The rows with the most people outstanding. `count` is how many there are in all."""
    count: int


@dataclass(frozen=True)
class ChartData:
    tally: Tally
    curve: ProgressChart | None
    map: CountyMap | None
    breakdowns: list[Breakdown]
    channels: list[ChannelRow]
    ways_of_acknowledging: list[str]


def done_label(tally: Tally) -> str:
    """Returns the label for recipients who are not outstanding: "Done" if only some were asked to acknowledge."""
    return "Reached" if not tally.asked else "Acknowledged" if tally.asked == tally.targeted else "Done"


def chart_data_of(alert: Alert, state: str, *, max_rows: int) -> ChartData:
    tally = status.tally(alert)
    rows = {by: breakdowns.breakdown(alert, by) for by in breakdowns.NONE_LABELS}
    return ChartData(
        tally,
        progress_chart_of(alert, tally),
        county_map(state, rows[Named.JURISDICTION]),
        [Breakdown(by, breakdowns.with_names(alert, by, found[:max_rows]), len(found)) for by, found in rows.items()],
        breakdowns.by_channel(alert),
        breakdowns.ways_of_acknowledging(alert),
    )
