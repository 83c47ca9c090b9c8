"""Generates the OpenAPI description from each handler's `@operation` and docstring.

Only the view that serves it imports this module, so that commands and workers do not load drf-spectacular's generator.
"""

import threading
from functools import cache
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from api import idempotency
from api.authentication import BearerTokenAuthentication
from api.errors import STATUSES
from api.serializers.base import ERRORS, StrictSerializer
from api.views import (
    alerts,
    approvals,
    audiences,
    cascades,
    current_token,
    drafts,
    organizations,
    partners,
    people,
    status,
    vocabulary,
)
from api.views.base import Operation

# Each view module's tag and its description. Generated clients depend on the tags, so they outlast a module's name.
TAGS = {
    current_token.__name__: ("token", "Is it working, and what may it do?"),
    alerts.__name__: ("alerts", "Send, update, cancel and read"),
    status.__name__: ("status", "Who has been reached, and who has confirmed"),
    audiences.__name__: ("audiences", "Who would get an alert"),
    drafts.__name__: ("drafts", "Prepare an alert in steps"),
    approvals.__name__: ("approvals", "Other people's drafts that wait for you"),
    people.__name__: ("people", "The directory, with devices and roles held"),
    organizations.__name__: ("organizations", "Hospitals, laboratories and others"),
    vocabulary.__name__: ("vocabulary", "The names and codes that audiences use"),
    partners.__name__: ("partners", "Other agencies' systems"),
    cascades.__name__: ("cascades", "For a partner's system, with a partner's token"),
}
EXAMPLES = {
    "AlertFile": {
        "title": "Test of the Health Alert Network",
        "message": "This is a test. Please acknowledge it.",
        "severity": "Minor",
        "deliveryTime": 1440,
        "acknowledge": True,
        "sensitive": False,
        "status": "Test",
        "recipients": ["someone@example.org"],
    },
    "DraftFile": {"title": "Measles exposure", "role": ["Health Officer"], "jurisdictionLevel": ["Local"]},
    "FollowUpFile": {"title": "Measles exposure: the latest", "message": "The third test was negative."},
    "Sending": {},
}
_IDEMPOTENCY_KEY = OpenApiParameter(
    idempotency.HEADER,
    str,
    OpenApiParameter.HEADER,
    description="Any unique text. A repeat with the same key gets the first answer again, and does nothing more.",
    pattern=idempotency.PATTERN,
)


class BearerTokenScheme(OpenApiAuthenticationExtension):
    target_class = BearerTokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Make one under My account, API tokens."}


class StrictSerializerExtension(OpenApiSerializerExtension):
    """Says that a request may hold no other keys. A response may gain keys."""

    target_class = StrictSerializer
    match_subclasses = True

    def map_serializer(self, auto_schema: Any, direction: str) -> dict[str, Any]:
        schema: dict[str, Any] = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)
        return schema | {"additionalProperties": False} if direction == "request" else schema


class OperationSchema(AutoSchema):
    """Describes one handler."""

    @property
    def _handler(self) -> Any:
        return getattr(self.view, self.method.lower())

    @property
    def _declared(self) -> Operation:
        declared: Operation = self._handler.operation
        return declared

    def get_operation_id(self) -> str:
        return self._declared.name

    def get_tags(self) -> list[str]:
        return [TAGS[self._handler.__module__][0]]

    def get_summary(self) -> str:
        docstring: str = self._handler.__doc__ or ""
        return docstring.partition("\n")[0].rstrip(".")

    def get_description(self) -> str:  # type: ignore[override]
        details, scope = (self._handler.__doc__ or "").partition("\n")[2], self._declared.scope
        return " ".join([*details.split(), f"Needs the scope `{scope.value}`." if scope else "For any token."])

    def get_override_parameters(self) -> list[Any]:
        query = [] if self._declared.query is StrictSerializer else [self._declared.query]
        return [*query, _IDEMPOTENCY_KEY] if self._declared.idempotent else query

    def get_request_serializer(self) -> Any:
        return self._declared.body

    def get_response_serializers(self) -> Any:
        codes = [400, 401, 403, 404, 429]
        if self.method != "GET":
            codes.append(409)
        if self._declared.body:
            codes += [411, 413, 415]
        if self._declared.idempotent:
            codes.append(422)
        return {**self._declared.responses, **{code: OpenApiResponse(ERRORS, STATUSES[code][1]) for code in codes}}


class _Generator(SchemaGenerator):
    def create_view(self, callback: Any, method: str, request: Any = None) -> Any:
        view = super().create_view(callback, method, request)  # type: ignore[no-untyped-call]
        self._set_schema_to_view(view, OperationSchema())  # type: ignore[no-untyped-call]
        return view


# drf-spectacular changes its extensions' classes as it first uses them, which is not thread-safe.
_generator_lock = threading.Lock()


@cache
def get_schema() -> dict[str, Any]:
    """Returns the OpenAPI document."""
    with _generator_lock:
        document: dict[str, Any] = _Generator().get_schema(public=True)  # type: ignore[no-untyped-call]
    for name, example in EXAMPLES.items():
        document["components"]["schemas"][name]["examples"] = [example]
    return document | {"tags": [{"name": name, "description": description} for name, description in TAGS.values()]}
