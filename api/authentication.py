"""Authentication by bearer token."""

from typing import Any

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from api import tokens
from api.models import Token


class BearerTokenAuthentication(BaseAuthentication):
    """The API's only authentication. Sessions are ignored, which is why no CSRF check is needed."""

    def authenticate(self, request: Request) -> tuple[Any, Token]:
        scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed('Send a token, as "Authorization: Bearer han_…".')
        if (token := tokens.find_by_secret(secret.strip())) is None:
            raise AuthenticationFailed("This token is not known here.")
        if why := tokens.why_invalid(token):
            raise AuthenticationFailed(f"This token no longer works. {why}")
        if why := tokens.why_paused(token):
            raise AuthenticationFailed(f"This token is paused. {why}")
        return token.owner, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def get_token(request: Request) -> Token:
    token: object = request.auth
    assert isinstance(token, Token)
    return token
