import uuid
from typing import NamedTuple

from django.db import models

from alerts.vocabulary import Certainty, DeliveryTime, FollowUpTo, MessageType, Program, Severity, Status, Urgency
from directory.audience import Audience
from directory.models import Jurisdiction, Person


class Target(NamedTuple):
    """An audience and the terms on which it gets the alert (FR 2.4.2.1)."""

    audience: Audience
    delivery_time: int
    acknowledge: bool


class Alert(models.Model):
    """The attributes of Guide Table 4.2. A draft until `released_at` is set; the database refuses any change after."""

    draft_key = models.UUIDField(default=uuid.uuid4, unique=True, help_text="A form saved twice makes one draft")
    revision = models.PositiveIntegerField(default=0, help_text="Rises with each change to a draft")
    author = models.ForeignKey(Person, models.PROTECT, null=True, related_name="authored_alerts")
    jurisdiction = models.ForeignKey(
        Jurisdiction, models.PROTECT, related_name="alerts", help_text="In whose name; our state for a partner's alert"
    )
    edited_at = models.DateTimeField()
    released_at = models.DateTimeField(null=True, db_index=True, help_text="When this portal began delivering it")
    released_by = models.CharField(max_length=500, blank=True)
    source = models.CharField(max_length=128, blank=True, help_text="The partner that it came from; empty for ours")

    identifier = models.CharField(max_length=255, blank=True, db_index=True)
    distribution_id = models.CharField(max_length=255, blank=True)
    sent_at = models.DateTimeField(null=True, help_text="When its originator sent it")
    agency_identifier = models.CharField(max_length=255, blank=True)
    agency_name = models.CharField(max_length=300, blank=True)
    agency_abbreviation = models.CharField(max_length=100, blank=True)
    emergency_contact = models.TextField(blank=True)
    source_name = models.CharField(max_length=200, blank=True)
    source_title = models.CharField(max_length=200, blank=True)

    program = models.TextField(default=Program.HAN)
    program_type = models.TextField(blank=True)
    status = models.CharField(max_length=8, choices=Status, blank=True)
    severity = models.CharField(max_length=8, choices=Severity, blank=True)
    urgency = models.CharField(max_length=9, choices=Urgency, blank=True)
    certainty = models.CharField(max_length=8, choices=Certainty, default=Certainty.LIKELY)
    sensitive = models.BooleanField(default=False)
    approved = models.BooleanField(null=True, help_text="Whether it is the agency's official position")

    msg_type = models.CharField(max_length=6, choices=MessageType, default=MessageType.ALERT)
    reference = models.CharField(max_length=255, blank=True, help_text="The original's identifier")
    original = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="follow_ups", help_text="Empty if a partner's is unknown here"
    )
    forwarded_from = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="forwards", help_text="The alert whose words this one repeats"
    )
    follow_up_to = models.CharField(max_length=10, choices=FollowUpTo, default=FollowUpTo.ALL)
    follow_up_answer = models.TextField(blank=True, help_text="One of the original's response options")

    title = models.TextField(blank=True)
    message = models.TextField(blank=True)
    dissemination = models.TextField(blank=True)
    follow_up_time = models.CharField(max_length=200, blank=True)
    appended = models.JSONField(
        default=list, help_text="What relaying agencies added (Guide 3.6): agencyIdentifier, agencyName and text each"
    )
    translations = models.JSONField(default=dict, help_text="By language code: title, message and dissemination")
    response_options = models.JSONField(default=list)
    call_down = models.PositiveIntegerField(null=True, help_text="Ask in order until this many give the first option")
    allows_thread = models.BooleanField(default=False)
    public = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True, help_text="Of the public form")

    audience = models.JSONField(default=dict, help_text="As Audience.to_json gives it")
    delivery_time = models.PositiveIntegerField(choices=DeliveryTime, null=True)
    acknowledge = models.BooleanField(default=False)
    more_audiences = models.JSONField(default=list, help_text="Each an audience, with deliveryTime and acknowledge")
    audience_in_words = models.JSONField(default=list, help_text="As it read at release, without the named people")

    class Meta:
        constraints = [
            # Partners' identifiers do repeat.
            models.UniqueConstraint(
                fields=["identifier"], condition=models.Q(source="") & ~models.Q(identifier=""), name="our_identifiers"
            ),
            models.CheckConstraint(condition=models.Q(public=False) | models.Q(sensitive=False), name="never_both"),
        ]

    def __str__(self) -> str:
        return self.identifier or f"Draft {self.pk}"

    @property
    def first_written(self) -> "Alert":
        """The alert in which these words first appeared."""
        return self.forwarded_from.first_written if self.forwarded_from else self

    @property
    def targets(self) -> list[Target]:
        """Each audience with its terms, the main one first."""
        return [
            Target(Audience.from_json(self.audience), self.delivery_time or DeliveryTime.THREE_DAYS, self.acknowledge),
            *(Target(Audience.from_json(m), m["deliveryTime"], m["acknowledge"]) for m in self.more_audiences),
        ]


class ChainPlace(models.Model):
    """Where a partner's alert stands in its chain. It is rewritten as more arrive, which the alert's row cannot be."""

    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="chain_place")
    chain = models.BigIntegerField(db_index=True, help_text="Shared by an alert, its updates and its cancellation")
    position = models.PositiveIntegerField(help_text="From 0, in the order that the sender intended")
    supersedes = models.JSONField(default=list, help_text="The ids of the alerts that it replaces")


class NoticeOnly(models.Model):
    """A recipient of a sensitive follow-up who is told that there is one, and may not read its words."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="notices_only", db_index=False)
    person = models.ForeignKey(Person, models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["alert", "person"], name="one_notice_only")]


class Attachment(models.Model):
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=200)
    content_type = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64, help_text="Also names the stored file, whose own name says nothing")

    class Meta:
        ordering = ["id"]
