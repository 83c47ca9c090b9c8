from django.db import models

from alerts.models import Alert


class Event(models.TextChoices):
    SENT = "alert.sent", "An alert is sent"
    ACKNOWLEDGED = "alert.acknowledged", "Someone acknowledges"
    COMPLETED = "alert.completed", "An alert's delivery ends"


TEST_EVENT = "webhook.test"


class Webhook(models.Model):
    name = models.CharField(max_length=100)
    url = models.CharField(max_length=2000)
    events = models.JSONField()
    secret = models.CharField(max_length=60, help_text="Signing needs it, so it cannot be stored as a hash")
    former_secret = models.CharField(max_length=60, blank=True)
    secret_changed_at = models.DateTimeField(null=True)
    is_paused = models.BooleanField(default=False, help_text="Its messages wait")
    added_entry = models.BigIntegerField(default=0, help_text="It hears only of what follows this in the audit trail")

    leased_until = models.DateTimeField(null=True, help_text="While a request to it is under way")
    rests_until = models.DateTimeField(null=True, help_text="After a failure")
    failures = models.PositiveIntegerField(default=0, help_text="In a row")
    failing_since = models.DateTimeField(null=True)
    admins_told_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name


class Message(models.Model):
    """One event for one webhook: a queue entry until it is delivered or given up, and then a record of the result."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="messages")
    key = models.CharField(max_length=40, help_text="Its webhook-id, the same in every try")
    event = models.CharField(max_length=20)
    identifier = models.CharField(max_length=255, blank=True, help_text="The alert's")
    body = models.TextField()
    rank = models.PositiveSmallIntegerField(help_text="Lowest first, and then the oldest")
    queued_at = models.DateTimeField(db_index=True)
    due_at = models.DateTimeField(null=True, help_text="Empty once it is delivered or given up")
    tries = models.PositiveIntegerField(default=0)
    delivered_at = models.DateTimeField(null=True)
    result = models.CharField(max_length=300, blank=True, help_text="Of the last try")

    class Meta:
        indexes = [
            models.Index(
                fields=["webhook", "rank", "id"], condition=models.Q(due_at__isnull=False), name="webhook_line"
            )
        ]


class Bookmark(models.Model):
    """How far the audit trail has been read. There is one row, which is also the readers' lock."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    entry = models.BigIntegerField(default=0)


class Gap(models.Model):
    """An id below the bookmark that had no entry when it was passed. Its transaction may yet commit."""

    entry = models.BigIntegerField(primary_key=True)
    seen_at = models.DateTimeField()


class Watch(models.Model):
    """An alert whose completion event has not yet been queued."""

    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="+", db_constraint=False)
