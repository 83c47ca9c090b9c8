"""The agency's own settings, and its holidays. Both decide which devices are in their coverage hours."""

from datetime import date, time
from typing import TypedDict, Unpack

from django.db import transaction

from audit.trail import record
from directory import access, change_tracking
from directory.access import Actor
from directory.models import Agency, Holiday
from foundation.errors import Invalid


class Details(TypedDict, total=False):
    name: str
    time_zone: str
    emergency_contact: str
    opens_at: time
    closes_at: time
    observes_federal_holidays: bool


@transaction.atomic
def change_settings(actor: Actor, **details: Unpack[Details]) -> None:
    access.require_agency_admin(actor)
    agency = Agency.objects.select_for_update().get()
    changes = change_tracking.set_fields(agency, details)
    change_tracking.check_time_zone(agency.time_zone)
    if agency.closes_at <= agency.opens_at:
        raise Invalid.field("closes_at", "Business hours must end later in the day than they begin.")
    if changes:
        agency.save(update_fields=list(changes))
        record(actor, "agency.changed", agency, changes=changes)


@transaction.atomic
def add_holiday(actor: Actor, day: date, name: str) -> None:
    access.require_agency_admin(actor)
    if other := Holiday.objects.filter(day=day).first():
        raise Invalid.field("day", f"This day is already a holiday: {other.name}.")
    holiday = Holiday(day=day)
    change_tracking.set_fields(holiday, {"name": name})
    holiday.save()
    record(actor, "holiday.added", holiday, day=day, name=holiday.name)


@transaction.atomic
def remove_holiday(actor: Actor, holiday: Holiday) -> None:
    access.require_agency_admin(actor)
    record(actor, "holiday.removed", holiday, day=holiday.day, name=holiday.name)
    holiday.delete()
