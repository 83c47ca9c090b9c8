from django.db import models

from alerts.models import Alert
from directory.models import Person


class Post(models.Model):
    """A note or a question in an alert's thread. It is as sensitive as its alert."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="posts")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(max_length=201, help_text="As it was then")
    organization = models.CharField(max_length=200, blank=True, help_text="As it was then")
    from_sender = models.BooleanField()
    text = models.TextField()
    at = models.DateTimeField()
    told_sender = models.BooleanField(default=False, help_text="Whether it caused an email to the alert's author")
    removed_at = models.DateTimeField(null=True, help_text="Its text is kept for the record, and shown to nobody")

    class Meta:
        ordering = ["id"]
