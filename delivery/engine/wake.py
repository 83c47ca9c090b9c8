"""Waking Celery's workers. The message carries nothing, and beat's next tick makes up for one that is lost."""

import logging
import threading
from functools import cache
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import transaction

if TYPE_CHECKING:
    from celery import Celery

logger = logging.getLogger(__name__)
TASK = "han.work"
WORKERS_TO_WAKE = 4
MAX_WAIT_SECONDS = 2


def wake_workers() -> None:
    """Wakes workers once the current transaction commits. The embedded engine polls several times a second instead."""
    if settings.HAN_BROKER_URL:
        transaction.on_commit(_wake_without_hanging)


@cache
def _producer() -> "Celery":
    from celery import Celery

    app = Celery("han_portal", set_as_current=False)
    app.config_from_object("django.conf:settings", namespace="CELERY")
    return app


def _wake_without_hanging() -> None:
    thread = threading.Thread(target=_wake, daemon=True)
    thread.start()
    thread.join(MAX_WAIT_SECONDS)


def _wake() -> None:
    try:
        with _producer().connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for _ in range(WORKERS_TO_WAKE):
                _producer().send_task(TASK, connection=connection, expires=10, retry=False)
    except Exception as error:
        logger.warning("The broker could not be reached (%s). Delivery starts when it is back.", type(error).__name__)
