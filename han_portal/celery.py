"""Celery only wakes workers. Its one task runs the same engine as the embedded default, for a while."""

import threading

from celery import Celery
from celery.signals import setup_logging

from han_portal import home

MAX_RUN_SECONDS = 20
"""A worker that is asked to shut down waits for its task, so each run must end. Beat's next tick starts another."""

home.prepare()
app = Celery("han_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")


@setup_logging.connect
def keep_djangos_logging(**_: object) -> None:
    """Having any receiver stops Celery from replacing the formatter that keeps tokens out of logs."""


@app.task(name="han.work")
def work() -> None:
    from delivery.engine.loop import Engine

    engine = Engine()
    timer = threading.Timer(MAX_RUN_SECONDS, engine.stopping.set)
    timer.start()
    try:
        engine.run(Engine.is_idle)
    finally:
        timer.cancel()
