from django.db import models

from alerts.models import Alert
from alerts.vocabulary import MessageType, Status

ENGLISH = "en"


class Publication(models.Model):
    """One public message. Its id is its public number, which reveals nothing about unpublished alerts.

    The field `line` identifies its alert chain.
    """

    alert = models.OneToOneField(
        Alert, models.CASCADE, null=True, related_name="publication", help_text="Empty for a bare withdrawal"
    )
    line = models.ForeignKey(Alert, models.CASCADE, related_name="+", help_text="The first alert of its family")
    replaced_by = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    agency_name = models.CharField(max_length=300)
    status = models.CharField(max_length=8, choices=Status)
    msg_type = models.CharField(max_length=6, choices=MessageType)
    severity = models.CharField(max_length=8)
    is_high_priority = models.BooleanField(default=False)
    is_all_clear = models.BooleanField(default=False)
    places = models.JSONField(help_text="Each a code, a name, and the FIPS codes that it covers")
    sent_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    listed_until = models.DateTimeField(db_index=True, help_text="No sooner than what it replaces would have expired")
    changed_at = models.DateTimeField(db_index=True, help_text="A whole second that no other publication has")
    removed_at = models.DateTimeField(null=True, help_text="When its words and files were taken down")
    checked_through = models.ForeignKey(
        Alert, models.SET_NULL, null=True, related_name="+", help_text="The latest update that it was found to survive"
    )
    reminded_at = models.DateTimeField(null=True, help_text="Of the all-clear")

    class Meta:
        ordering = ["id"]

    @property
    def is_drill(self) -> bool:
        return self.status != Status.ACTUAL

    @property
    def is_withdrawal(self) -> bool:
        return self.msg_type == MessageType.CANCEL


class Edition(models.Model):
    """A publication in one language's feed. The CAP file is stored as it was signed, and never changes."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="editions")
    feed = models.CharField(max_length=2)
    language = models.CharField(max_length=2, help_text="English, where a follow-up lacks the feed's language")
    identifier = models.CharField(max_length=255, unique=True)
    sender = models.CharField(max_length=320)
    headline = models.TextField()
    message = models.TextField(help_text="Markdown")
    description = models.TextField(help_text="The message as plain text")
    instruction = models.TextField(blank=True)
    document = models.BinaryField()
    is_signed = models.BooleanField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["publication", "feed"], name="one_edition_a_feed")]


class Setback(models.Model):
    """A sent alert whose publication (or public withdrawal) could not be stored. A job keeps retrying it."""

    alert = models.OneToOneField(Alert, models.CASCADE, related_name="+")
