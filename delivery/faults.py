"""Describes sending problems to operators, and redacts addresses from providers' error text."""

import re
from datetime import timedelta

from django.db.models import Count, Max
from django.utils import timezone

from alerts.models import Alert
from delivery.channels import CHANNELS, channels_set_up
from delivery.models import ChannelState
from delivery.status import TROUBLED
from foundation.models import JobRun
from foundation.times import clock

STALLED_AFTER = timedelta(seconds=45)


def engine_is_stalled() -> bool:
    """Whether no job has started recently. A running engine starts one every few seconds."""
    last = JobRun.objects.aggregate(last=Max("started_at"))["last"]
    return last is None or timezone.now() - last > STALLED_AFTER


def faults() -> list[str]:
    """Lists all faults, for commands. Pages show a stalled engine in their banner, and list `channel_faults`."""
    stalled = ["No worker is running, so nothing is being sent. Tell whoever runs the server."]
    return channel_faults() + (stalled if engine_is_stalled() else [])


def channel_faults() -> list[str]:
    found = [
        f"{CHANNELS[state.name].label} has been paused since {clock(state.fault_since)}. {state.fault.rstrip('.')}. "
        "Nothing is lost: the portal keeps trying, and uses people's other devices meanwhile."
        for state in ChannelState.objects.filter(name__in=channels_set_up()).exclude(fault="")
        if state.fault_since
    ]
    if not channels_set_up():
        found.append("No channel is set up, so nothing can be sent. An admin must set HAN_EMAIL_URL.")
    return found


def common_problems(alert: Alert) -> list[tuple[str, int]]:
    """Returns the three most common problems among recipients not yet reached, each with its count."""
    troubled = alert.recipients.filter(TROUBLED)
    return list(troubled.values_list("problem").annotate(people=Count("pk")).order_by("-people")[:3])


_ADDRESS = re.compile(r"[^\s<>]+@[^\s<>]+|\+?\(?\d(?:[ ().-]{0,2}\d){9,}")
_LONGEST = 1000


def without_addresses(words: str) -> str:
    """Redacts the addresses in a provider's text, since an owner may mark one as a home address at any time."""
    return _ADDRESS.sub("(address)", words[:_LONGEST])
