"""The exception handler. Every error has one format: {"errors": [{"field": …, "code": …, "message": …}]}."""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response

from api.idempotency import KeyReused
from foundation.errors import Invalid, NotAllowed, Problem, Refusal

logger = logging.getLogger(__name__)
MAX_ERRORS = 100
STATUSES = {
    400: ("invalid", "Bad input. Each error names its field."),
    401: ("unauthenticated", "The token is missing, unknown, expired or revoked."),
    403: ("forbidden", "The token lacks the scope, or its owner the right."),
    404: ("not_found", "There is no such thing, or it is outside the owner's area."),
    405: ("method_not_allowed", "The address does not take this method."),
    409: ("conflict", "It cannot be done as things stand."),
    411: ("length_required", "The body came without a Content-Length."),
    413: ("too_large", "The body is too large."),
    415: ("unsupported_media_type", "The body is not of a type that the address takes."),
    422: ("key_reused", "The Idempotency-Key has been used for a different request."),
    429: ("throttled", "Too many requests. Wait for the seconds in Retry-After."),
    500: ("server_error", "The portal failed. Its log has the cause."),
    503: ("unavailable", "The database cannot be reached. Try again, with the same Idempotency-Key."),
}
"""Each status's code and meaning."""
_STATUS_BY_REFUSAL = {KeyReused: 422, Invalid: 400, NotAllowed: 403, Refusal: 409}
_HEADER_BY_STATUS = {401: "Authorization", 411: "Content-Length", 413: "Content-Length", 415: "Content-Type"}


class HttpError(exceptions.APIException):
    """An error with a status for which Django REST framework has no exception."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status_code = status


@contextmanager
def errors_as_field(key: str) -> Iterator[None]:
    """Reports every validation error against `key`, for a use case whose fields all come from that key of the body."""
    try:
        yield
    except Invalid as error:
        raise Invalid(*(Problem(key, problem.message) for problem in error.problems)) from None


def respond(error: Exception, context: Mapping[str, Any]) -> Response:
    """Django REST framework's EXCEPTION_HANDLER: turns any exception into an error response."""
    status, problems = _status_and_problems(error)
    # Use cases name fields as Python does. A key that the caller wrote is quoted as written.
    request_keys = getattr(context["view"], "request_keys", ())
    errors = [
        {
            "field": (problem.field if problem.field in request_keys else _camel_case(problem.field)) or None,
            "code": STATUSES[status][0],
            "message": problem.message,
        }
        for problem in problems[:MAX_ERRORS]
    ]
    response = Response({"errors": errors}, status)
    if status == 401:
        response["WWW-Authenticate"] = "Bearer"
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(wait)
    return response


def _status_and_problems(error: Exception) -> tuple[int, list[Problem]]:
    if isinstance(error, Refusal):
        status = next(status for kind, status in _STATUS_BY_REFUSAL.items() if isinstance(error, kind))
        return status, list(error.problems) if isinstance(error, Invalid) else [Problem("", str(error))]
    if isinstance(error, exceptions.APIException):
        return error.status_code, list(_flatten(error.detail, _HEADER_BY_STATUS.get(error.status_code, "")))
    if isinstance(error, SuspiciousOperation):
        return 400, [Problem("", "The request cannot be read.")]
    if isinstance(error, Http404):
        return 404, [Problem("", STATUSES[404][1])]
    logger.error("An API request failed", exc_info=error)
    status = 503 if isinstance(error, OperationalError | InterfaceError) else 500
    return status, [Problem("", STATUSES[status][1])]


def _flatten(detail: object, field: str) -> Iterator[Problem]:
    if isinstance(detail, Mapping):
        for key, inner in detail.items():
            yield from _flatten(inner, field if key == "non_field_errors" else f"{field}.{key}".lstrip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, field)
    else:
        yield Problem(field, str(detail))


def _camel_case(name: str) -> str:
    return re.sub("_([a-z])", lambda found: found[1].upper(), name)
