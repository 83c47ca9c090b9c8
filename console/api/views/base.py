"""What every endpoint does around its use case. One `operation` both enforces and describes it, so they agree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from alerts.models import Alert
from audit.trail import record
from console.api import admission, idempotency
from console.api.bodies import JsonParser
from console.api.errors import STATUSES, Rejected
from console.api.models import Token
from console.api.scopes import Scope
from console.api.shapes import ERRORS, Input, Shape
from delivery import readers
from directory.models import Person
from foundation.errors import Invalid

Handler = Callable[..., HttpResponseBase]
REPLAYED = "Idempotent-Replayed"


class _AlwaysJson(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], JSONRenderer.media_type


class Endpoint(APIView):
    authentication_classes = [admission.BearerToken]
    permission_classes = []  # Each `operation` checks its own scope.
    throttle_classes = [admission.TokenThrottle]
    parser_classes: Sequence[type[BaseParser]] = [JsonParser]
    renderer_classes = [JSONRenderer]
    content_negotiation_class = _AlwaysJson
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    written_keys: Sequence[str] = ()


@dataclass
class Call:
    """A request that has been admitted, with its query and body read."""

    request: Request
    token: Token
    query: dict[str, Any]
    body: Any

    @cached_property
    def person(self) -> Person:
        assert self.token.owner
        return self.token.owner

    def readable(self, alerts: Sequence[Alert]) -> set[int]:
        """`readers.readable`, narrowed by the token's scopes."""
        has_scope = Scope.READ_SENSITIVE in self.token.scopes
        return readers.readable(self.person, [alert for alert in alerts if has_scope or not alert.sensitive])

    def may_read(self, alert: Alert) -> bool:
        return alert.pk in self.readable([alert])

    def shows_words(self, alerts: Sequence[Alert]) -> set[int]:
        """`readable`, for an answer that will hold the words. As on the pages, reading a sent alert is audited."""
        ids = self.readable(alerts)
        for alert in alerts:
            if alert.pk in ids and alert.released_at:
                readers.note_reading(self.person, alert)
        return ids

    def page(
        self, rows: QuerySet[Any], shape: type[Shape], prepare: Callable[[list[Any]], Any] = list, **more: object
    ) -> Response:
        """For an operation whose query is `Paged`. `prepare` turns one page's rows into what `shape` reads."""
        number, size, count = self.query["page"], self.query["pageSize"], rows.count()
        shown = prepare(list(rows[(number - 1) * size : number * size]))
        links = {
            "next": self._link(number + 1) if number * size < count else None,
            "previous": self._link(number - 1) if number > 1 else None,
        }
        return Response({"count": count, **links, **more, "results": shape(shown, many=True).data})

    def _link(self, number: int) -> str:
        query = self.request.query_params.copy()
        query["page"] = str(number)
        return f"{settings.HAN_BASE_URL}{self.request.path}?{query.urlencode()}"


def operation(
    name: str,
    scope: Scope | None,
    gives: Mapping[Any, Any],
    *,
    query: type[Input] = Input,
    body: Any = None,
    checks_body: bool = True,
    changes: bool = True,
    idempotent: bool = False,
) -> Callable[[Handler], Handler]:
    """Declares a method of an `Endpoint`, which is then called with a `Call` in place of the request.

    Without `checks_body`, `body` only describes what the use case itself reads. Any method but GET runs in one
    transaction, and notes the token in the audit trail, unless `changes` is false.
    """

    def declare(handler: Handler) -> Handler:
        is_read = handler.__name__ == "get"

        @wraps(handler)
        def handle(view: Endpoint, request: Request, **ids: object) -> HttpResponseBase:
            token = admission.token_of(request)
            if scope:
                admission.require_scope(token, scope)
            view.written_keys = list(request.query_params)
            call = Call(request, token, _read_query(request, query), None)
            if body:
                # Before the transaction, so that a slow upload holds no lock.
                call.body = _read_body(view, request, body if checks_body else None)
            if is_read or not changes:
                return handler(view, call, **ids)

            @transaction.atomic
            def act() -> HttpResponseBase:
                response = handler(view, call, **ids)
                record(token.holder, "token.used", token, name=token.name, operation=name, **ids)
                return response

            return _once(call, act) if idempotent and idempotency.HEADER in request.headers else act()

        statuses = [400, 401, 403, 404, 429, *([] if is_read else [409]), *([411, 413, 415] if body else [])]
        errors = {status: OpenApiResponse(ERRORS, STATUSES[status][1]) for status in statuses + [422] * idempotent}
        summary, _, more = (handler.__doc__ or "").partition("\n")
        described: Handler = extend_schema(
            operation_id=name,
            summary=summary.rstrip("."),
            description=" ".join([*more.split(), f"Needs the scope `{scope.value}`." if scope else "For any token."]),
            parameters=[*([] if query is Input else [query]), *([_KEY] if idempotent else [])],
            request=body,
            responses={**gives, **errors},
            tags=[handler.__module__.rpartition(".")[2]],
        )(handle)
        vars(described)["scope"] = scope
        return described

    return declare


_KEY = OpenApiParameter(
    idempotency.HEADER,
    str,
    OpenApiParameter.HEADER,
    description="Any unique text. A repeat with the same key gets the first answer again, and does nothing more.",
    pattern=idempotency.PATTERN,
)


def _read_query(request: Request, shape: type[Input]) -> dict[str, Any]:
    for key, values in request.query_params.lists():
        if len(values) > 1:
            raise Invalid.field(key[:60], "Give this only once.")
    return shape.read(request.query_params.dict())


def _read_body(view: Endpoint, request: Request, shape: type[Input] | None) -> Any:
    if "Transfer-Encoding" in request.headers:  # Django would read such a body as empty.
        raise Rejected(411, "Send the body with its length, and not in chunks.")
    # A failed export leaves an empty file. Read as {}, it would blank a draft, or change nothing and pass for a change.
    may_be_left_out = shape is not None and request.method == "POST"
    if request.stream is None and JsonParser in view.parser_classes and not may_be_left_out:
        raise Invalid.field("", "The body is empty. It must be a JSON object.")
    data = request.data
    if isinstance(data, Mapping):
        data = dict(data)
        view.written_keys = [key[:60] for key in data]
    return shape.read(data, partial=request.method == "PATCH") if shape else data


def _once(call: Call, act: Callable[[], HttpResponseBase]) -> Response:
    def answer() -> idempotency.Answer:
        response = act()
        assert isinstance(response, Response)
        return idempotency.Answer(response.status_code, response.data)

    request = call.request
    given = idempotency.once(call.person, request.headers[idempotency.HEADER], [request.path, request.data], answer)
    return Response(given.body, given.status, headers={REPLAYED: "true"} if given.is_replay else {})
