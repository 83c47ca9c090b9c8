from django.db import models


class Bookmark(models.Model):
    """The last message read in a mailbox. IMAP's "seen" flags would change whenever a person opened it."""

    mailbox = models.CharField(max_length=600, primary_key=True)
    uid_validity = models.BigIntegerField(default=0, help_text="When the server changes this, its UIDs start again")
    last_uid = models.BigIntegerField(default=0)
