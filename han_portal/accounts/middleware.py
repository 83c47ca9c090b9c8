"""What is asked of a signed-in person on every request, and not only when they sign in."""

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

from directory import clearance, rules
from directory.agency import agency_of
from directory.models import Person
from foundation.routes import View, rule_of
from han_portal.accounts import sessions
from han_portal.accounts.onward import by_way_of


def during_set_up(view: View) -> View:
    """Marks a page that someone needs in order to finish setting up their account."""
    vars(view)["during_set_up"] = True
    return view


class AccessMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        """A session that should be over ends, and the request goes on as a stranger's."""
        person = request.user
        if not isinstance(person, Person):
            return
        if sessions.was_ended(request.session, person):
            logout(request)
        elif sessions.time_left(request.session, agency_of(request)) <= timedelta(0):
            logout(request)
            messages.info(request, f"You were signed out after {agency_of(request).idle_minutes} idle minutes.")
        # A live page polls with nobody there; an htmx POST comes from someone typing.
        elif "HX-Request" not in request.headers or request.method == "POST":
            sessions.note_activity(request.session)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        """Whoever holds a right gets nowhere until their account is fit to hold it."""
        person = rules.visitor(request)
        if person is None or getattr(view, "during_set_up", False) or agency_of(request).is_demo or not person.rights:
            return None
        step = _missing_step(person)
        if step is None or _is_open_to_strangers(request, view):
            return None
        if "HX-Request" in request.headers:
            return HttpResponseClientRefresh()
        return by_way_of(step, request.get_full_path() if request.method == "GET" else "")


def _missing_step(person: Person) -> str | None:
    if not clearance.has_second_factor(person):
        return "set_up_second_factor"
    return None if person.terms_accepted_at else "terms_of_use"


def _is_open_to_strangers(request: HttpRequest, view: Callable[..., Any]) -> bool:
    stranger = copy(request)
    stranger.user = AnonymousUser()
    rule = rule_of(view)
    return rule is not None and rule.allows(stranger)
