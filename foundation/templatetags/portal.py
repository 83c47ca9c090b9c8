"""Tags and filters that every template has without loading them."""

from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

from django import template
from django.conf import settings
from django.template.context import RequestContext
from django.template.defaulttags import CsrfTokenNode
from django.urls import Resolver404, resolve
from django.utils.safestring import SafeString

from foundation import form_ids, menus, text, times

register = template.Library()
register.filter("span", times.span)
register.filter("menu_label", menus.label_of)
register.simple_tag(form_ids.hidden_input, name="form_id")


@register.simple_tag(takes_context=True)
def csrf_token(context: RequestContext) -> SafeString:
    """Replaces Django's tag, so that every form with a CSRF token also has an id, and is safe to send twice."""
    return SafeString(CsrfTokenNode().render(context) + form_ids.hidden_input())


@register.filter
def truncatechars(value: object, longest: int) -> str:
    """Replaces Django's filter, which first normalizes the whole text: that takes minutes on a long run of marks."""
    return text.truncate(str(value), longest)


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
def menu(context: RequestContext, section: menus.Section) -> list[dict[str, Any]]:
    """The section's items, with `current` set on the one whose address is the longest start of this page's."""
    request = context.request
    items = menus.visible_items(request, section)
    current = max((item.url for item in items if request.path.startswith(item.url)), key=len, default="")
    return [{"label": i.label, "hint": i.hint, "url": i.url, "current": i.url == current} for i in items]


@register.filter
def route_name(address: str) -> str:
    """Returns the name of a URL's route. Empty if none matches, as can happen where it came from `?next=`."""
    try:
        return resolve(urlsplit(address).path).url_name or ""
    except Resolver404:
        return ""


@register.simple_tag(takes_context=True)
def slot(context: RequestContext, name: str) -> SafeString:
    """Includes the templates that the TEMPLATE_SLOTS setting lists under this name.

    This is how a page shows a part that belongs to a package above its own, which it may not name.
    """
    assert context.template
    parts = [context.template.engine.get_template(each) for each in settings.TEMPLATE_SLOTS[name]]
    with context.push():
        return SafeString("".join(part.render(context) for part in parts))
