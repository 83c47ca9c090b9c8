"""The OpenAPI description, made from the endpoints' own declarations."""

import threading
from functools import cache
from typing import Any

from django.urls import path
from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerExtension
from drf_spectacular.generators import SchemaGenerator

from console.api.addresses import ADDRESSES, ROOT, view_named
from console.api.admission import BearerToken
from console.api.shapes import Input

TAGS = {
    "token": "Is it working, and what may it do?",
    "alerts": "Send, update, cancel and read",
    "status": "Who has been reached, and who has confirmed",
    "audiences": "Who would get an alert",
    "drafts": "Prepare an alert in steps",
    "approvals": "Other people's drafts that wait for you",
    "people": "The directory, with devices and roles held",
    "organizations": "Hospitals, laboratories and others",
    "vocabulary": "The names and codes that audiences use",
    "partners": "Other agencies' systems",
    "cascades": "For a partner's system, with a partner's token",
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


class Bearer(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Make one under My account, API tokens."}


class Closed(OpenApiSerializerExtension):
    """Says that a request may hold no other keys. A response may gain keys."""

    target_class = Input
    match_subclasses = True

    def map_serializer(self, auto_schema: Any, direction: str) -> dict[str, Any]:
        schema: dict[str, Any] = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)
        return schema | {"additionalProperties": False} if direction == "request" else schema


# drf-spectacular changes its extensions' classes as it first uses them, and a second thread trips over that.
_generating = threading.Lock()


@cache
def description() -> dict[str, Any]:
    routes = [path(ROOT + address, view_named(name)) for address, name in ADDRESSES.items()]
    with _generating:
        document: dict[str, Any] = SchemaGenerator(patterns=routes).get_schema(public=True)
    for name, example in EXAMPLES.items():
        document["components"]["schemas"][name]["examples"] = [example]
    return document | {"tags": [{"name": name, "description": words} for name, words in TAGS.items()]}
