"""The rate limit on each token."""

from django.conf import settings
from django.db.models import Case, F, Q, When
from django.db.models.functions import Greatest
from django.utils import timezone
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle
from rest_framework.views import APIView

from api.authentication import get_token
from api.models import Token


class TokenRateThrottle(BaseThrottle):
    """Counts in the token's row, with one conditional update, so the limit is exact over any number of processes.

    Reads and writes are counted apart, so that eager polling cannot keep an alert from being sent.
    """

    def allow_request(self, request: Request, view: APIView) -> bool:
        token, now, is_read = get_token(request), timezone.now(), request.method in SAFE_METHODS
        counted, other = ("reads", "writes") if is_read else ("writes", "reads")
        limit = settings.HAN_API_READS_A_MINUTE if is_read else settings.HAN_API_WRITES_A_MINUTE
        minute = int(now.timestamp() // 60)
        if token.minute >= minute and getattr(token, counted) >= limit:
            return False
        is_new = Q(minute__lt=minute)
        counts = {
            counted: Case(When(is_new, then=1), default=F(counted) + 1),
            other: Case(When(is_new, then=0), default=F(other) + 0),
        }
        row = Token.objects.filter(is_new | Q(**{f"{counted}__lt": limit}), pk=token.pk)
        return bool(row.update(minute=Greatest("minute", minute), last_used_at=now, **counts))

    def wait(self) -> float:
        return 60 - timezone.now().second
