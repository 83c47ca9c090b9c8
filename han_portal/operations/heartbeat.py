"""Pings an outside monitor while alerts can go out. A missing ping is the alarm, so it works when all else fails."""

import logging

from django.conf import settings

from delivery import faults
from han_portal.operations import http_client, queue_health

logger = logging.getLogger(__name__)


def send_heartbeat() -> None:
    if not settings.HAN_HEARTBEAT_URL:
        return
    # A channel fault stops the ping too: with the relay down, no email can notify the admins.
    if reason := next(iter(faults.faults()), "") or queue_health.stall_reason():
        logger.warning("The heartbeat is withheld: %s", reason)
        return
    status, _ = http_client.get(settings.HAN_HEARTBEAT_URL)
    if not 200 <= status < 300:
        raise ConnectionError(f"The heartbeat's address answered HTTP {status}")
