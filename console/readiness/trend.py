"""Drill response times as a chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import groupby

from django.utils import dateformat, timezone

from console.readiness.drills import Drill
from console.watching.plot import Plot, Point, Tick, time_label, time_step


@dataclass(frozen=True)
class TrendChart:
    plot: Plot
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    half: list[list[Point]]
    nine_in_ten: list[list[Point]]
    """Each series is a list of unbroken runs. It breaks at a drill where that fraction of people never answered."""


def trend_chart_of(drills: Sequence[Drill]) -> TrendChart | None:
    """Returns the chart of response times, or None until there are two drills and half have answered one of them."""
    half = [drill.responses.half for drill in drills]
    nine_in_ten = [drill.responses.nine_in_ten for drill in drills]
    known = [taken.total_seconds() for taken in half + nine_in_ten if taken is not None]
    if len(drills) < 2 or not known:
        return None
    step = time_step(max(known))
    top = max(math.ceil(max(known) / step), 1) * step
    plot = Plot(len(drills), top)
    labelled = range(len(drills) - 1, -1, -1 if len(drills) <= 5 else -2)
    days = [dateformat.format(timezone.localtime(drill.alert.released_at), "M j") for drill in drills]
    return TrendChart(
        plot,
        x_ticks=[Tick(plot.x(n + 0.5), days[n]) for n in labelled],
        y_ticks=[Tick(plot.y(seconds), time_label(seconds, step)) for seconds in range(0, top + 1, step)],
        half=_unbroken_runs(plot, half),
        nine_in_ten=_unbroken_runs(plot, nine_in_ten),
    )


def _unbroken_runs(plot: Plot, times: list[timedelta | None]) -> list[list[Point]]:
    points = [None if taken is None else plot.point(n + 0.5, taken.total_seconds()) for n, taken in enumerate(times)]
    return [list(filter(None, run)) for is_known, run in groupby(points, bool) if is_known]
