"""Makes every form safe to send twice, as by a double tap or a reload: a repeat gets the first one's response."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.urls import is_valid_path
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from composer.middleware import is_oversized_upload
from foundation import form_ids
from han_portal.accounts import sessions
from han_portal.accounts.sent_forms import Browser, Outcome, Submission

logger = logging.getLogger(__name__)

FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
LONGEST_WAIT = timedelta(seconds=45)
PAUSE = timedelta(seconds=0.1)


class RepeatedFormMiddleware:
    """Comes before sessions and the CSRF check, since the first request may have replaced both of their cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if not _is_form_from_a_page(request):
            return self.get_response(request)
        submission = Submission(request)
        for _ in range(LONGEST_WAIT // PAUSE):
            earlier = submission.claim()
            if earlier is None:
                return self._handle_first(request, submission)
            if earlier.is_finished:
                return _replay(request, submission.outcome_in(earlier), earlier.at)
            if earlier.at < timezone.now() - LONGEST_WAIT:
                break
            time.sleep(PAUSE.total_seconds())
        return _already_sent(is_finished=False)

    def _handle_first(self, request: HttpRequest, submission: Submission) -> HttpResponseBase:
        response = self.get_response(request)
        try:
            # A form that was turned away, as to sign in first, or that failed, may be tried again.
            if _is_outcome(request, response) and isinstance(response, HttpResponse):
                submission.finish(Outcome.of(request, response))
            else:
                submission.release()
        except DatabaseError:
            # The work is done, so an error page would be untrue.
            logger.exception("A form's response could not be kept")
        return response


class ViewReachedMiddleware(MiddlewareMixin):
    """Comes last, and notes that no other middleware turned the request away."""

    def process_view(self, request: HttpRequest, *_: object) -> None:
        vars(request)["reached_view"] = True


def _is_form_from_a_page(request: HttpRequest) -> bool:
    if request.method != "POST" or request.content_type not in FORM_TYPES or "HX-Request" in request.headers:
        return False
    route = is_valid_path(request.path_info)
    if not route or not form_ids.is_expected_by(route.func) or is_oversized_upload(request):
        return False
    return form_ids.is_posted(request)


def _is_outcome(request: HttpRequest, response: HttpResponseBase) -> bool:
    """A download is none: it leaves its page open, and pressing the button again asks for a new one."""
    return "reached_view" in vars(request) and response.status_code < 400 and "Content-Disposition" not in response


def _replay(request: HttpRequest, outcome: Outcome | None, finished_at: datetime) -> HttpResponse:
    if outcome is None or Browser.of(request) not in (outcome.before, outcome.after):
        return _already_sent(is_finished=True)
    if outcome.after.session and not sessions.is_live(outcome.after.session, since=finished_at):
        return _already_sent(is_finished=True)
    return outcome.response()


def _already_sent(*, is_finished: bool) -> HttpResponse:
    page = render_to_string("han_portal/already_sent.html", {"is_finished": is_finished})
    response = HttpResponse(page, status=409)
    add_never_cache_headers(response)
    return response
