"""The view that describes the token that makes the request."""

from rest_framework.response import Response

from api.request import ApiRequest
from api.scopes import effective_scopes
from api.serializers.tokens import TokenSerializer
from api.views.base import BaseAPIView, operation


class TokenDetail(BaseAPIView):
    @operation("getToken", None, {200: TokenSerializer})
    def get(self, request: ApiRequest) -> Response:
        """Check the token."""
        token = request.token
        details = vars(token) | {"holder": token.holder.audit_name, "scopes": effective_scopes(token)}
        return Response(TokenSerializer(details).data)
