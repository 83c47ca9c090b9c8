from django.db import models


class Notice(models.Model):
    """An email about the portal itself, waiting for the relay. It is deleted once sent."""

    address = models.CharField(max_length=254)
    subject = models.CharField(max_length=300)
    body = models.TextField()
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(db_index=True)
    in_bulk = models.BooleanField(default=False)
    tries = models.PositiveIntegerField(default=0)
