"""Rate limits on our own pages, counted as django-allauth counts its. ACCOUNT_RATE_LIMITS has the numbers."""

from allauth.core import ratelimit
from django.http import HttpRequest

from foundation.errors import Refusal


def consume(request: HttpRequest, action: str, key: str | None = None) -> None:
    """Counts one try, and refuses if over the limit. Call it outside any transaction that a refusal would roll back."""
    if not ratelimit.consume(request, action=action, key=key):
        raise Refusal("That has been tried too many times. Wait a while, then try again.")
