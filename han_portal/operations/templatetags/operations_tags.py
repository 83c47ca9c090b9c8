"""Template tags for the stalled-delivery banner and the system check page."""

import re
from typing import Any

from django import template
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from directory import view_permissions
from han_portal.operations import queue_health

register = template.Library()


@register.inclusion_tag("han_portal/operations/banner_slot.html", takes_context=True)
def stall_banner(context: template.Context) -> dict[str, Any]:
    request = context.get("request")
    if not hasattr(request, "user") or not request or not view_permissions.operators.allows(request):
        return {}
    return {
        "is_operator": True,
        "stall": queue_health.stall_reason(),
        "is_admin": view_permissions.agency_admins.allows(request),
    }


@register.filter
def with_commands(text: str) -> SafeString:
    """Renders `backticks` as <code>, since findings are written for a terminal."""
    return mark_safe(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)))
