from django.db import models


class Entry(models.Model):
    """One thing that someone did. It holds no foreign keys, so it outlives what it names."""

    at = models.DateTimeField()
    actor_id = models.BigIntegerField(null=True, help_text="The person's id; empty for the system")
    actor = models.CharField(max_length=500)
    action = models.CharField(max_length=60, help_text='For example "alert.sent"')
    subject_type = models.CharField(max_length=60, blank=True)
    subject_id = models.CharField(max_length=100, blank=True)
    details = models.JSONField(default=dict)

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"]), models.Index(fields=["action", "at"])]
