from datetime import timedelta

from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from foundation.jobs import Job
from han_portal.accounts import access_requests, profile_checks, sent_forms
from han_portal.accounts.models import CacheEntry, Code


def delete_expired() -> None:
    """Deletes what has expired."""
    SessionStore.clear_expired()
    CacheEntry.objects.filter(expires__lt=timezone.now()).delete()
    Code.objects.filter(expires_at__lt=timezone.now()).delete()
    access_requests.delete_unconfirmed()
    sent_forms.delete_expired()


JOBS = [
    Job("profile reminders", profile_checks.remind, every=timedelta(minutes=2)),
    Job("accounts sweep", delete_expired, every=timedelta(minutes=10)),
]
