"""Access rules for routes.

Every view is decorated with a `Rule`, and one without is refused. A rule keeps the wrong kind of user off a page; the
use case behind the page still checks the right to the object itself.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import URLPattern, URLResolver, reverse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from foundation.errors import NotAllowed, Refusal

View = TypeVar("View", bound=Callable[..., Any])
Route = URLPattern | URLResolver


@dataclass(frozen=True)
class Rule:
    """Who may open a route: `who` in words, `allows` in code."""

    who: str
    allows: Callable[[HttpRequest], bool]

    def __call__(self, view: View) -> View:
        vars(view)["access_rule"] = self
        return view


def public(why: str) -> Rule:
    """Returns the rule for a route that needs no sign-in. `why` says what protects it, or why it needs nothing."""
    return Rule(f"Anyone: {why}", lambda request: True)


def rule_of(view: Callable[..., Any]) -> Rule | None:
    rule: Rule | None = getattr(view, "access_rule", None)
    return rule


def flatten(routes: Iterable[Route]) -> Iterator[URLPattern]:
    for route in routes:
        if isinstance(route, URLResolver):
            yield from flatten(route.url_patterns)
        else:
            yield route


def absolute_url(name: str, *args: object) -> str:
    """Returns a route's absolute URL, for use outside the browser, such as in an email."""
    return f"{settings.HAN_BASE_URL}{reverse(name, args=args)}"


def sign_in_first(request: HttpRequest) -> HttpResponse:
    # A sign-in form swapped into the middle of a live page would look like a status that had stopped moving.
    if "HX-Request" in request.headers:
        return HttpResponseClientRefresh()
    return redirect_to_login(request.get_full_path())


class RuleMiddleware(MiddlewareMixin):
    """Enforces each view's rule, and shows a refusal that the view did not handle."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            raise NotAllowed("This page has no access rule, so nobody may open it.")
        if rule.allows(request):
            return None
        if not request.user.is_authenticated:
            return sign_in_first(request)
        raise NotAllowed(f"This page is for: {rule.who}.")

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal) and not isinstance(error, NotAllowed):
            return render(request, "foundation/refused.html", {"reasons": str(error).splitlines()}, status=400)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        """Forbids caching, for the sake of shared computers, unless the view set Cache-Control itself."""
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response
