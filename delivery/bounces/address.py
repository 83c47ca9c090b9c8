"""Parses HAN_BOUNCE_URL. The settings import this module, so it imports nothing that needs them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from foundation.smtp_address import Security

_SCHEMES: dict[str, tuple[Security, int]] = {
    "imaps": ("ssl", 993),
    "imap+tls": ("starttls", 143),
    "imap": ("none", 143),
}


@dataclass(frozen=True)
class MailboxAddress:
    host: str
    port: int
    security: Security
    user: str
    password: str = field(repr=False)
    folder: str = "INBOX"
    ca_file: str = ""

    @classmethod
    def from_url(cls, url: str, ca_file: str = "", loopback: Collection[str] = ()) -> "MailboxAddress":
        try:
            parts = urlsplit(url)
            security, default_port = _SCHEMES[parts.scheme]
            words = [unquote(part or "") for part in (parts.username, parts.password, parts.path[1:] or "INBOX")]
            is_plain = all(word and word.isascii() and word.isprintable() for word in words)
            if parts.hostname and is_plain and (security != "none" or parts.hostname in loopback):
                user, password, folder = words
                return cls(parts.hostname, parts.port or default_port, security, user, password, folder, ca_file)
        except (KeyError, ValueError):
            pass
        raise ImproperlyConfigured(
            "HAN_BOUNCE_URL must look like imaps://user:password@host/INBOX or imap+tls://user:password@host/INBOX, "
            "in ASCII (imap:// is for loopback only)."
        )
