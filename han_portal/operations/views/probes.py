"""Liveness, readiness and metrics endpoints. ProbeAndLogMiddleware calls them directly, with no session or user."""

import hmac
import logging

from django import db
from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import salted_hmac
from django.views.decorators.http import require_safe

from directory.agency import the_agency
from foundation.errors import Refusal
from foundation.routes import public

logger = logging.getLogger(__name__)


def fingerprint() -> str:
    """Returns a digest of the secret key, so that `han doctor` can tell which portal answered."""
    return salted_hmac("han_portal.operations.fingerprint", "", algorithm="sha256").hexdigest()[:12]


@public("it tells only that the process answers")
@require_safe
def live(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "live", "portal": fingerprint(), "https": request.is_secure()})


@public("it tells only whether pages can be served")
@require_safe
def ready(request: HttpRequest) -> HttpResponse:
    """Checks the database but not the broker or workers: without them, people must still read and acknowledge."""
    try:
        the_agency()
    except (db.Error, Refusal):
        return JsonResponse({"status": "not ready"}, status=503)
    return JsonResponse({"status": "ready"})


@public("it needs the token in HAN_METRICS_TOKEN")
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.HAN_METRICS_TOKEN:
        return _plain("Metrics are off. Set HAN_METRICS_TOKEN to turn them on.", 404)
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not hmac.compare_digest(token.encode(), settings.HAN_METRICS_TOKEN.encode()):
        return _plain("Send the header Authorization: Bearer, with the token.", 401, {"WWW-Authenticate": "Bearer"})
    from han_portal.operations.metrics import CONTENT_TYPE, exposition

    try:
        return HttpResponse(exposition(), content_type=CONTENT_TYPE)
    except db.Error:
        logger.exception("The metrics could not be read")
        return _plain("The database cannot be read.", 503)


def _plain(text: str, status: int, headers: dict[str, str] | None = None) -> HttpResponse:
    return HttpResponse(f"{text}\n", status=status, headers=headers, content_type="text/plain")
