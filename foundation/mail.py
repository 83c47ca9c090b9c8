"""Builds the email that the portal sends outside any alert's delivery, and shows an email in an iframe."""

from email.utils import formataddr, make_msgid
from typing import Protocol

from django.core.mail import EmailMultiAlternatives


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
