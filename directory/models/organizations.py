from django.db import models

from directory.models.jurisdictions import Jurisdiction


class OrganizationType(models.Model):
    name = models.CharField(max_length=100, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Organization(models.Model):
    """A health department, hospital or other body that people belong to (FR Appendix D)."""

    name = models.CharField(max_length=200, db_index=True)
    type = models.ForeignKey(OrganizationType, models.PROTECT, null=True, blank=True, related_name="organizations")
    description = models.TextField(blank=True)
    street = models.CharField(max_length=200, blank=True)
    city = models.CharField(max_length=100, blank=True)
    state = models.CharField(max_length=40, blank=True)
    postal_code = models.CharField(max_length=20, blank=True)
    postal_address = models.CharField(max_length=300, blank=True)
    phone = models.CharField(max_length=40, blank=True)
    fax = models.CharField(max_length=40, blank=True)
    jurisdiction = models.ForeignKey(
        Jurisdiction, models.PROTECT, related_name="organizations", help_text="Where it is; its admins manage it"
    )
    alerting_jurisdictions = models.ManyToManyField(Jurisdiction, blank=True, related_name="responsible_organizations")
    external_id = models.CharField(max_length=200, blank=True)
    source = models.CharField(max_length=128, blank=True, help_text="The partner whose entry this is; empty for ours")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name
