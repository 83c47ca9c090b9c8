"""Feed subscriptions, what became of each entry, and the inbox."""

from django.db import models

from alerts.models import Alert
from alerts.vocabulary import MessageType
from directory.models import Person


class Subscription(models.Model):
    name = models.CharField(max_length=120)
    url = models.TextField(help_text="May hold a key, so only admins see it")
    is_official = models.BooleanField(default=False)
    areas = models.JSONField(default=list, help_text="Jurisdiction codes; empty means anywhere")
    keeps_unplaced = models.BooleanField(default=True, help_text="Whether an area that cannot be read passes")
    categories = models.JSONField(default=list, help_text="Empty means any")
    severities = models.JSONField(default=list, help_text="Empty means any")
    keeps_drills = models.BooleanField(default=False)
    certificates = models.TextField(blank=True, help_text="PEM; with any, only what one of them signed is believed")
    minutes = models.PositiveSmallIntegerField(default=2)
    is_paused = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=0, help_text="A poll begun under older terms is thrown away")

    due_at = models.DateTimeField(db_index=True)
    validators = models.JSONField(default=dict, help_text="The headers of the next conditional GET")
    read_at = models.DateTimeField(null=True)
    failing_since = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    admins_told = models.BooleanField(default=False)

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name


class Outcome(models.TextChoices):
    KEPT = "kept", "Put in the inbox"
    FILTERED = "filtered", "Outside the filters"
    EXPIRED = "expired", "Expired or replaced"
    REPEATED = "repeated", "Repeated"
    REFUSED = "refused", "Refused"
    UNREACHED = "unreached", "Not fetched yet"


FAILED_OUTCOMES = (Outcome.REFUSED, Outcome.UNREACHED)


class Sighting(models.Model):
    """An entry of a feed, and what became of it. It is fetched again only if it could not be reached."""

    subscription = models.ForeignKey(Subscription, models.CASCADE, related_name="sightings")
    key = models.CharField(max_length=64)
    at = models.DateTimeField(db_index=True)
    title = models.CharField(max_length=200, blank=True)
    outcome = models.CharField(max_length=9, choices=Outcome)
    reason = models.CharField(max_length=400, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["subscription", "key"], name="one_sighting_an_entry")]


class Replacement(models.Model):
    """A record that a feed updated or canceled a message, kept in case that message arrives afterwards."""

    subscription = models.ForeignKey(Subscription, models.CASCADE, related_name="replacements")
    sender = models.CharField(max_length=255, blank=True)
    identifier = models.CharField(max_length=255, db_index=True)
    at = models.DateTimeField()


class Item(models.Model):
    """A message in the inbox. Its content is untrusted, and is only ever treated as plain text."""

    subscription = models.ForeignKey(Subscription, models.SET_NULL, null=True, related_name="items")
    feed_name = models.CharField(max_length=120)
    is_official = models.BooleanField()
    is_signed = models.BooleanField(help_text="By a certificate that the subscription names")
    digest = models.CharField(max_length=64, unique=True)
    sender = models.CharField(max_length=255)
    identifier = models.CharField(max_length=255, db_index=True)
    status = models.CharField(max_length=8)
    msg_type = models.CharField(max_length=6)
    note = models.TextField(blank=True)
    headline = models.CharField(max_length=300)
    severity = models.CharField(max_length=8, blank=True)
    area = models.CharField(max_length=300, blank=True)
    is_unplaced = models.BooleanField(default=False, help_text="It passed the area filter only for want of an area")
    blocks = models.JSONField(default=list, help_text="Its `info` blocks that passed, the leading one first")
    sent_at = models.DateTimeField()
    expires_at = models.DateTimeField(db_index=True)
    received_at = models.DateTimeField()
    replaced_as = models.CharField(max_length=9, blank=True, help_text="updated or cancelled")
    replaced_by = models.ForeignKey("self", models.SET_NULL, null=True, related_name="replaces")
    hidden_from = models.ManyToManyField(Person, related_name="+")
    alerts = models.ManyToManyField(Alert, related_name="feed_items", help_text="Those that were started from it")

    @property
    def kind(self) -> str:
        return MessageType(self.msg_type).label
