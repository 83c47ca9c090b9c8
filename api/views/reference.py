"""The API's reference page and its OpenAPI description."""

import threading

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from foundation.routes import public

public_documentation = public("it describes the API to partners' developers, who have no account, and holds no data")
_schema_lock = threading.Lock()


@public_documentation
@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api/reference.html")


@public_documentation
@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    from api.openapi import get_schema  # Slow to import, and rarely needed.

    with _schema_lock:  # drf-spectacular keeps its working state on the shared views.
        return JsonResponse(get_schema())
