"""Creates the demo's last five months of alerts, and today's pending work, through the ordinary use cases."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from django.utils import timezone

from alerts.drafts import save_draft
from alerts.models import Alert
from directory.agency import the_agency
from directory.models import Notice, Person, Role
from han_portal.accounts import access_requests
from han_portal.accounts.models import Application
from han_portal.demo import sample_alerts
from han_portal.demo.simulation import Clock, SimulatedDelivery, fake_clock
from reports.threads.thread import Thread
from workflow.approval.approval_requests import request_approval
from workflow.schedules.recurrence import Plan, Repeat
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_alert

LENGTH = timedelta(days=150)


@dataclass(frozen=True)
class DemoSenders:
    operator: Person
    approver: Person
    county_sender: Person


def create_history(senders: DemoSenders) -> None:
    """Creates the history of a demo that has just been made. It leaves nothing for the engine to send."""
    agency = the_agency()
    assert agency.is_demo and not Alert.objects.exists()
    today = timezone.localdate(timezone=agency.zone)
    with fake_clock(timezone.now() - LENGTH) as clock:
        for day, event in sorted(_Timeline(senders, clock, today).events(), key=lambda entry: entry[0]):
            clock.move_to(datetime.combine(day, time(9, 30), agency.zone))
            event()
    _add_pending_work(senders, today, agency.time_zone)
    Notice.objects.all().delete()


@dataclass
class _Timeline:
    senders: DemoSenders
    clock: Clock
    today: date

    def events(self) -> list[tuple[date, Callable[[], object]]]:
        """Returns the dated events.

        The latest drills and test fall in this quarter and month, if it is old enough, as the Readiness page expects.
        """
        month = self.today.replace(day=1)
        quarter = month.replace(month=month.month - (month.month - 1) % 3)
        drill = partial(self._send, self.senders.operator, sample_alerts.DRILL)
        return [
            (self._ago(140), partial(drill, median_minutes=17)),
            (self._ago(104), partial(drill, median_minutes=12)),
            (min(max(self._ago(55), quarter), self._ago(4)), partial(drill, median_minutes=9)),
            (min(max(self._ago(16), quarter + timedelta(days=1)), self._ago(3)), partial(drill, median_minutes=6)),
            (
                min(max(self._ago(9), month), self._ago(2)),
                partial(self._send, self.senders.operator, sample_alerts.TEST),
            ),
            (self._ago(19), self._outbreak),
            (self._ago(41), partial(self._send, self.senders.operator, sample_alerts.SENSITIVE)),
            (self._ago(12), partial(self._send, self.senders.county_sender, sample_alerts.CALL_DOWN, median_minutes=3)),
            (self._ago(5), self._public_notice),
        ]

    def _ago(self, days: int) -> date:
        return self.today - timedelta(days=days)

    def _send(self, sender: Person, data: dict[str, Any], median_minutes: float = 6) -> Alert:
        alert = send_alert(sender, data)
        SimulatedDelivery(alert, self.clock, median_minutes).run()
        return alert

    def _outbreak(self) -> None:
        operator = self.senders.operator
        alert = self._send(operator, sample_alerts.OUTBREAK)
        asker = alert.recipients.exclude(acknowledged_at=None).earliest("acknowledged_at").person
        for member, text in zip((asker, operator), sample_alerts.OUTBREAK_POSTS, strict=True):
            thread = Thread.of(member, alert)
            assert thread
            thread.post(text)
            self.clock.move_to(self.clock.now + timedelta(minutes=12))
        self._send(operator, sample_alerts.OUTBREAK_UPDATE | {"reference": alert.identifier})

    def _public_notice(self) -> None:
        self._send(self.senders.operator, sample_alerts.PUBLIC | {"expires": self.clock.now + timedelta(days=60)})


def _add_pending_work(senders: DemoSenders, today: date, zone: str) -> None:
    request_approval(senders.approver, save_draft(senders.approver, sample_alerts.FOR_APPROVAL).pk)

    next_month = (today.replace(day=1) + timedelta(days=31)).replace(day=1)
    first_tuesday = next_month + timedelta(days=(1 - next_month.weekday()) % 7)
    plan = Plan(first_tuesday, time(10), zone, Repeat.MONTHLY_BY_WEEKDAY)
    schedule_draft(senders.operator, save_draft(senders.operator, sample_alerts.TEST).pk, plan)

    newcomer = Application.objects.create(
        email="newcomer@example.org",
        given_name="Drew",
        family_name="Example",
        workplace="Example Community Clinic",
        jurisdiction=senders.county_sender.jurisdiction,
        role=Role.objects.get(name="Medical Director"),
    )
    access_requests.confirm_email(newcomer)
