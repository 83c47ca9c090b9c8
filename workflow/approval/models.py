from django.db import models

from alerts.models import Alert
from directory.models import Person


class Applies(models.TextChoices):
    NONE = "none", "No alerts"
    ACTUAL = "actual", "Alerts about actual events"
    LARGE = "large", "Large alerts"
    ACTUAL_OR_LARGE = "either", "Alerts about actual events, and large drills"
    ALL = "all", "All alerts"


class ApprovalPolicy(models.Model):
    """Which alerts need a second person. There is at most one row."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    applies_to = models.CharField(max_length=6, choices=Applies, default=Applies.NONE)
    large_over = models.PositiveIntegerField(default=500, help_text="An alert to more people than this is large")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_approval_policy")]


class State(models.TextChoices):
    WAITING = "waiting", "Waiting for approval"
    APPROVED = "approved", "Approved"
    RETURNED = "returned", "Returned"
    OVERRIDDEN = "overridden", "Sent without approval"


class Approval(models.Model):
    """A draft's latest request for approval, and its outcome. Earlier requests are in the audit trail."""

    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="approval")
    revision = models.PositiveIntegerField(help_text="The one version of the draft that this is about")
    state = models.CharField(max_length=10, choices=State, db_index=True)
    requested_at = models.DateTimeField()
    people = models.PositiveIntegerField(help_text="The size of the audience when last shown")
    decided_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True, help_text="For a return or an override; as sensitive as the alert")

    @property
    def is_void(self) -> bool:
        """Whether the draft has been edited since the request."""
        return self.revision != self.alert.revision

    @property
    def is_waiting(self) -> bool:
        return self.state == State.WAITING and not self.is_void

    @property
    def opens_draft(self) -> bool:
        """Whether approvers may read the draft. A sensitive one is open to them only while it awaits their decision."""
        return self.is_waiting if self.alert.sensitive else not self.is_void
