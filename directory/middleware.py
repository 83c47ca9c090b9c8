from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from directory.agency import agency_of


class TimeZoneMiddleware:
    """Pages show times in the reader's zone, or else the agency's."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with timezone.override(getattr(request.user, "time_zone", "") or agency_of(request).time_zone):
            return self.get_response(request)
