"""Who is enrolled at the hub, and the files that they have left for one another."""

from django.db import models

from cascade.client.settings import ALERTS, ANSWERS, DIRECTORY

ACTIVITIES = {activity.id: activity for activity in (ALERTS, ANSWERS, DIRECTORY)}


class Partner(models.Model):
    """A destination. It may send and be sent only the activities that it is enrolled for."""

    oid = models.CharField(max_length=128, unique=True)
    name = models.CharField(max_length=200)
    domain = models.CharField(max_length=253)
    fips = models.CharField(max_length=5, blank=True)
    activity_ids = models.JSONField(default=list)
    revoked_at = models.DateTimeField(null=True)

    @property
    def sender_id(self) -> str:
        return f"{self.oid}@{self.domain}"

    @property
    def cascades(self) -> bool:
        return ALERTS.id in self.activity_ids and ANSWERS.id in self.activity_ids


class Certificate(models.Model):
    """A partner's client certificate: the Exchange Guide's User. A partner has two while it renews."""

    partner = models.ForeignKey(Partner, models.PROTECT, related_name="certificates")
    fingerprint = models.CharField(max_length=64, unique=True)
    subject = models.TextField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)


class PayloadFile(models.Model):
    """Kept apart from its payloads, so that a query never loads it and several receivers share one copy."""

    content = models.BinaryField()


class Status(models.TextChoices):
    SENT = "SENT"
    READ = "READ"
    ARCHIVED = "ARCHIVED"


class Payload(models.Model):
    """One receiver's copy of a file. Its id is also the Cascade Exchange's queue id."""

    activity_id = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=255)
    file = models.ForeignKey(PayloadFile, models.PROTECT, null=True, related_name="payloads")
    status = models.CharField(max_length=8, choices=Status, default=Status.SENT)
    sender = models.ForeignKey(Partner, models.PROTECT, related_name="+")
    receiver = models.ForeignKey(Partner, models.PROTECT, related_name="+")
    sent_by = models.ForeignKey(Certificate, models.PROTECT, related_name="+")
    read_by = models.ForeignKey(Certificate, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    # An application status is for a partner's own use (Exchange Guide 5.2.8), so each side has its own.
    sender_note = models.CharField(max_length=255, blank=True)
    receiver_note = models.CharField(max_length=255, blank=True)
    # Of an alert sent as objects: with it, an update that gives only the identifier gets a full CAP reference.
    alert_identifier = models.CharField(max_length=255, blank=True)

    class Meta:
        indexes = [models.Index(fields=["receiver", "status"], name="hub_payload_waiting")]
