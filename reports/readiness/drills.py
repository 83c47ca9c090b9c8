"""Whether tests and drills took place (FR 2.7.6 and 2.7.7), and the chart of how quickly people answered them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import dateformat, timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType, Status
from delivery.models import Recipient
from directory.agency import the_agency
from directory.models import Jurisdiction
from reports.charts.plot import Plot, Point, Tick, time_label, time_step
from reports.charts.response_times import ResponseTimes, response_times_by_alert

DRILLS_PER_QUARTER = 2
TREND_LENGTH = 8
TREND_MAX_AGE = timedelta(days=730)


@dataclass
class DrillRecord:
    """The tests and drills that count for one jurisdiction."""

    tests: list[Alert] = field(default_factory=list)
    """This month's."""
    drills: list[Alert] = field(default_factory=list)
    """This quarter's."""

    @property
    def drills_due(self) -> int:
        return max(DRILLS_PER_QUARTER - len(self.drills), 0)


class Drill(NamedTuple):
    alert: Alert
    responses: ResponseTimes


def _tests_and_exercises(since: datetime) -> QuerySet[Alert]:
    """Returns the tests and exercises released since then. A follow-up does not count as another drill."""
    found = Alert.objects.filter(status__in=[Status.TEST, Status.EXERCISE], msg_type=MessageType.ALERT)
    return found.filter(released_at__gte=since).only("identifier", "status", "released_at", "jurisdiction")


def drill_records(places: Sequence[Jurisdiction]) -> dict[str, DrillRecord]:
    """Returns this month's tests and this quarter's drills, by jurisdiction code.

    An alert counts for each place where it reached someone, and for the place that sent it. One that reached nobody
    does not count. Months and quarters are those of the calendar, in the agency's time zone.
    """
    today = timezone.localtime(timezone=the_agency().zone)
    month = today.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    quarter = month.replace(month=month.month - (month.month - 1) % 3)
    alerts = (
        _tests_and_exercises(month).filter(status=Status.TEST)
        | _tests_and_exercises(quarter).filter(status=Status.EXERCISE)
    ).in_bulk()
    reached = Recipient.objects.filter(alert__in=alerts, reached_at__isnull=False)
    pairs: set[tuple[int, str | None]] = set(reached.values_list("alert", "jurisdiction").distinct())
    pairs |= {(pk, alerts[pk].jurisdiction_id) for pk, _ in pairs}
    found: dict[str | None, DrillRecord] = defaultdict(DrillRecord)
    for pk, code in sorted(pairs, key=lambda pair: pair[0]):
        (found[code].tests if alerts[pk].status == Status.TEST else found[code].drills).append(alerts[pk])
    return {place.code: found[place.code] for place in places}


def recent_drills(places: Sequence[Jurisdiction]) -> list[Drill]:
    """Returns the latest exercises that asked people in these places to acknowledge, oldest first.

    The response times count only those people.
    """
    asked = Recipient.objects.filter(jurisdiction__in=places, must_acknowledge=True)
    exercises = _tests_and_exercises(timezone.now() - TREND_MAX_AGE).filter(status=Status.EXERCISE)
    alerts = list(
        exercises.filter(Exists(asked.filter(alert=OuterRef("pk")))).order_by("-released_at", "-pk")[:TREND_LENGTH]
    )
    answers = response_times_by_alert(asked.filter(alert__in=alerts))
    return [Drill(alert, answers[alert.pk]) for alert in reversed(alerts) if alert.pk in answers]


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
