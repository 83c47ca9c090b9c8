"""Which test answers for which templates and routes. Each belongs to one area, so that the tests can run apart."""

import inspect

from django.http import JsonResponse, StreamingHttpResponse
from django.urls import get_resolver

from foundation.routes import flatten
from tests.support.environment import ROOT

AREAS = {
    "frame": ["", "foundation", "han_portal", "delivery.sandbox"],
    "accounts": ["han_portal.accounts", "account", "allauth", "mfa", "socialaccount"],
    "directory": ["directory"],
    "alerts": ["alerts", "composer", "delivery", "reports", "workflow"],
    "reports": ["archive", "public_alerts", "reports.readiness", "reports.charts"],
    "partners": ["api", "cascade", "workflow.inbound", "han_portal.demo"],
}
"""Each area's packages, which are also its folders of `templates/`. The longest match wins; "" is the top folder."""

NEVER_SHOWN = {
    "allauth/layouts/base.html": "it frames any page of django-allauth's that we do not replace, and none has a route",
}
NOT_PAGES = {
    "workflow.inbound.views.held.review_file": "a file",
    "delivery.sandbox.mailbox.views.mail_file": "a file",
    "public_alerts.views.documents": "feeds and files",
    "delivery.telephony.views.webhooks": "TwiML",
    "han_portal.operations.views.probes": "for monitors",
}
"""Views that no link leads to, by the start of their names. `may_be_a_page` knows most others by their code."""


def name_of(view):
    return f"{view.__module__}.{view.__qualname__}"


def _area_of(dotted):
    owners = {package: name for name, packages in AREAS.items() for package in packages}
    return owners.get(max((p for p in owners if f"{dotted}.".startswith(f"{p}.")), key=len, default=None))


def area_of_view(view):
    return _area_of(name_of(view))


def area_of_template(template):
    return _area_of(template.rpartition("/")[0].replace("/", "."))


def all_templates():
    return {path.relative_to(ROOT / "templates").as_posix() for path in (ROOT / "templates").rglob("*.html")}


def all_routes():
    return list(flatten(get_resolver().url_patterns))


def may_be_a_page(view):
    """What a view that takes only POST draws is held to account by its template."""
    is_api_view = hasattr(view, "cls")
    if is_api_view or name_of(view).startswith(tuple(NOT_PAGES)):
        return False
    view = inspect.unwrap(view)
    gives_data = view.__annotations__.get("return") in (JsonResponse, StreamingHttpResponse)
    return not gives_data and "@require_POST\n" not in inspect.getsource(view)


def templates_in(area):
    return {template for template in all_templates() if area_of_template(template) == area} - NEVER_SHOWN.keys()


def routes_in(area):
    return {r.name for r in all_routes() if area_of_view(r.callback) == area and may_be_a_page(r.callback)}
