"""The home page's redirect, and the admin and account index pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from directory import view_permissions
from foundation.menus import MenuItem, visible_items
from foundation.routes import Rule

ADMIN_TOPICS = {
    "People and access": ("account_requests", "invite_people", "rights", "access_review", "access_policy"),
    "Alerting": ("admins_templates", "approval_policy", "escalation"),
    "Partners and other systems": ("partners", "quarantine", "subscriptions", "all_tokens", "webhooks"),
}
GENERAL = "The portal"
"""The topic of every page that is not listed above."""


@view_permissions.signed_in
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    return redirect(visible_items(request, "main")[0].url)


@Rule("admins", lambda request: bool(visible_items(request, "admin")))
@require_safe
def administration(request: HttpRequest) -> HttpResponse:
    topic_of = {route: topic for topic, routes in ADMIN_TOPICS.items() for route in routes}
    topics: dict[str, list[MenuItem]] = {topic: [] for topic in (GENERAL, *ADMIN_TOPICS)}
    for item in visible_items(request, "admin"):
        topics[topic_of.get(item.route, GENERAL)].append(item)
    return render(request, "han_portal/administration.html", {"topics": topics.items()})


@view_permissions.signed_in
@require_safe
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "han_portal/account.html")
