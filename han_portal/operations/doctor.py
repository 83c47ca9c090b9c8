"""Runs the system checks of everything that an alert depends on, for `han doctor` and the admins' page."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

from django import db
from django.conf import settings

from directory import access
from directory.access import Actor, System
from foundation.errors import Refusal
from foundation.logs import without_secrets
from foundation.times import span
from han_portal.operations.checks import (
    Finding,
    base_url,
    certificates,
    engine,
    exchange,
    smtp_relay,
    storage,
    twilio,
    unused_settings,
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Check:
    name: str
    label: str
    run: Callable[[], Finding]
    setting: str
    """The setting to name in the advice if the check times out."""


@dataclass(frozen=True)
class Result:
    check: Check
    finding: Finding


def checks(here: bool = False) -> list[Check]:
    """Returns every check. With `here`, only a worker or beat on this machine counts."""
    return [
        Check("database", "Database", storage.database, "HAN_DATABASE_URL"),
        Check("home", "Files", storage.home, "HAN_HOME"),
        Check("broker", "Broker", engine.broker, "HAN_BROKER_URL"),
        Check("workers", "Workers", partial(engine.workers, here), "HAN_BROKER_URL or HAN_DATABASE_URL"),
        Check("beat", "Beat", partial(engine.beat, here), "HAN_BROKER_URL"),
        Check("delivery", "Delivery", engine.delivery, "HAN_DATABASE_URL"),
        Check("jobs", "Periodic jobs", engine.jobs, "HAN_DATABASE_URL"),
        Check("relay", "Email relay", smtp_relay.relay, "HAN_EMAIL_URL"),
        Check("twilio", "Twilio", twilio.twilio, "HAN_TWILIO_API_URL"),
        Check("address", "Public address", base_url.address, "HAN_BASE_URL"),
        Check("exchange", "PHIN Exchange", exchange.exchange, "HAN_EXCHANGE_URL"),
        Check("certificates", "Certificates", certificates.certificates, "HAN_BASE_URL or HAN_EMAIL_URL"),
        Check("settings", "Settings", unused_settings.settings, "HAN_HOME"),
        Check("backups", "Backups", storage.backups, "HAN_DATABASE_URL"),
    ]


def run_checks(actor: Actor, only: Collection[str] = (), *, here: bool = False) -> list[Result]:
    """Runs the checks in parallel, and returns within HAN_DOCTOR_TIMEOUT whatever they do."""
    if not isinstance(actor, System):  # Whoever runs the server must get an answer without the database.
        access.require_agency_admin(actor)
    chosen = [check for check in checks(here) if check.name in only or not only]
    findings: dict[str, Finding] = {}
    threads = [threading.Thread(target=_run, args=[check, findings], daemon=True) for check in chosen]
    end = time.monotonic() + settings.HAN_DOCTOR_TIMEOUT
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(end - time.monotonic(), 0))
    return [Result(check, findings.get(check.name) or _timed_out(check)) for check in chosen]


def _run(check: Check, findings: dict[str, Finding]) -> None:
    try:
        finding = check.run()
    except (db.Error, Refusal):
        finding = Finding("failed", "This cannot be checked without the database.", "Mend the database first.")
    except Exception as error:
        logger.exception("The check of %s broke", check.name)
        finding = Finding("failed", f"The check broke with {type(error).__name__}.", "The log has the details.")
    findings[check.name] = replace(finding, summary=without_secrets(finding.summary))
    db.connections.close_all()


def _timed_out(check: Check) -> Finding:
    advice = f"Check the service that {check.setting} names, and any firewall on the way to it."
    return Finding("failed", f"No answer within {span(timedelta(seconds=settings.HAN_DOCTOR_TIMEOUT))}.", advice)
