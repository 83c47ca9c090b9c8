"""Cache headers and conditional GET for public responses."""

import hashlib
from datetime import datetime
from typing import TypeVar

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response
from django.utils.http import http_date

from foundation.routes import public

Response = TypeVar("Response", bound=HttpResponseBase)
anyone = public("it holds only what an operator has published")


def with_cache_headers(request: HttpRequest, response: Response) -> Response:
    """Adds the cache and CORS headers.

    Caching for 30 seconds lets a proxy absorb a crowd without delaying an update or a take-down for long.
    """
    response["Cache-Control"] = "private, no-cache" if request.COOKIES else "public, max-age=30"
    response["Access-Control-Allow-Origin"] = "*"
    return response


def conditional_response(
    request: HttpRequest, response: HttpResponse, modified: datetime | None = None, *, by_date: bool = True
) -> HttpResponseBase:
    """Adds ETag and Last-Modified, and returns a 304 instead if the client's copy is current.

    Pass `by_date=False` if the response has changed in a way that `modified` does not show.
    """
    response["ETag"] = etag = f'"{hashlib.sha256(response.content).hexdigest()[:32]}"'
    seconds = int(modified.timestamp()) if modified else None
    if seconds:
        response["Last-Modified"] = http_date(seconds)
    answer = get_conditional_response(request, etag, seconds if by_date else None, response)
    return with_cache_headers(request, answer or response)
