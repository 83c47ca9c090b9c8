"""Which devices may be used at a given moment, as a query. escalation.py applies the same rule to one person."""

from datetime import datetime

from django.db.models import Q, QuerySet

from directory.agency import the_agency
from directory.coverage import BusinessHours
from directory.models import Coverage, Device, DeviceProblem, Person


def usable_devices_at(at: datetime) -> QuerySet[Device]:
    hours = BusinessHours(the_agency())
    usual = hours.is_business(at)
    zones = Person.objects.filter(time_zone__gt="").order_by().values_list("time_zone", flat=True).distinct()
    now, otherwise = (Coverage.BUSINESS, Coverage.AFTER_HOURS) if usual else (Coverage.AFTER_HOURS, Coverage.BUSINESS)
    in_hours = Q(coverage=now)
    if differing := [zone for zone in zones if hours.is_business(at, zone) != usual]:
        elsewhere = Q(person__time_zone__in=differing)
        in_hours = (in_hours & ~elsewhere) | (Q(coverage=otherwise) & elsewhere)
    return Device.objects.filter(Q(coverage=Coverage.ALWAYS) | in_hours).exclude(problem=DeviceProblem.OPTED_OUT)
