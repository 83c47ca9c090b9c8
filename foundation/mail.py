"""Builds the email that the portal sends outside any alert's delivery, and shows an email in an iframe."""

from email.utils import formataddr, make_msgid
from typing import Protocol

from django.core.mail import EmailMultiAlternatives
from django.http import HttpResponse


class Sender(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def mail_from(self) -> str: ...
    @property
    def domain(self) -> str: ...


def automatic_mail(sender: Sender, address: str, subject: str, text: str) -> EmailMultiAlternatives:
    """Builds an email marked as automatic (RFC 3834), so that no out-of-office reply comes back."""
    headers = {"Auto-Submitted": "auto-generated", "Message-ID": make_msgid(domain=sender.domain)}
    return EmailMultiAlternatives(
        subject, text, formataddr((sender.name, sender.mail_from)), [address], headers=headers
    )


_FRAME_CSP = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'; form-action 'none'"


def email_frame(html: str) -> HttpResponse:
    """Returns an email's HTML for an <iframe class="email">. Inline styles apply; nothing runs or is fetched."""
    headers = {"Content-Security-Policy": _FRAME_CSP, "X-Frame-Options": "SAMEORIGIN"}
    return HttpResponse(html.replace("<head>", '<head><base target="_top">', 1), headers=headers)
