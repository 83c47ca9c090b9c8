"""The escalation policy for each delivery time."""

from django.db import transaction

from audit.trail import record
from delivery.models import Policy
from directory import access
from directory.access import Actor
from foundation.errors import Invalid, Problem

DEFAULTS = {15: (3, 5, 2), 60: (10, 15, 6), 1440: (120, 240, 48), 4320: (360, 720, 120)}
"""Minutes between devices, minutes between rounds, and hours of retries."""
MAX_WINDOW_HOURS = 14 * 24


def current_policies() -> dict[int, Policy]:
    defaults = {
        minutes: Policy(
            delivery_time=minutes, step_minutes=step, round_minutes=wait, window_hours=hours, uses_alternates=True
        )
        for minutes, (step, wait, hours) in DEFAULTS.items()
    }
    return defaults | Policy.objects.in_bulk()


@transaction.atomic
def set_policy(
    actor: Actor, delivery_time: int, *, step_minutes: int, round_minutes: int, window_hours: int, uses_alternates: bool
) -> Policy:
    """Also applies to alerts under way, from each person's next attempt."""
    access.require_agency_admin(actor)
    limits = {
        "step_minutes": (step_minutes, 1, delivery_time),
        "round_minutes": (round_minutes, 1, delivery_time),
        "window_hours": (window_hours, -(-delivery_time // 60), MAX_WINDOW_HOURS),
    }
    if problems := [
        Problem(name, f"Must be from {least} to {most}.")
        for name, (value, least, most) in limits.items()
        if not least <= value <= most
    ]:
        raise Invalid(*problems)
    values = {name: value for name, (value, _, _) in limits.items()} | {"uses_alternates": uses_alternates}
    policy, _ = Policy.objects.update_or_create(delivery_time=delivery_time, defaults=values)
    record(actor, "escalation.changed", policy, **values)
    return policy
