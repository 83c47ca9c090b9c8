from datetime import time
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models

from directory.models.jurisdictions import Jurisdiction
from foundation.times import first_known_zone


class Agency(models.Model):
    """The health department that runs this portal. There is one row."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(max_length=200)
    oid = models.CharField(max_length=128)
    domain = models.CharField(max_length=253)
    state = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="+")
    time_zone = models.CharField(max_length=64)
    emergency_contact = models.CharField(max_length=300, blank=True)
    opens_at = models.TimeField(default=time(8))
    closes_at = models.TimeField(default=time(17))
    observes_federal_holidays = models.BooleanField(default=True)
    sensitive_needs_second_factor = models.BooleanField(default=False)
    terms_of_use = models.TextField(blank=True, help_text="Empty means the standard terms")
    idle_minutes = models.PositiveSmallIntegerField(default=30)
    allows_registration = models.BooleanField(default=True)
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_agency")]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return first_known_zone(self.time_zone)

    @property
    def mail_from(self) -> str:
        return settings.HAN_EMAIL_FROM or f"han@{self.domain}"


class Holiday(models.Model):
    """A day without business hours, beyond weekends and federal holidays."""

    day = models.DateField(unique=True)
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["day"]
