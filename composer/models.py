from django.db import models

from alerts.models import Alert
from directory.models import Jurisdiction


class Template(models.Model):
    name = models.CharField(max_length=80)
    purpose = models.CharField(max_length=200, blank=True)
    jurisdiction = models.ForeignKey(
        Jurisdiction, models.CASCADE, null=True, related_name="+", help_text="Whose it is; empty for the whole state"
    )
    attributes = models.JSONField(help_text="Part of an alert file")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name


class Autosave(models.Model):
    """A draft's last autosave, which distinguishes a browser window's own earlier save from another window's."""

    draft = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="+")
    window = models.CharField(max_length=40)
    sequence = models.PositiveIntegerField(help_text="Rises with each request that the window makes")
    revision = models.PositiveIntegerField(help_text="The draft's, afterwards")
