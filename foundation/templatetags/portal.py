"""Tags and filters that every template has without loading them."""

from datetime import datetime
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from django import template
from django.template.context import RequestContext
from django.urls import Resolver404, resolve

from foundation import routes, times
from foundation.discovery import modules_named

register = template.Library()
register.filter("span", times.span)


@register.filter
def moment(at: datetime | None) -> str:
    return times.moment(at) if at else ""


@register.filter
def clock(at: datetime | None) -> str:
    return times.clock(at) if at else ""


@register.filter
def number(value: int | None) -> str:
    return f"{value or 0:,}"


@register.simple_tag(takes_context=True)
def menu(context: RequestContext, section: routes.Section) -> list[dict[str, Any]]:
    """The section's items, with `current` set on the one whose address is the longest start of this page's."""
    request = context.request
    items = routes.menu(request, section)
    current = max((item.url for item in items if request.path.startswith(item.url)), key=len, default="")
    return [{"label": i.label, "hint": i.hint, "url": i.url, "current": i.url == current} for i in items]


@register.filter
def route_name(address: str) -> str:
    """Returns the name of a URL's route. Empty if none matches, as can happen where it came from `?next=`."""
    try:
        return resolve(urlsplit(address).path).url_name or ""
    except Resolver404:
        return ""


@register.filter
@cache
def menu_label(route: str) -> str:
    """What a menu calls this route. One that heads a section too has its own name in that section."""
    items = [item for module in modules_named("pages") for item in getattr(module, "MENU", []) if item.route == route]
    return str(min(items, key=lambda item: item.section == "main").label) if items else ""
