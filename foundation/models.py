from django.db import models


class JobRun(models.Model):
    """When a periodic job last ran and is next due. An engine claims a run by updating this row."""

    name = models.CharField(max_length=100, primary_key=True)
    next_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    error = models.CharField(max_length=300, blank=True)
