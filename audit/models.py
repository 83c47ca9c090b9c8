from django.db import models


class Entry(models.Model):
    """One audited action. It has no foreign keys, so it outlives the rows that it refers to."""

    at = models.DateTimeField()
    actor_id = models.BigIntegerField(null=True, help_text="The person's id; empty for the system")
    actor = models.CharField(max_length=500)
    action = models.CharField(max_length=60, help_text='For example "alert.sent"')
    subject_type = models.CharField(max_length=60, blank=True)
    subject_id = models.CharField(max_length=100, blank=True)
    details = models.JSONField(default=dict)

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"]), models.Index(fields=["action", "at"])]


class Seal(models.Model):
    """One link of the hash chain. It is separate from `Entry` so that audit writes never wait for each other."""

    position = models.BigIntegerField(primary_key=True, help_text="From 1, without gaps")
    entry_id = models.BigIntegerField(unique=True)
    at = models.DateTimeField(db_index=True)
    digest = models.CharField(max_length=64, help_text="SHA-256 of the digest before, this seal and its entry")
