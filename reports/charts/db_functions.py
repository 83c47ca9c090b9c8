"""Database functions for durations. Django's own date arithmetic calls Python for each row on SQLite, so is slow."""

from datetime import datetime
from typing import Any

from django.db.models import DateTimeField, FloatField, Func, IntegerField, Value
from django.db.models.expressions import Combinable
from django.db.models.functions import Cast, Ceil


class SecondsSince(Func):
    """The seconds from `start` to `end`, to the millisecond."""

    template = "EXTRACT(EPOCH FROM (%(expressions)s))::float8"
    arg_joiner = " - "
    output_field = FloatField()

    def __init__(self, start: datetime | Combinable | str, end: str) -> None:
        super().__init__(end, Value(start, DateTimeField()) if isinstance(start, datetime) else start)

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        template = "ROUND((julianday(%(expressions)s)) * 86400, 3)"
        return self.as_sql(compiler, connection, template=template, arg_joiner=") - julianday(", **extra)


def in_steps(seconds: SecondsSince, step: int) -> Cast:
    """Returns the duration in steps of `step` seconds, rounded up so that nothing is counted before it happened."""
    return Cast(Ceil(seconds / Value(float(step))), IntegerField())
