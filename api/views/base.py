"""The base view, and `@operation`, which declares a handler once for both enforcement and the OpenAPI description."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponseBase
from rest_framework.exceptions import NotFound
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from api import idempotency
from api.authentication import BearerTokenAuthentication, get_token
from api.errors import HttpError
from api.pagination import ApiPagination
from api.parsers import JsonParser
from api.permissions import HasScope
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.base import Serializer, StrictSerializer
from api.throttling import TokenRateThrottle
from audit.trail import record
from directory.models import Person
from foundation.errors import Invalid
from foundation.routes import absolute_url, public

Handler = Callable[..., HttpResponseBase]
REPLAYED_HEADER = "Idempotent-Replayed"
token_required = public("each request needs a token with the operation's scope, and a session counts for nothing")


class _JsonOnlyNegotiation(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], JSONRenderer.media_type


class BaseAPIView(APIView):
    """The base of every API view. Each handler must be decorated with `@operation`."""

    authentication_classes = [BearerTokenAuthentication]
    permission_classes = [HasScope]
    throttle_classes = [TokenRateThrottle]
    parser_classes: Sequence[type[BaseParser]] = [JsonParser]
    renderer_classes = [JSONRenderer]
    content_negotiation_class = _JsonOnlyNegotiation
    pagination_class = ApiPagination
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    request_keys: Sequence[str] = ()
    """The keys of the query or body as the client wrote them, so that an error can quote them unchanged."""

    @classmethod
    def as_view(cls, **initkwargs: Any) -> Any:
        """Adds the access rule that every route must have."""
        return token_required(super().as_view(**initkwargs))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """Throttles before it checks permissions, unlike APIView, so that a forbidden request is counted too."""
        self.format_kwarg = None
        request.accepted_renderer, request.accepted_media_type = self.perform_content_negotiation(request)
        self.perform_authentication(request)
        self.check_throttles(request)
        self.check_permissions(request)

    def paginated_response(
        self,
        queryset: QuerySet[Any],
        serializer_class: type[Serializer],
        prepare: Callable[[list[Any]], Any] = list,
        **extra: object,
    ) -> Response:
        """Returns the requested page. `prepare` turns that page's rows into what the serializer reads."""
        paginator = self.pagination_class()
        rows = prepare(paginator.paginate_queryset(queryset, self.request, self) or [])
        return paginator.get_paginated_response(serializer_class(rows, many=True).data, **extra)


class NotFoundView(BaseAPIView):
    """Answers an unknown URL with a 404 in the API's error format, with or without a token."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise NotFound(f"The API has no such address. Each ends in a slash; see {absolute_url('api_reference')}")


@dataclass(frozen=True)
class Operation:
    """What `@operation` declared, kept as the handler's `operation` for `HasScope` and the OpenAPI description."""

    name: str
    scope: Scope | None
    responses: Mapping[Any, Any]
    query: type[StrictSerializer]
    body: Any
    idempotent: bool


def operation(
    name: str,
    scope: Scope | None,
    responses: Mapping[Any, Any],
    *,
    query: type[StrictSerializer] = StrictSerializer,
    body: Any = None,
    validate_body: bool = True,
    audited: bool = True,
    idempotent: bool = False,
) -> Callable[[Handler], Handler]:
    """Declares a handler of a `BaseAPIView`, which is then called with an `ApiRequest`.

    A `scope` of None admits any valid token. Without `validate_body`, `body` only documents what the use case itself
    validates. Any method but GET runs in one transaction, and records the token's use in the audit trail, unless
    `audited` is false. An `idempotent` handler honors the Idempotency-Key header.
    """

    def decorate(handler: Handler) -> Handler:
        is_read = handler.__name__ == "get"

        @wraps(handler)
        def handle(view: BaseAPIView, request: Request, **ids: object) -> HttpResponseBase:
            token = get_token(request)
            view.request_keys = list(request.query_params)
            api_request = ApiRequest(token, _parse_query(request, query), None)
            if body:
                # Before the transaction, so that a slow upload holds no lock.
                api_request.data = _parse_body(view, request, body if validate_body else None)
            if is_read or not audited:
                return handler(view, api_request, **ids)

            @transaction.atomic
            def run() -> HttpResponseBase:
                response = handler(view, api_request, **ids)
                record(token.holder, "token.used", token, name=token.name, operation=name, **ids)
                return response

            if idempotent and idempotency.HEADER in request.headers:
                return _run_once(request, api_request.person, run)
            return run()

        vars(handle)["operation"] = Operation(name, scope, responses, query, body, idempotent)
        return handle

    return decorate


def _parse_query(request: Request, serializer_class: type[StrictSerializer]) -> dict[str, Any]:
    for key, values in request.query_params.lists():
        if len(values) > 1:
            raise Invalid.field(key[:60], "Give this only once.")
    return serializer_class.parse(request.query_params.dict())


def _parse_body(view: BaseAPIView, request: Request, serializer_class: type[StrictSerializer] | None) -> Any:
    if "Transfer-Encoding" in request.headers:  # Django would read such a body as empty.
        raise HttpError(411, "Send the body with its length, and not in chunks.")
    # A client's failed export leaves an empty file. Read as {}, it would blank a draft, or succeed and change nothing.
    is_optional = serializer_class is not None and request.method == "POST"
    if request.stream is None and JsonParser in view.parser_classes and not is_optional:
        raise Invalid.field("", "The body is empty. It must be a JSON object.")
    data = request.data
    if isinstance(data, Mapping):
        data = dict(data)
        view.request_keys = [key[:60] for key in data]
    return serializer_class.parse(data, partial=request.method == "PATCH") if serializer_class else data


def _run_once(request: Request, owner: Person, run: Callable[[], HttpResponseBase]) -> Response:
    """Runs the handler, or replays its response to an earlier request with the same Idempotency-Key."""

    def get_result() -> idempotency.Result:
        response = run()
        assert isinstance(response, Response)
        return idempotency.Result(response.status_code, response.data)

    result = idempotency.run_once(owner, request.headers[idempotency.HEADER], [request.path, request.data], get_result)
    return Response(result.body, result.status, headers={REPLAYED_HEADER: "true"} if result.is_replay else {})
