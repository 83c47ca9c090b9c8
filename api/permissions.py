"""Checks a token's scopes. The use case behind a view still checks its owner's right to the object itself."""

from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from api.authentication import get_token
from api.scopes import effective_scopes


class HasScope(BasePermission):
    """Requires the scope that the handler declares with `@operation`. A handler without `@operation` is refused."""

    message = "This operation declares no scope, so no token may use it."

    def has_permission(self, request: Request, view: APIView) -> bool:
        method = (request.method or "").lower()
        if method not in view.http_method_names or not hasattr(view, method):
            return True  # There is no handler to protect, and the view answers 405.
        operation = getattr(getattr(view, method), "operation", None)
        if operation is None:
            return False
        token, scope = get_token(request), operation.scope
        if scope is None:
            return True
        if scope not in token.scopes:
            self.message = f"This needs a token with the scope {scope.value}."
            return False
        if scope not in effective_scopes(token):
            self.message = f"This token's owner no longer has the right that {scope.value} needs."
            return False
        return True
