"""Whether tests and drills took place (FR 2.7.6 and 2.7.7), and the chart of how quickly people answered them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType, Status
from console.watching.responses import ResponseTimes, response_times_by_alert
from delivery.models import Recipient
from directory.agency import the_agency
from directory.models import Jurisdiction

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
