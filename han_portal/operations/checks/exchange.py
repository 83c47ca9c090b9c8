"""Checks that the PHIN Exchange accepts our connection, and is being polled."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from cascade.client import ExchangeError, Misconfigured, connect
from cascade.exchange_health import POLL
from cascade.models import Contact
from foundation.times import span
from han_portal.operations.checks import Finding

POLL_OVERDUE_AFTER = timedelta(minutes=5)


def exchange() -> Finding:
    if (config := settings.HAN_EXCHANGE) is None:
        return Finding("off", "HAN_EXCHANGE_URL is not set, so other states' people are alerted directly.")
    try:
        with closing(connect(replace(config, timeout=settings.HAN_DOCTOR_TIMEOUT))) as client:
            partners = client.partners()
    except Misconfigured as error:
        return Finding("failed", str(error), "Check the HAN_EXCHANGE_ settings with whoever runs the Exchange.")
    except ExchangeError as error:
        advice = "Check the firewall, and ask whoever runs the Exchange. Messages wait on both sides meanwhile."
        return Finding("failed", str(error), advice)
    summary = f"{config.address} admits us. Partners listed there: {len(partners):,}."
    poll = Contact.objects.filter(name=POLL).first() or Contact()
    if poll.problem or not poll.succeeded_at or timezone.now() - poll.succeeded_at > POLL_OVERDUE_AFTER:
        when = f"for {span(timezone.now() - poll.succeeded_at)}" if poll.succeeded_at else "yet"
        summary = f"{summary} But no worker has collected partners' alerts {when}. {poll.problem}".strip()
        return Finding("failed", summary, "Check that workers run, with the same HAN_EXCHANGE_ settings and files.")
    return Finding("ok", summary)
