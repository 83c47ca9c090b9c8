"""Rate limits on guessing codes, and on replying to a phone that auto-replies."""

from datetime import timedelta

from django.utils import timezone

from delivery.telephony.models import Strike

MOST = 10
WITHIN = timedelta(hours=1)


def is_out(*subjects: str) -> bool:
    recent = Strike.objects.filter(at__gt=timezone.now() - WITHIN)
    return any(recent.filter(against=subject[:80]).count() >= MOST for subject in subjects)


def add(*subjects: str) -> None:
    Strike.objects.bulk_create(Strike(against=subject[:80], at=timezone.now()) for subject in subjects)


def forget_old() -> None:
    Strike.objects.filter(at__lte=timezone.now() - WITHIN).delete()
