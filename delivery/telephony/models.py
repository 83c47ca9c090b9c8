from django.db import models


class HandledText(models.Model):
    """A text already handled. Webhooks can repeat and carry no time, so an old STOP could otherwise undo a START."""

    sid = models.CharField(max_length=64, primary_key=True)
    at = models.DateTimeField(db_index=True)
    response = models.TextField(blank=True)


class Strike(models.Model):
    """One wrong code, or one unrecognized text, counted toward a rate limit."""

    against = models.CharField(max_length=80)
    at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["against", "at"])]


class PollMark(models.Model):
    """The last attempt whose status was polled from Twilio, among those still unsettled at one age."""

    minutes = models.PositiveSmallIntegerField(primary_key=True)
    last_attempt = models.BigIntegerField(default=0)
