"""The progress chart: how many had been reached, and had acknowledged, at each moment since an alert went out."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone

from alerts.models import Alert
from delivery.status import Tally
from reports.charts.db_functions import SecondsSince, in_steps
from reports.charts.plot import Plot, Point, Tick, time_label, time_step

SAMPLES_PER_TICK = 12
MAX_SPAN_IN_DEADLINES = 3
"""The longest time axis, as a multiple of the time to the last deadline, so a very late answer cannot squash it."""


class ProgressRow(NamedTuple):
    after: timedelta
    at: datetime
    reached: int
    acknowledged: int
    note: str


@dataclass(frozen=True)
class ProgressChart:
    plot: Plot
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    deadlines: list[Tick]
    reached: list[Point]
    acknowledged: list[Point]
    """Empty if nobody was asked to acknowledge."""
    readings: list[ProgressRow]
    """The chart's data, for the table beside it."""
    after_end: int
    """Acknowledgements that came after the chart's end."""


def progress_chart_of(alert: Alert, tally: Tally) -> ProgressChart | None:
    """Returns the alert's progress chart, or None if it went to nobody."""
    if not (tally.first_deadline and tally.last_deadline):
        return None
    start = alert.delivery.started_at
    elapsed = max((timezone.now() - start).total_seconds(), 0)
    deadlines = _deadlines(alert, start, tally.first_deadline)
    due = max((tally.last_deadline - start).total_seconds(), 60)
    is_ongoing = tally.late or (tally.active and tally.outstanding)
    span = min(max(due, elapsed), MAX_SPAN_IN_DEADLINES * due) if is_ongoing else due
    tick = time_step(span)
    step, end = tick // SAMPLES_PER_TICK, math.ceil(span / tick) * tick
    moments = [min(n * step, elapsed) for n in range(math.ceil(min(end, elapsed) / step) + 1)]
    reached, acknowledged = _running_totals(alert, start, step, len(moments))

    plot = Plot(end, tally.targeted)
    notes = {moments[-1]: "Now" if elapsed < end else ""} | deadlines
    return ProgressChart(
        plot,
        x_ticks=[Tick(plot.x(seconds), time_label(seconds, tick)) for seconds in range(0, end + 1, tick)],
        y_ticks=[Tick(plot.y(n), f"{n:,}") for n in sorted({round(tally.targeted * part / 4) for part in range(5)})],
        deadlines=[Tick(plot.x(seconds), label) for seconds, label in deadlines.items()],
        reached=list(map(plot.point, moments, reached)),
        acknowledged=list(map(plot.point, moments, acknowledged)) if tally.asked else [],
        readings=[
            ProgressRow(
                timedelta(seconds=at), start + timedelta(seconds=at), reached_by, answered_by, notes.get(at, "")
            )
            for at, reached_by, answered_by in zip(moments, reached, acknowledged, strict=True)
            if at in notes or (at and at % tick == 0)
        ],
        after_end=max(tally.acknowledged - acknowledged[-1], 0),
    )


def _deadlines(alert: Alert, start: datetime, first: datetime) -> dict[float, str]:
    """Returns deadline labels by seconds from the start. In a call-down each person has one: only the first is kept."""
    if alert.call_down:
        return {max(round((first - start).total_seconds()), 0): "First deadline"}
    times = sorted(alert.recipients.values_list("delivery_time", flat=True).distinct())
    return {minutes * 60: "Deadline" for minutes in times}


def _running_totals(alert: Alert, start: datetime, step: int, count: int) -> tuple[list[int], list[int]]:
    steps = [in_steps(SecondsSince(start, column), step) for column in ("reached_at", "acknowledged_at")]
    reached: Counter[int] = Counter()
    acknowledged: Counter[int] = Counter()
    for reached_in, acknowledged_in, people in alert.recipients.values_list(*steps).annotate(Count("pk")):
        if reached_in is not None:
            reached[max(reached_in, 0)] += people
        if acknowledged_in is not None:
            acknowledged[max(acknowledged_in, 0)] += people
    return list(accumulate(reached[n] for n in range(count))), list(accumulate(acknowledged[n] for n in range(count)))
