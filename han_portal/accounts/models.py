from django.db import models

from directory.models import Device, Jurisdiction, Person, Role
from directory.models.devices import format_phone_number


class Account(models.Model):
    """A person's sign-in and reminder state. A row is made when first needed."""

    person = models.OneToOneField(Person, models.CASCADE, primary_key=True, related_name="account")
    epoch = models.PositiveIntegerField(default=0, help_text="Raising it ends every session and link")
    credential_set_at = models.DateTimeField(null=True, help_text="When the password or single sign-on was set")
    linked_email = models.EmailField(blank=True, help_text="The address by which single sign-on was linked")
    invited_at = models.DateTimeField(null=True)
    identity_asked_at = models.DateTimeField(null=True, db_index=True, help_text="Waiting for an admin's word")
    remind_at = models.DateTimeField(null=True, db_index=True, help_text="When to look at their profile's age")
    roles_tested = models.JSONField(default=list, help_text="Ids of the roles held when they last tested a device")


class Code(models.Model):
    """A code sent to a device, waiting to be typed. A person has one at most for each purpose."""

    class Purpose(models.TextChoices):
        UNLOCK = "unlock"
        NEW_DEVICE = "new_device"
        TEST = "test"

    person = models.ForeignKey(Person, models.CASCADE, related_name="+", db_index=False)
    purpose = models.CharField(max_length=10, choices=Purpose)
    device = models.ForeignKey(Device, models.CASCADE, null=True, related_name="+")
    details = models.JSONField(help_text="The device as it was when the code left; a new one exists only here")
    digest = models.CharField(max_length=64)
    expires_at = models.DateTimeField()
    wrong_tries = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["person", "purpose"], name="one_code")]

    @property
    def written_address(self) -> str:
        return format_phone_number(self.details["address"])


class Application(models.Model):
    """A request for a role, waiting for an admin.

    Someone who registers exists only here until approved, and so is in no audience and has nothing to sign in to.
    """

    person = models.ForeignKey(Person, models.CASCADE, null=True, related_name="+", help_text="Empty for a newcomer")
    email = models.EmailField(db_index=True)
    given_name = models.CharField(max_length=100)
    family_name = models.CharField(max_length=100)
    title = models.CharField(max_length=200, blank=True)
    workplace = models.CharField(max_length=200, blank=True)
    mobile = models.CharField(max_length=20, blank=True)
    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="+")
    role = models.ForeignKey(Role, models.CASCADE, null=True, related_name="+")
    reason = models.CharField(max_length=500, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    email_confirmed = models.BooleanField(default=False, help_text="Admins see it only once this is set")

    class Meta:
        ordering = ["id"]

    @property
    def name(self) -> str:
        return f"{self.given_name} {self.family_name}"

    @property
    def written_mobile(self) -> str:
        return format_phone_number(self.mobile)


class CacheEntry(models.Model):
    """The table of Django's database cache, as a model so that `migrate` makes it and a job can sweep it."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)


class SentForm(models.Model):
    """A form that a browser has sent, so that a repeat of it does nothing more."""

    key = models.CharField(max_length=64, primary_key=True, help_text="A keyed hash of its id, address and values")
    at = models.DateTimeField(db_index=True, help_text="When it arrived, and then when it was finished")
    is_finished = models.BooleanField(default=False)
    outcome = models.TextField(blank=True, help_text="The response, encrypted. It is erased after a few minutes")
