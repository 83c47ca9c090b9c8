"""The database is the queue: a `Recipient` row is both the record of a person's delivery and its queue entry.

Recipients and attempts are written by the hundred thousand, so their foreign keys are not checked by the database.
People and alerts are never deleted while these rows name them.
"""

from collections.abc import Collection
from datetime import datetime

from django.db import models

from alerts.models import Alert
from alerts.vocabulary import DeliveryTime
from directory.audience_resolution import Reason
from directory.models import Device, DeviceKind, Jurisdiction, Organization, Person, Role
from directory.models.devices import KIND_LENGTH


class Delivery(models.Model):
    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="delivery")
    link_key = models.CharField(max_length=64, help_text="Signs this alert's personal links")
    started_at = models.DateTimeField(help_text="Deadlines count from here")


class State(models.TextChoices):
    READY = "ready"  # in its channel's queue
    LEASED = "leased"  # with a worker until due_at
    WAITING = "waiting"  # ready again at due_at
    HELD = "held"  # its turn in a call-down has not come
    DONE = "done"


class Ending(models.TextChoices):
    ACKNOWLEDGED = "acknowledged", "Acknowledged"
    DELIVERED = "delivered", "Delivered; no acknowledgement was asked for"
    CANCELLED = "cancelled", "The alert was cancelled"
    UPDATED = "updated", "Replaced by an update"
    EXPIRED = "expired", "The time for retries ran out"
    EXHAUSTED = "exhausted", "No device is left to try"
    INACTIVE = "inactive", "The person has been deactivated"
    NOT_NEEDED = "not_needed", "Enough people have said yes"


class Via(models.TextChoices):
    LINK = "link", "by link"
    SMS = "sms", "by text"
    VOICE = "voice", "by phone"
    OPERATOR = "operator", "to an operator"


ASKED = models.Q(position=None) | models.Q(called_at__isnull=False)
"""Every recipient but those of a call-down whose turn has not come."""
BY_ALTERNATE = ~models.Q(acknowledged_by="") & ~models.Q(acknowledged_via=Via.OPERATOR)


class Recipient(models.Model):
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="recipients", db_constraint=False, db_index=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="received", db_constraint=False)

    # As they were at release, whatever has changed in the directory since.
    name = models.CharField(max_length=201)
    email = models.CharField(max_length=254)
    organization = models.ForeignKey(
        Organization, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    reason = models.CharField(max_length=12, choices=Reason)
    role = models.ForeignKey(Role, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False)
    jurisdiction = models.ForeignKey(
        Jurisdiction, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    is_critical = models.BooleanField()
    is_actual = models.BooleanField()
    delivery_time = models.PositiveIntegerField(choices=DeliveryTime)
    must_acknowledge = models.BooleanField()
    deadline = models.DateTimeField()
    position = models.PositiveIntegerField(null=True, help_text="In a call-down")
    called_at = models.DateTimeField(null=True, help_text="When their turn in a call-down came")

    state = models.CharField(max_length=7, choices=State)
    channel = models.CharField(max_length=KIND_LENGTH, help_text="The line that it is in, or will join")
    priority = models.BigIntegerField(help_text="Lowest first")
    ready_at = models.DateTimeField(help_text="When it joined the line; later if it has been found to have no other")
    due_at = models.DateTimeField(null=True, help_text="Set only while waiting or leased")
    lease = models.BigIntegerField(null=True)
    window_from = models.DateTimeField(help_text="The time for retries counts from here")
    progress = models.TextField(db_default="", help_text="Where escalation has got to; see escalation.Progress")
    ended = models.CharField(max_length=12, choices=Ending, db_default="", help_text="Why nothing more will be sent")

    reached_at = models.DateTimeField(null=True, help_text="A provider took it, and has reported no failure")
    unreachable = models.BooleanField(db_default=False, help_text="Not reached, and nothing can be tried now")
    problem = models.CharField(max_length=300, db_default="", help_text="What last went wrong")
    acknowledged_at = models.DateTimeField(null=True)
    # The rest describe the latest confirmation that was not outranked, which need not be the first.
    answered_at = models.DateTimeField(null=True, help_text="If empty, the same as acknowledged_at")
    acknowledged_via = models.CharField(max_length=max(map(len, Via.values)), choices=Via, db_default="")
    acknowledged_by = models.CharField(max_length=500, db_default="", help_text="The alternate or operator, if any")
    note = models.CharField(max_length=500, db_default="")
    answer = models.PositiveSmallIntegerField(null=True, help_text="An index into the alert's response options")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["alert", "person"], name="one_recipient")]
        indexes = [
            models.Index(
                fields=["channel", "priority", "id", "alert"], condition=models.Q(state=State.READY), name="line"
            ),
            models.Index(fields=["due_at"], condition=models.Q(due_at__isnull=False), name="timers"),
            models.Index(fields=["alert", "position"], condition=models.Q(state=State.HELD), name="held"),
            models.Index(fields=["window_from"], condition=models.Q(ended=Ending.INACTIVE), name="deactivated"),
        ]

    @property
    def is_late(self) -> bool:
        return self.acknowledged_at is not None and self.acknowledged_at > self.deadline

    @property
    def is_by_alternate(self) -> bool:
        return bool(self.acknowledged_by) and self.acknowledged_via != Via.OPERATOR

    @property
    def confirmed_at(self) -> datetime | None:
        return self.answered_at or self.acknowledged_at

    @property
    def chosen_option(self) -> str:
        return "" if self.answer is None else str(self.alert.response_options[self.answer])


class Outcome(models.TextChoices):
    SENDING = "sending", "Being sent"
    UNKNOWN = "unknown", "May or may not have gone"
    ACCEPTED = "accepted", "Sent"
    DELIVERED = "delivered", "Delivered"
    TEMPORARY = "temporary", "Failed for now"  # the same device is tried again
    MISSED = "missed", "Did not get through"  # the next device is tried, and this one again next round
    PERMANENT = "permanent", "Failed"  # this device is not tried again for this alert
    FAULT = "fault", "Not sent: a fault on our side"  # the channel is paused


SUCCESSES = (Outcome.ACCEPTED, Outcome.DELIVERED)


class Rendering(models.Model):
    """The exact text of some attempts, with the placeholders of alerts/renderings/content.py for the personal parts."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="renderings", db_constraint=False, db_index=False)
    digest = models.CharField(max_length=64)
    subject = models.TextField(blank=True)
    text = models.TextField()
    html = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["alert", "digest"], name="one_rendering")]


NON_EMAIL_CHANNELS = tuple(kind for kind in DeviceKind.values if kind != DeviceKind.EMAIL)


def not_email(others: Collection[str]) -> models.Q:
    """Returns a condition that holds for these channels and not for email.

    Existing databases have the first form, which serves while every other name sorts after "email". For a name that
    does not, the second takes its place, and `makemigrations` rebuilds the indexes that use it.
    """
    email = DeviceKind.EMAIL.value
    return models.Q(channel__gt=email) if all(name > email for name in others) else ~models.Q(channel=email)


_INDEXED = not_email(NON_EMAIL_CHANNELS)
"""The condition of `Attempt`'s partial indexes. Queries use `on_channels` instead."""


def on_channels(channels: Collection[str]) -> models.Q:
    """Selects the attempts on exactly these channels, through the partial indexes if those cover them all.

    SQLite uses a partial index only for a query that repeats its condition.
    """
    selected = models.Q(channel__in=list(channels))
    return selected & _INDEXED if all(name in NON_EMAIL_CHANNELS for name in channels) else selected


class Attempt(models.Model):
    recipient = models.ForeignKey(Recipient, models.CASCADE, related_name="attempts", db_constraint=False)
    alternate = models.ForeignKey(
        Person,
        models.PROTECT,
        null=True,
        related_name="+",
        db_constraint=False,
        db_index=False,
        help_text="Set where it went to the recipient's alternate",
    )
    device = models.ForeignKey(
        Device, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    channel = models.CharField(max_length=KIND_LENGTH, choices=DeviceKind)
    address = models.CharField(max_length=254)
    is_home = models.BooleanField(help_text="The address is hidden from all but the owner and the owner's admins")
    rendering = models.ForeignKey(
        Rendering, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    round = models.PositiveIntegerField()
    started_at = models.DateTimeField()
    settled_at = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=9, choices=Outcome)
    detail = models.CharField(max_length=300, db_default="")
    provider_id = models.CharField(max_length=64, db_default="")

    class Meta:
        indexes = [
            # Replies and calls back are matched by number. Email, the bulk of a blast, is left out of these two.
            models.Index(fields=["address", "id"], condition=_INDEXED, name="by_number"),
            models.Index(fields=["outcome", "started_at"], condition=_INDEXED, name="unsettled"),
        ]


class ChannelState(models.Model):
    """A channel's rate limit and pause, shared by all workers."""

    name = models.CharField(max_length=KIND_LENGTH, primary_key=True)
    free_at = models.DateTimeField(null=True, help_text="When its rate, or a pause, next allows a send")
    fault = models.CharField(max_length=300, blank=True, help_text="Why it is paused")
    fault_since = models.DateTimeField(null=True)
    admins_told_at = models.DateTimeField(null=True)


class Policy(models.Model):
    """The escalation policy for one delivery time. Without a row, policies.DEFAULTS applies."""

    delivery_time = models.PositiveIntegerField(choices=DeliveryTime, primary_key=True)
    step_minutes = models.PositiveIntegerField(help_text="The longest wait before the next device")
    round_minutes = models.PositiveIntegerField(help_text="The wait before starting again with the first device")
    window_hours = models.PositiveIntegerField(help_text="How long after sending to keep trying")
    uses_alternates = models.BooleanField()
