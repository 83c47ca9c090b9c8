"""Simulates the neighboring state's staff, so that one person can watch both ends of a cascade."""

import random
import time
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from cascade.models import Partner
from delivery.acknowledgements import acknowledge
from delivery.models import Recipient, Via
from directory.access import COMMAND_LINE
from han_portal.demo.neighbour import exercise_request_file
from han_portal.demo.population import TEXAS
from workflow.send import send_alert

EXERCISE = {
    "title": "Salmonella cases linked to a regional fair",
    "message": "Eleven people who went to a fair near the state line have Salmonella infections.\n\n"
    "Ask patients with diarrhea and fever about the fair, take a stool culture, and report cases the same day.",
    "severity": "Moderate",
    "deliveryTime": 60,
    "acknowledge": True,
    "sensitive": False,
    "status": "Exercise",
    "role": ["Health Officer", "Public Health Officer On-Call"],
    "jurisdiction": [TEXAS.county],
}
TIME_TO_READ = timedelta(seconds=4)


def run_forever() -> None:
    while True:
        _acknowledge_some()
        request_file = exercise_request_file(settings.HAN_HOME)
        if request_file.exists() and Partner.objects.filter(oid=TEXAS.oid, is_capable=True).exists():
            with suppress(FileNotFoundError):  # Another demo with the same home took it first.
                request_file.unlink()
                send_alert(COMMAND_LINE, EXERCISE)
        time.sleep(2)


def _acknowledge_some() -> None:
    reached = Recipient.objects.filter(must_acknowledge=True, ended="", reached_at__lt=timezone.now() - TIME_TO_READ)
    waiting = list(reached.select_related("alert", "person")[:60])
    for recipient in random.sample(waiting, (len(waiting) + 3) // 4):
        acknowledge(recipient, Via.LINK)
