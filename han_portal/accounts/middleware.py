"""Checks on every signed-in request: revoked and idle sessions, and unfinished account setup."""

from collections.abc import Callable
from copy import copy
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from directory import sensitive_access, view_permissions
from directory.agency import agency_of
from directory.models import Person
from foundation.routes import View, rule_of
from han_portal.accounts import sessions
from han_portal.accounts.next_url import redirect_with_next


def during_set_up(view: View) -> View:
    """Marks a page that someone needs in order to finish setting up their account."""
    vars(view)["during_set_up"] = True
    return view


class AccessMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        """Ends a revoked or idle session. The request then continues as anonymous."""
        person = request.user
        if not isinstance(person, Person):
            return
        if sessions.was_ended(request.session, person):
            logout(request)
        elif sessions.time_left(request.session, agency_of(request)) <= timedelta(0):
            logout(request)
            messages.info(request, f"You were signed out after {agency_of(request).idle_minutes} idle minutes.")
        # An htmx GET is a live page polling, which is not activity; an htmx POST comes from someone typing.
        elif "HX-Request" not in request.headers or request.method == "POST":
            sessions.record_activity(request.session)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        """Redirects anyone who holds a right until they have set up a second factor and accepted the terms."""
        person = view_permissions.current_person(request)
        if person is None or getattr(view, "during_set_up", False) or agency_of(request).is_demo or not person.rights:
            return None
        step = _missing_setup_step(person)
        if step is None or _allows_anonymous(request, view):
            return None
        if "HX-Request" in request.headers:
            return HttpResponseClientRefresh()
        return redirect_with_next(step, request.get_full_path() if request.method == "GET" else "")


def _missing_setup_step(person: Person) -> str | None:
    if not sensitive_access.has_second_factor(person):
        return "set_up_second_factor"
    return None if person.terms_accepted_at else "terms_of_use"


def _allows_anonymous(request: HttpRequest, view: Callable[..., Any]) -> bool:
    anonymous = copy(request)
    anonymous.user = AnonymousUser()
    rule = rule_of(view)
    return rule is not None and rule.allows(anonymous)
