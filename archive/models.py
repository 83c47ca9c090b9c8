from django.db import models

from alerts.models import Alert


class SearchText(models.Model):
    """All of an alert's text, without case or accents, for searching. It is as sensitive as the alert."""

    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="search_text")
    words = models.TextField()
