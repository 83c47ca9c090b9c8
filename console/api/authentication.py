"""Who is asking, whether they may, and whether they have asked too often."""

from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db.models import Case, F, Q, When
from django.db.models.functions import Greatest
from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from console.api import tokens
from console.api.models import Token
from console.api.scopes import Scope, open_to
from foundation.errors import NotAllowed

if TYPE_CHECKING:
    from rest_framework.views import APIView


class BearerToken(BaseAuthentication):
    """The only way in. A session counts for nothing here, which is why no CSRF check is needed."""

    def authenticate(self, request: Request) -> tuple[Any, Token]:
        scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed('Send a token, as "Authorization: Bearer han_…".')
        if (token := tokens.find(secret.strip())) is None:
            raise AuthenticationFailed("This token is not known here.")
        if why := tokens.why_dead(token):
            raise AuthenticationFailed(f"This token no longer works. {why}")
        return token.owner, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def token_of(request: Request) -> Token:
    token: object = request.auth
    assert isinstance(token, Token)
    return token


def scopes_in_force(token: Token) -> list[str]:
    supported = open_to(token.owner) if token.owner else [Scope.CASCADE]
    return [scope for scope in token.scopes if scope in supported]


def require_scope(token: Token, scope: Scope) -> None:
    if scope not in token.scopes:
        raise NotAllowed(f"This needs a token with the scope {scope.value}.")
    if scope not in scopes_in_force(token):
        raise NotAllowed(f"This token's owner no longer has the right that {scope.value} needs.")


class TokenThrottle(BaseThrottle):
    """Counts in the token's row, with one conditional update, so the limit is exact over any number of processes.

    Reads and writes are counted apart, so that eager polling cannot keep an alert from being sent.
    """

    def allow_request(self, request: Request, view: "APIView") -> bool:
        token, now, is_read = token_of(request), timezone.now(), request.method in SAFE_METHODS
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
