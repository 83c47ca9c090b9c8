"""Partners, the inbox and the outbox. As in delivery, the database is the queue."""

from django.conf import settings
from django.db import models

from alerts.models import Alert
from alerts.vocabulary import DeliveryTime
from directory.models import Jurisdiction


class Partner(models.Model):
    """Another agency's alerting system."""

    oid = models.CharField(max_length=128, unique=True)
    name = models.CharField(max_length=200)
    area = models.ForeignKey(
        Jurisdiction, models.PROTECT, null=True, related_name="+", help_text="Whose people it alerts; empty if unknown"
    )
    is_listed = models.BooleanField(default=False, help_text="By the Exchange, when last asked")
    is_capable = models.BooleanField(default=False, help_text="The Exchange says that it takes cascades")
    alert_directly = models.BooleanField(default=False, help_text="An admin's choice, whatever the Exchange says")
    takes_directory = models.BooleanField(default=False, help_text="We import the directories that it sends")
    gets_directory = models.BooleanField(default=False, help_text="We send it ours every week")

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def audit_name(self) -> str:
        return f"{self.name} ({self.oid})"

    @property
    def on_exchange(self) -> bool:
        return self.is_listed and settings.HAN_EXCHANGE is not None

    @property
    def cascades(self) -> bool:
        return self.on_exchange and self.is_capable and not self.alert_directly and self.area_id is not None


class Hold(models.Model):
    """A partner's alerts of one delivery time wait for a reviewer. Without a row, they are released at once."""

    partner = models.ForeignKey(Partner, models.CASCADE, related_name="holds")
    delivery_time = models.PositiveIntegerField(choices=DeliveryTime)
    minutes = models.PositiveIntegerField(help_text="After which the alert is released unreviewed")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partner", "delivery_time"], name="one_hold")]


class Contact(models.Model):
    """The latest result of one kind of call to the Exchange."""

    name = models.CharField(max_length=20, primary_key=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    problem = models.CharField(max_length=500, blank=True)
    failing_since = models.DateTimeField(null=True)
    admins_told_at = models.DateTimeField(null=True)


class PartnerChoice(models.Model):
    """The partners that a draft's author selected. Without a row, the audience alone decides."""

    alert = models.OneToOneField(Alert, models.CASCADE, primary_key=True, related_name="+")
    notify_national = models.BooleanField(default=True)
    named = models.ManyToManyField(Partner, related_name="+")


class Dispatch(models.Model):
    """One audience of one of our alerts, cascaded to one partner, with the partner's acknowledgement and counts."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="dispatches")
    partner = models.ForeignKey(Partner, models.PROTECT, related_name="dispatches")
    area = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="+", help_text="The partner's, at release")
    distribution_id = models.CharField(max_length=255)
    audience = models.JSONField(help_text="As Audience.to_json gives it, with FIPS codes")
    is_notice = models.BooleanField(help_text="Only for the partner's HAN Coordinator")
    delivery_time = models.PositiveIntegerField(choices=DeliveryTime)
    acknowledge = models.BooleanField()

    answer_by = models.DateTimeField(null=True, db_index=True, help_text="Empty once it has answered or been passed by")
    failure = models.CharField(max_length=500, blank=True, help_text="Why the partner will not deliver it")
    acknowledged_at = models.DateTimeField(null=True)
    reported_at = models.DateTimeField(null=True, help_text="By the partner's clock")
    targeted = models.PositiveBigIntegerField(null=True)
    reached = models.PositiveBigIntegerField(null=True)
    confirmed = models.PositiveBigIntegerField(null=True)
    is_final = models.BooleanField(default=False)
    direct_at = models.DateTimeField(null=True, help_text="When we alerted its people ourselves (FR 2.5.2.4)")
    direct_people = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name_plural = "dispatches"
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["partner", "distribution_id"], name="one_dispatch")]

    def main_messages(self) -> models.QuerySet["Dispatch"]:
        """For a notice, returns the dispatches that ask the same partner to deliver the alert."""
        same = Dispatch.objects.filter(alert=self.alert_id, partner=self.partner_id, is_notice=False)
        return same if self.is_notice else same.none()


class DirectArea(models.Model):
    """Another state that an alert named, and whose people we alerted from our own directory."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="direct_areas")
    area = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="+")
    why = models.CharField(max_length=200)
    people = models.PositiveIntegerField()


class Kind(models.TextChoices):
    """The kinds of message, most urgent first."""

    ALERT = "alert", "Alert"
    ACKNOWLEDGEMENT = "ack", "Acknowledgement"
    REPORT = "report", "Delivery report"
    DIRECTORY = "directory", "Directory"


class Incoming(models.Model):
    """The inbox: bytes as a partner sent them, and what became of them."""

    class State(models.TextChoices):
        UNFETCHED = "unfetched", "Not handed over yet"
        WAITING = "waiting", "Waiting"
        TAKEN = "taken", "Taken in"
        REPEAT = "repeat", "A repeat: acknowledged again, delivered once"
        LOOP = "loop", "Has been through here before: acknowledged, not delivered"
        UNMATCHED = "unmatched", "An answer to nothing that we sent"
        QUARANTINED = "quarantined", "In quarantine"
        DISMISSED = "dismissed", "Dismissed"

    partner = models.ForeignKey(Partner, models.PROTECT, null=True, related_name="incoming", help_text="Authenticated")
    sender_name = models.CharField(max_length=200)
    exchange_id = models.BigIntegerField(null=True, db_index=True, help_text="Empty if the partner posted it to us")
    received_at = models.DateTimeField()
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, blank=True, help_text="Empty until the Exchange hands it over")
    kind = models.CharField(max_length=9, choices=Kind, blank=True, help_text="Empty for a message not yet read")
    state = models.CharField(max_length=11, choices=State, db_index=True)
    tries = models.PositiveIntegerField(default=0)
    cause = models.CharField(max_length=1000, blank=True)
    warnings = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["exchange_id", "sha256"], name="stored_once")]


class Arrival(models.Model):
    """An alert received from a partner. Its `Alert` stays unreleased while it is held for review."""

    alert = models.OneToOneField(Alert, models.PROTECT, primary_key=True, related_name="arrival")
    incoming = models.OneToOneField(Incoming, models.PROTECT, related_name="arrival")
    partner = models.ForeignKey(Partner, models.PROTECT, related_name="arrivals")
    received_at = models.DateTimeField()
    content_hash = models.CharField(max_length=64, db_index=True)
    envelope = models.JSONField(help_text="Its distributionID, senderID and dateTimeSent, for our reports to quote")
    references = models.JSONField(default=list, help_text="The sender, identifier and time of each alert that it names")
    line = models.BigIntegerField(db_index=True, help_text="Shared by an alert, its updates and its cancellation")
    is_addressed = models.BooleanField(help_text="It states an audience, even if one that matches nobody here")
    flags = models.JSONField(default=list, help_text="What in it is unknown here")

    release_at = models.DateTimeField(null=True, db_index=True, help_text="Set while it is held")
    look_at = models.DateTimeField(null=True, db_index=True, help_text="For a report; empty after the final one")
    reports = models.PositiveIntegerField(default=0)
    reported_at = models.DateTimeField(null=True)
    reported = models.JSONField(default=list, help_text="The targeted, reached and confirmed of the last report")


class Outgoing(models.Model):
    """The outbox. An alert is written from its dispatch when it is sent, and a directory is exported then."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting"
        SENT = "sent", "Sent"
        FAILED = "failed", "Failed"
        DROPPED = "dropped", "No longer needed"

    partner = models.ForeignKey(Partner, models.PROTECT, related_name="outgoing")
    kind = models.CharField(max_length=9, choices=Kind)
    dispatch = models.OneToOneField(Dispatch, models.CASCADE, null=True, related_name="outgoing")
    answers = models.ForeignKey(Incoming, models.PROTECT, null=True, related_name="answers")
    content = models.BinaryField(default=b"", help_text="Of an acknowledgement or report")
    created_at = models.DateTimeField()
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="While waiting: its next try, or its lease's end")
    tries = models.PositiveIntegerField(default=0)
    problem = models.CharField(max_length=500, blank=True)
    sent_at = models.DateTimeField(null=True)
