"""The outermost middleware: answers health probes, treats loopback requests as HTTPS, and logs requests."""

import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from foundation.logs import route_of
from han_portal.operations.urls import probe_urlpatterns

logger = logging.getLogger("han_portal.requests")


class ProbeAndLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response
        self.probes = {f"/{route.pattern}": route.callback for route in probe_urlpatterns}

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # A monitor asks by plain HTTP under any host name, and the other middleware needs the database.
        if probe := self.probes.get(request.path_info):
            answer: HttpResponse = probe(request)
            add_never_cache_headers(answer)
            return answer
        # What comes from this machine has crossed no network. A local proxy that left the header out would otherwise
        # send every recipient into a redirect loop.
        if settings.SECURE_SSL_REDIRECT and request.META.get("REMOTE_ADDR") in settings.LOOPBACK_HOSTS:
            request.META.setdefault("HTTP_X_FORWARDED_PROTO", "https")
        started = time.monotonic()
        response = self.get_response(request)
        if logger.isEnabledFor(logging.INFO) and not request.path.startswith(str(settings.STATIC_URL)):
            fields = {"status": response.status_code, "ms": round((time.monotonic() - started) * 1000)}
            logger.info("%s %s", request.method, route_of(request) or "(no route)", extra={"fields": fields})
        return response
