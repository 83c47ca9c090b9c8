from django.db import models

from alerts.models import Alert


class Named(models.TextChoices):
    ROLE = "role"
    JURISDICTION = "jurisdiction"
    ORGANIZATION = "organization"
    PERSON = "person"


class KeptName(models.Model):
    """A name as it was at release. It is stored once for an alert, rather than on each of its recipient rows."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="kept_names", db_index=False)
    kind = models.CharField(max_length=12, choices=Named)
    key = models.CharField(max_length=40, help_text="The id or code that the directory knew it by")
    name = models.CharField(max_length=201)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["alert", "kind", "key"], name="one_kept_name")]
