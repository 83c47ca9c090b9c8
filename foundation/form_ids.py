"""The random id that a page gives each form that it posts, by which a repeat of that form is recognized."""

import secrets
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.safestring import SafeString

from foundation.routes import View

FIELD = "form_id"
LENGTH = 32


def hidden_input() -> SafeString:
    return format_html('<input type="hidden" name="{}" value="{}">', FIELD, secrets.token_hex(LENGTH // 2))


def is_posted(request: HttpRequest) -> bool:
    return len(request.POST.get(FIELD, "")) == LENGTH


def with_form_id(view: View) -> View:
    """Marks a view that is exempt from the CSRF check, but whose form has a `{% form_id %}`."""
    vars(view)["with_form_id"] = True
    return view


def is_expected_by(view: Callable[..., Any]) -> bool:
    """False for the API, webhooks and acknowledgements, whose bodies are then not read in search of an id."""
    return not getattr(view, "csrf_exempt", False) or getattr(view, "with_form_id", False)
