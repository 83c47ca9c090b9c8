"""The demo's view that asks the neighboring state to send us an alert."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from directory import view_permissions
from foundation.errors import Refusal
from foundation.routes import Rule
from han_portal.demo import neighbour

demo_operators = Rule(
    "senders, approvers and admins, and only in the demo",
    lambda request: view_permissions.demo_only.allows(request) and view_permissions.operators.allows(request),
)


@demo_operators
@require_POST
def ask_neighbour(request: HttpRequest) -> HttpResponse:
    if not settings.HAN_DEMO_NEIGHBOUR_URL:
        raise Refusal("This demo is running without its neighbouring state.")
    neighbour.exercise_request_file(neighbour.home()).touch()
    messages.success(request, "Oklahoma has been asked. Its alert appears below once it arrives, usually in seconds.")
    return redirect("cascades")
