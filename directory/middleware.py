from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from directory.agency import agency_of
from foundation.times import first_known_zone


class TimeZoneMiddleware:
    """Pages show times in the reader's zone, or else the agency's."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        zone = first_known_zone(getattr(request.user, "time_zone", ""), agency_of(request).time_zone)
        with timezone.override(zone):
            return self.get_response(request)
