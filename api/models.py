from django.db import models

from cascade.models import Partner
from directory.models import Person


class Token(models.Model):
    """Acts either as one person or as one partner. Its secret is not stored."""

    name = models.CharField(max_length=100)
    owner = models.ForeignKey(Person, models.CASCADE, null=True, related_name="tokens")
    partner = models.ForeignKey(Partner, models.CASCADE, null=True, related_name="tokens")
    scopes = models.JSONField()
    digest = models.CharField(max_length=64, unique=True, help_text="SHA-256 of the secret")
    ending = models.CharField(max_length=4, help_text="The secret's last characters, to tell tokens apart")
    issued_at = models.DateTimeField()
    issued_entry = models.BigIntegerField(default=0, help_text="Its place in the audit trail")
    expires_at = models.DateTimeField()
    warned_at = models.DateTimeField(null=True, help_text="Of its expiry")
    revoked_at = models.DateTimeField(null=True)

    last_used_at = models.DateTimeField(null=True)
    minute = models.BigIntegerField(default=0, help_text="Since 1970; the one that `reads` and `writes` count")
    reads = models.PositiveIntegerField(default=0)
    writes = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(owner=None) ^ models.Q(partner=None), name="one_token_holder")
        ]

    @property
    def holder(self) -> Person | Partner:
        holder = self.owner or self.partner
        assert holder
        return holder


class KeptAnswer(models.Model):
    """The stored response to a request with an Idempotency-Key. It belongs to the person, so it outlives a token."""

    owner = models.ForeignKey(Person, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64, help_text="A keyed hash of the address and the body")
    at = models.DateTimeField(db_index=True)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.TextField(help_text="JSON, with none of an alert's words")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "key"], name="one_kept_answer")]
