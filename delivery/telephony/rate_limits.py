"""Rate limits on guessing codes, and on replying to a phone that auto-replies."""

from datetime import timedelta

from django.utils import timezone

from delivery.telephony.models import Strike

MAX_STRIKES = 10
WINDOW = timedelta(hours=1)


def is_limited(*subjects: str) -> bool:
    recent = Strike.objects.filter(at__gt=timezone.now() - WINDOW)
    return any(recent.filter(against=subject[:80]).count() >= MAX_STRIKES for subject in subjects)


def add_strike(*subjects: str) -> None:
    Strike.objects.bulk_create(Strike(against=subject[:80], at=timezone.now()) for subject in subjects)


def delete_old() -> None:
    Strike.objects.filter(at__lte=timezone.now() - WINDOW).delete()
