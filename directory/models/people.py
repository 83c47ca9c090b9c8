from functools import cached_property
from typing import Any, ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from directory.models.jurisdictions import Jurisdiction
from directory.models.organizations import Organization
from foundation.text import fold


class Role(models.Model):
    name = models.CharField(max_length=100, unique=True)
    other_names = models.JSONField(default=list, blank=True, help_text="Former names, and those it is also known by")
    description = models.CharField(max_length=300, blank=True)
    critical = models.BooleanField(default=False, help_text="Its holders are contacted first")
    required_in_state = models.BooleanField(default=False)
    required_in_county = models.BooleanField(default=False)
    is_han_coordinator = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Person(AbstractBaseUser):
    """FR Appendix C. Anyone here can be alerted; those who have set a password can also sign in."""

    email = models.EmailField(unique=True, help_text="Identifies the person; always lower case")
    given_name = models.CharField(max_length=100)
    family_name = models.CharField(max_length=100)
    display_name = models.CharField(max_length=200, blank=True, db_default="", default="", help_text="If preferred")
    title = models.CharField(max_length=200, blank=True)
    description = models.CharField(max_length=500, blank=True)
    organization = models.ForeignKey(Organization, models.PROTECT, null=True, blank=True, related_name="people")
    jurisdiction = models.ForeignKey(
        Jurisdiction, models.PROTECT, related_name="people", help_text="Where they belong; its admins manage them"
    )
    language = models.CharField(max_length=2, blank=True, help_text="ISO 639-1; empty means English")
    time_zone = models.CharField(max_length=64, blank=True, help_text="Empty means the agency's")
    external_id = models.CharField(max_length=200, blank=True)
    source = models.CharField(max_length=128, blank=True, help_text="The partner whose entry this is; empty for ours")
    is_active = models.BooleanField(default=True, help_text="An inactive person gets no alerts and cannot sign in")
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="duplicates", help_text="Set on a merged duplicate"
    )
    lookalikes = models.ManyToManyField("self", blank=True, help_text="Seem duplicates, but an admin says they are not")
    search_text = models.TextField(editable=False)

    profile_confirmed_at = models.DateTimeField(null=True, blank=True)
    corrected = models.JSONField(
        default=list, blank=True, help_text='What the person changed themself: field names, and "devices"'
    )
    identity_verified_at = models.DateTimeField(
        null=True, blank=True, help_text="By more than email, since the password was last set by an emailed link"
    )
    terms_accepted_at = models.DateTimeField(null=True, blank=True)
    security_training_on = models.DateField(null=True, blank=True)
    access_revoked_at = models.DateTimeField(null=True, blank=True, help_text="Still alerted, but cannot sign in")
    phone_pin = models.CharField(max_length=128, blank=True, help_text="Hashed")
    wrong_pins = models.PositiveSmallIntegerField(default=0)

    USERNAME_FIELD = "email"
    objects: ClassVar[BaseUserManager[Self]] = BaseUserManager()

    class Meta:
        verbose_name_plural = "people"
        indexes = [
            models.Index(fields=["family_name", "given_name"]),
            models.Index(fields=["id"], condition=models.Q(is_active=False), name="inactive_people"),
            models.Index(fields=["time_zone"], condition=models.Q(time_zone__gt=""), name="people_in_other_zones"),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive()
        super().save(*args, **kwargs)

    def derive(self) -> None:
        """Normalizes the email and sets the derived fields. `save` does this; call it yourself before a bulk write."""
        self.email = self.email.lower()
        self.search_text = fold(f"{self.given_name} {self.family_name} {self.email} {self.title} {self.display_name}")
        self.password = self.password or "!"

    @property
    def name(self) -> str:
        return self.display_name or f"{self.given_name} {self.family_name}"

    @property
    def audit_name(self) -> str:
        return f"{self.name} <{self.email}>"

    @cached_property
    def rights(self) -> list[tuple[str, str]]:
        """(right, jurisdiction code) for each grant in force, read once for this instance."""
        if not self.is_active or self.access_revoked_at:
            return []
        return list(self.grants.order_by("id").values_list("right", "jurisdiction_id"))


class Assignment(models.Model):
    """A person works in a jurisdiction, usually in a role. The level follows from the jurisdiction.

    Someone with no assignment is reached only by name or through a fixed group, so editing and importing give everyone
    at least one, if need be without a role.
    """

    person = models.ForeignKey(Person, models.CASCADE, related_name="assignments")
    role = models.ForeignKey(Role, models.PROTECT, null=True, blank=True, related_name="assignments", db_index=False)
    jurisdiction = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="assignments", db_index=False)
    through_organization = models.ForeignKey(
        Organization,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="assignments",
        help_text="Set where the role is held in the organization, and so in each of its alerting jurisdictions",
    )

    class Meta:
        constraints = [
            # A role can be held both directly and through an organization, so that ending one leaves the other.
            models.UniqueConstraint(
                fields=["role", "jurisdiction", "person", "through_organization"], name="one_assignment"
            ),
            models.UniqueConstraint(
                fields=["person", "role", "jurisdiction"],
                condition=models.Q(through_organization=None),
                name="one_direct_assignment",
            ),
            models.UniqueConstraint(
                fields=["jurisdiction", "person"], condition=models.Q(role=None), name="one_assignment_without_role"
            ),
        ]
        indexes = [models.Index(fields=["jurisdiction", "person", "role"])]


class Alternate(models.Model):
    """Whom to try when a person does not acknowledge (FR 2.3.4.4)."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="alternates")
    alternate = models.ForeignKey(Person, models.CASCADE, related_name="alternate_for")
    rank = models.PositiveSmallIntegerField(default=1)

    class Meta:
        ordering = ["rank", "id"]
        constraints = [
            models.UniqueConstraint(fields=["person", "alternate"], name="one_alternate"),
            models.CheckConstraint(condition=~models.Q(person=models.F("alternate")), name="alternate_is_another"),
        ]


class Group(models.Model):
    """A saved audience: fixed members, or whoever matches `rule` when an alert is sent."""

    name = models.CharField(max_length=100, unique=True)
    description = models.CharField(max_length=300, blank=True)
    jurisdiction = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="groups")
    members = models.ManyToManyField(Person, blank=True, related_name="groups")
    rule = models.JSONField(null=True, blank=True, help_text="As Audience.to_json gives it; empty for a fixed group")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Right(models.TextChoices):
    SEND = "send", "Send alerts"
    APPROVE = "approve", "Approve alerts"
    PUBLISH = "publish", "Make alerts public"
    ADMIN = "admin", "Administer the directory"


class Grant(models.Model):
    """A right in a jurisdiction and everything within it."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="grants")
    right = models.CharField(max_length=10, choices=Right)
    jurisdiction = models.ForeignKey(Jurisdiction, models.PROTECT, related_name="grants")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["person", "right", "jurisdiction"], name="one_grant")]
