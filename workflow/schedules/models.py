from django.db import models

from alerts.models import Alert
from foundation.times import moment
from workflow.schedules.recurrence import Plan, Repeat


class Schedule(models.Model):
    """When a draft is to be sent. The row is deleted after its last occurrence."""

    draft = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="schedule")
    revision = models.PositiveIntegerField(help_text="The one version of the draft that may go out")
    first_day = models.DateField()
    time_of_day = models.TimeField()
    time_zone = models.CharField(max_length=64)
    repeat = models.CharField(max_length=20, choices=Repeat)
    last_day = models.DateField(null=True)
    next_at = models.DateTimeField(db_index=True)

    @property
    def plan(self) -> Plan:
        return Plan(self.first_day, self.time_of_day, self.time_zone, self.repeat, self.last_day)

    @property
    def repeats(self) -> bool:
        return self.repeat != Repeat.ONCE

    @property
    def is_stale(self) -> bool:
        """Whether the draft has been edited since its author last confirmed the schedule."""
        return self.revision != self.draft.revision

    @property
    def next_in_words(self) -> str:
        return moment(self.next_at, self.plan.zone)


class Lapse(models.Model):
    """A scheduled send that was missed or failed. It is shown until someone dismisses it or the draft is sent."""

    class Kind(models.TextChoices):
        MISSED = "missed", "Missed"
        FAILED = "failed", "Not sent"

    draft = models.ForeignKey(Alert, models.CASCADE, related_name="lapses")
    kind = models.CharField(max_length=6, choices=Kind)
    due_at = models.DateTimeField()
    why = models.TextField(help_text="May quote the draft, so it is as sensitive as that is")
