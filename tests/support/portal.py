"""The portal as a story's narrator sees it: people, alerts, an engine that runs until idle, and a clock that moves."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.db.models import Min
from django.utils import timezone

from tests.support.people import People

ALERT = {
    "title": "Measles exposure at a regional airport",
    "message": "Two travelers with measles passed through.\n\nIsolate anyone with fever ≥101°F and a rash.",
    "severity": "Severe",
    "deliveryTime": 60,
    "acknowledge": True,
    "sensitive": False,
    "status": "Actual",
}
TUESDAY_MORNING = datetime(2027, 3, 2, 16, 0, tzinfo=UTC)  # 10 a.m. in Texas


class Portal(People):
    def release(self, to=None, *, by=None, delivery_time=None, **attributes):
        """Releases an alert without running the engine. `to` is one person or several; the rest are alert file keys."""
        from directory.access import COMMAND_LINE
        from workflow.send import send_alert

        if to is not None:
            attributes["recipients"] = [person.email for person in (to if isinstance(to, list) else [to])]
        if delivery_time:
            attributes["deliveryTime"] = delivery_time
        return send_alert(by or COMMAND_LINE, ALERT | attributes)

    def send(self, *args, **kwargs):
        alert = self.release(*args, **kwargs)
        self.run()
        return alert

    def run(self):
        """Runs the engine until it can do no more at this instant. Periodic jobs are left to `run_jobs`."""
        from delivery.engine.loop import Engine

        engine = Engine(runs_jobs=False)
        try:
            while engine.step():
                pass
        finally:
            engine.close()

    def run_jobs(self, *names):
        """Runs these periodic jobs (or all) once, due or not, and then the engine. A job's error fails the test."""
        from foundation.jobs import all_jobs

        assert set(names) <= {job.name for job in all_jobs()}
        for job in all_jobs():
            if job.name in names or not names:
                job.run()
        self.run()

    def status(self, alert):
        from delivery.status import tally

        return tally(alert)

    def recipient(self, alert, person):
        return alert.recipients.get(person=person)

    def outcomes(self, alert, person):
        return list(self.recipient(alert, person).attempts.order_by("pk").values_list("channel", "outcome"))

    def link(self, alert, person):
        """The path of a person's link."""
        from delivery.links import Addressee

        return Addressee.of(self.recipient(alert, person)).path


class Clock:
    """Time stands still but for `advance`, which runs the engine at each moment when it has something to do."""

    def __init__(self, portal, traveller):
        self.portal = portal
        self.traveller = traveller
        self.after_each_run = []
        """Functions to call after the engine has run, such as one that waits for a stand-in's callbacks."""

    @property
    def now(self):
        return timezone.now()

    def jump(self, to=None, **length):
        """Moves time without running the engine, as if the portal were down."""
        self.traveller.move_to(to or self.now + timedelta(**length))

    def advance(self, **length):
        end = self.now + timedelta(**length)
        self._run()
        while self.now < end:
            self.jump(min([end, *self._next_moments()]))
            self._run()

    def _run(self):
        self.portal.run()
        if any([call() for call in self.after_each_run]):  # noqa: C419 (every one must be called)
            self._run()

    def _next_moments(self):
        from delivery.models import ChannelState, Recipient, State

        moments = [Recipient.objects.aggregate(first=Min("due_at"))["first"]]
        if Recipient.objects.filter(state=State.READY).exists():
            moments += [self.now + timedelta(minutes=1), *ChannelState.objects.values_list("free_at", flat=True)]
        return [max(moment, self.now + timedelta(milliseconds=1)) for moment in moments if moment and moment > self.now]


@pytest.fixture
def portal(database):
    return Portal()


@pytest.fixture
def clock(portal):
    with time_machine.travel(TUESDAY_MORNING, tick=False) as traveller:
        yield Clock(portal, traveller)
