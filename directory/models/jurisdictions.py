from django.db import models

NATION = "US"


class Level(models.TextChoices):
    NATIONAL = "National"
    STATE = "State"
    TERRITORIAL = "Territorial"
    LOCAL = "Local"


class Kind(models.TextChoices):
    NATION = "nation"
    STATE = "state", "State or territory"
    COUNTY = "county"
    REGION = "region"
    CITY = "city"
    TRIBAL = "tribal", "Tribal jurisdiction"


class Jurisdiction(models.Model):
    """The nation, a state or a county, by FIPS code; or a region, city or tribal area that admins define."""

    code = models.CharField(max_length=40, primary_key=True)
    name = models.CharField(max_length=120)
    kind = models.CharField(max_length=10, choices=Kind)
    level = models.CharField(max_length=12, choices=Level)
    state = models.CharField(max_length=2, db_index=True, help_text="The FIPS code of its state; US for the nation")
    postal = models.CharField(max_length=2, help_text="The postal abbreviation of its state")
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="children", help_text="In the notification tree"
    )
    counties = models.ManyToManyField(
        "self", symmetrical=False, blank=True, related_name="areas", help_text="Those that a defined area lies in"
    )

    class Meta:
        ordering = ["state", "name"]

    def __str__(self) -> str:
        return self.name if self.kind in (Kind.NATION, Kind.STATE) else f"{self.name}, {self.postal}"
