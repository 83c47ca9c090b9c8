"""The token itself, and the answer for an address that does not exist."""

from typing import Any

from rest_framework import serializers as s
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from console.api.admission import scopes_in_force
from console.api.endpoint import Call, Endpoint, operation
from console.api.scopes import Scope
from console.api.shapes import Shape, moment
from foundation.routes import absolute_url


class Token(Shape):
    name = s.CharField()
    holder = s.CharField(help_text="The person or the partner that it acts as")
    scopes = s.ListField(child=s.ChoiceField(Scope.values), help_text="Those that its owner's rights still support")
    expiresAt = moment(source="expires_at")


class ThisToken(Endpoint):
    @operation("getToken", None, {200: Token})
    def get(self, call: Call) -> Response:
        """Check the token."""
        token = call.token
        return Response(Token(vars(token) | {"holder": token.holder.audit_name, "scopes": scopes_in_force(token)}).data)


class Nowhere(Endpoint):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise NotFound(f"The API has no such address. Each ends in a slash; see {absolute_url('api_reference')}")
