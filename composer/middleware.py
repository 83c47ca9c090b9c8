from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import is_valid_path, reverse
from django.utils.deprecation import MiddlewareMixin

from alerts.attachments import MAX_TOTAL_BYTES, MB
from workflow.drafts import SensitiveAccessRequired

COMPOSER_ROUTES = ("compose", "edit_draft", "follow_up")
ROOM_FOR_TEXT = 3 * MB


def is_oversized_upload(request: HttpRequest) -> bool:
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if not length.isdecimal() or int(length) <= MAX_TOTAL_BYTES + ROOM_FOR_TEXT:
        return False
    route = is_valid_path(request.path_info)
    return route.url_name in COMPOSER_ROUTES if route else False


class UploadLimitMiddleware(MiddlewareMixin):
    """Refuses an oversized upload by its Content-Length. A view would be too late: the CSRF check reads the body."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if not is_oversized_upload(request):
            return None
        reason = f"An alert's files can be up to {MAX_TOTAL_BYTES // MB} MB in all. Go back, and choose smaller ones."
        return render(request, "foundation/refused.html", {"reasons": [reason]}, status=413)


class SensitiveAccessMiddleware(MiddlewareMixin):
    """Redirects an author who lacks sensitive access to the step that they must complete, and back afterward."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, SensitiveAccessRequired) or not error.blocker.route or "HX-Request" in request.headers:
            return None
        messages.warning(request, error.blocker.message)
        return redirect(reverse(error.blocker.route, query={"next": request.path}))
