"""How long people took to acknowledge."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import accumulate

from django.db.models import Count, QuerySet
from django.db.models.functions import Coalesce

from delivery.models import Recipient
from delivery.status import STATUS_FILTERS
from reports.charts.breakdowns import COUNTED, percent
from reports.charts.db_functions import SecondsSince, in_steps


@dataclass
class ResponseTimes:
    asked: int = 0
    on_time: int = 0
    by_second: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of the seconds taken and how many people took that long, quickest first."""

    @property
    def acknowledged(self) -> int:
        return sum(people for _, people in self.by_second)

    @property
    def percent_on_time(self) -> int:
        return percent(self.on_time, self.asked)

    @property
    def half(self) -> timedelta | None:
        return self._percentile(50)

    @property
    def nine_in_ten(self) -> timedelta | None:
        return self._percentile(90)

    def _percentile(self, percentage: int) -> timedelta | None:
        """Returns the time by which this percentage had acknowledged, or None if fewer have.

        It is a percentage of everyone asked, not of those who answered: silence must not make a drill look quick.
        """
        totals = accumulate(people for _, people in self.by_second)
        for (seconds, _), total in zip(self.by_second, totals, strict=True):
            if total * 100 >= self.asked * percentage:
                return timedelta(seconds=seconds)
        return None


def response_times_by_alert(recipients: QuerySet[Recipient]) -> dict[int, ResponseTimes]:
    """Returns response times by alert id, in one query. In a call-down, a person's time starts when they are called."""
    taken = SecondsSince(Coalesce("called_at", "alert__delivery__started_at"), "acknowledged_at")
    rows = (
        recipients.filter(COUNTED, must_acknowledge=True)
        .values_list("alert", in_steps(taken, 1))
        .annotate(people=Count("pk"), late=Count("pk", filter=STATUS_FILTERS["late"]))
    )
    found: dict[int, ResponseTimes] = defaultdict(ResponseTimes)
    for alert, seconds, people, late in rows:
        found[alert].asked += people
        if seconds is not None:
            found[alert].on_time += people - late
            found[alert].by_second.append((seconds, people))
    for each in found.values():
        each.by_second.sort()
    return found
