"""The routes of the API, its description and its reference."""

import threading
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from console.api.addresses import ADDRESSES, ROOT, view_named
from foundation.routes import Route, public

by_token = public("each request needs a token with the operation's scope, and a session counts for nothing")
describes = public("it describes the API to partners' developers, who have no account, and holds no data")
_describing = threading.Lock()


def _on_demand(name: str) -> Callable[..., Any]:
    return csrf_exempt(lambda request, **ids: view_named(name)(request, **ids))


@describes
@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api/reference.html")


@describes
@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    from console.api.description import description

    with _describing:  # drf-spectacular keeps its working state on the shared views.
        return JsonResponse(description())


_endpoints: list[Route] = [path(ROOT + address, _on_demand(name)) for address, name in ADDRESSES.items()]
# Not `<path:…>`, which does not match a line break.
_the_rest = re_path(rf"^{ROOT}(?P<rest>[\s\S]+)\Z", _on_demand("token.Nowhere"))
urlpatterns = [
    path(ROOT, reference, name="api_reference"),
    path(f"{ROOT}openapi.json", openapi, name="api_description"),
    *by_token.over([*_endpoints, _the_rest]),
]
