"""An alert's message as HTML and as plain text."""

from django.utils.html import linebreaks
from django.utils.safestring import SafeString, mark_safe

from alerts.renderings.content import Content


def message_html(content: Content) -> SafeString:
    return mark_safe(linebreaks(content.message, autoescape=True))


def message_text(content: Content) -> str:
    return content.message
