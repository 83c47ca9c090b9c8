"""A system that uses the API. Every answer that it gets is checked against the OpenAPI description."""

import json
import re
from functools import cache
from itertools import count

import pytest
from django.test import Client

_names = count(1)


@cache
def _description():
    from api.openapi import get_schema

    return json.loads(json.dumps(get_schema()))


def assert_as_described(method, path, response):
    from jsonschema import Draft202012Validator

    for template, operations in _description()["paths"].items():
        if re.fullmatch(re.sub("{[a-z]+}", "[^/]+", template), path) and method in operations:
            content = operations[method]["responses"][str(response.status_code)].get("content")
            assert (response["Content-Type"] in content) if content else not response.content
            if response.get("Content-Type") == "application/json":
                schema = content["application/json"]["schema"] | {"components": _description()["components"]}
                Draft202012Validator(schema).validate(response.json())


class Caller:
    """`get`, `post` and the like expect a status, and return the JSON. `ask` returns the response."""

    def __init__(self, token, secret):
        self.token, self.secret = token, secret
        self.client = Client(headers={"Authorization": f"Bearer {secret}"})

    def ask(self, method, address, body=None, *, key=None, content_type="application/json", **extra):
        data = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body)
        extra |= {"HTTP_IDEMPOTENCY_KEY": key} if key is not None else {}
        response = self.client.generic(method.upper(), f"/api/v1/{address}", data, content_type, **extra)
        assert response.status_code < 500
        assert_as_described(method, f"/api/v1/{address}".partition("?")[0], response)
        return response

    def _expect(self, method, address, body, status, options):
        response = self.ask(method, address, body, **options)
        assert response.status_code == status, response.content
        return response.json() if response.content else None

    def get(self, address, status=200):
        return self._expect("get", address, None, status, {})

    def post(self, address, body=None, status=201, **options):
        return self._expect("post", address, body, status, options)

    def put(self, address, body, status=200):
        return self._expect("put", address, body, status, {})

    def patch(self, address, body, status=200):
        return self._expect("patch", address, body, status, {})

    def delete(self, address, status=204):
        return self._expect("delete", address, None, status, {})


def fields_at_fault(answer):
    return [error["field"] for error in answer["errors"]]


@pytest.fixture
def api(portal):
    """`api(person, *scopes)`; with no scopes, all that the person can give but sensitive:read."""

    def connect(person, *scopes, days=30):
        from api import tokens
        from api.scopes import available_scopes

        scopes = scopes or [scope for scope in available_scopes(person) if scope != "sensitive:read"]
        return Caller(*tokens.issue(person, name=f"System {next(_names)}", scopes=scopes, days=days))

    return connect
