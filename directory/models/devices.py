import re

from django.db import models

from directory.models.people import Person


class DeviceKind(models.TextChoices):
    """Each kind is reached by the delivery channel of the same name."""

    EMAIL = "email", "Email"
    SMS = "sms", "Text"
    VOICE = "voice", "Call"
    PAGER = "pager", "Pager"
    FAX = "fax", "Fax"


KIND_LENGTH = max(map(len, DeviceKind.values))
"""The width of every column that holds a kind, so that `makemigrations` widens them all for a longer one."""


class Coverage(models.TextChoices):
    ALWAYS = "always", "At all times"
    BUSINESS = "business", "Business hours"
    AFTER_HOURS = "after_hours", "After hours"


class DeviceProblem(models.TextChoices):
    """An opted-out device is never used. The others are still tried, since a fault may have passed."""

    BOUNCED = "bounced", "Bounced"
    INVALID = "invalid", "Not a working address"
    OPTED_OUT = "opted_out", "Opted out"


def format_phone_number(number: str) -> str:
    """Formats a North American number as 512-555-0100. Returns anything else unchanged."""
    return re.sub(r"^\+1(\d{3})(\d{3})(\d{4})\b(?!.*@)", r"\1-\2-\3", number)


class Device(models.Model):
    """An email address or a number at which a person is alerted (FR Appendix E)."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="devices", db_index=False)
    kind = models.CharField(max_length=KIND_LENGTH, choices=DeviceKind)
    address = models.CharField(max_length=254, db_index=True, help_text="An email address, or a number in E.164 form")
    extension = models.CharField(max_length=20, blank=True, help_text="A phone's extension, or a pager's PIN")
    name = models.CharField(max_length=60, blank=True)
    description = models.CharField(max_length=200, blank=True, db_default="", default="")
    rank = models.PositiveSmallIntegerField(help_text="Devices are tried from the lowest rank")
    coverage = models.CharField(max_length=12, choices=Coverage, default=Coverage.ALWAYS)
    is_home = models.BooleanField(default=False, help_text="Hidden from all but the owner and the owner's admins")
    for_emergencies = models.BooleanField(default=True)
    created_at = models.DateTimeField(auto_now_add=True)
    confirmed_at = models.DateTimeField(null=True, blank=True)
    problem = models.CharField(max_length=10, choices=DeviceProblem, blank=True)
    problem_detail = models.CharField(max_length=300, blank=True)
    problem_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["rank", "id"]
        indexes = [models.Index(fields=["person", "rank"])]

    @property
    def written_address(self) -> str:
        suffix = f" {'PIN' if self.kind == DeviceKind.PAGER else 'ext.'} {self.extension}" if self.extension else ""
        return format_phone_number(self.address) + suffix
