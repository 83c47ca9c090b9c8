from django.db import models

from directory.models import Person


class FileKind(models.TextChoices):
    ROSTER = "roster", "People"
    ORGANIZATIONS = "organizations", "Organizations"
    DSML = "dsml", "A partner's directory"


class Stage(models.TextChoices):
    CHECKING = "checking", "Being checked"
    CHECKED = "checked", "Not imported yet"
    IMPORTING = "importing", "Being imported"
    IMPORTED = "imported", "Imported"
    FAILED = "failed", "Failed"


class Upload(models.Model):
    """A file that an admin uploaded in the browser, to be previewed and imported. Only that admin can see it."""

    owner = models.ForeignKey(Person, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=15, choices=FileKind)
    name = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)
    queued_at = models.DateTimeField(auto_now_add=True)
    options = models.JSONField(default=dict)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.CHECKING, db_index=True)
    held_until = models.DateTimeField(null=True, help_text="By the engine at work on it")
    tries = models.PositiveSmallIntegerField(default=0)
    doing = models.CharField(max_length=60, blank=True)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0)
    digest = models.CharField(max_length=64, blank=True, help_text="Of the changes that the preview shows")
    summary = models.JSONField(default=dict)
    message = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-id"]

    @property
    def is_running(self) -> bool:
        return self.stage in (Stage.CHECKING, Stage.IMPORTING)


class UploadContent(models.Model):
    """An upload's file and report, compressed. A separate table, so that progress updates do not rewrite megabytes."""

    upload = models.OneToOneField(Upload, models.CASCADE, primary_key=True, related_name="content")
    file = models.BinaryField()
    full_report = models.BinaryField(default=b"")


class Withdrawal(models.Model):
    """Marks a partner's person as deactivated by the partner's file, so that a later one may bring them back."""

    person = models.OneToOneField(Person, models.CASCADE, primary_key=True, related_name="+")
