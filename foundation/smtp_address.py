"""Reads HAN_EMAIL_URL. The settings import this, so it imports nothing that needs them."""

from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

Security = Literal["none", "starttls", "ssl"]
_SCHEMES: dict[str, tuple[Security, int]] = {
    "smtp": ("none", 25),
    "smtp+tls": ("starttls", 587),
    "smtp+ssl": ("ssl", 465),
    "smtps": ("ssl", 465),
}


@dataclass(frozen=True)
class RelayAddress:
    host: str
    port: int
    security: Security = "none"
    user: str = ""
    password: str = field(default="", repr=False)
    ca_file: str = ""

    @classmethod
    def from_url(cls, url: str, ca_file: str = "") -> "RelayAddress":
        try:
            parts = urlsplit(url)
            security, default_port = _SCHEMES[parts.scheme]
            host, port = parts.hostname, parts.port or default_port
        except (KeyError, ValueError):
            host = None
        # A "/", "?" or "#" in a password ends the host early, and part of the password would pass for a port.
        if not host or "@" in parts.path + parts.query + parts.fragment:
            raise ImproperlyConfigured(
                "HAN_EMAIL_URL must look like smtp://host:port, smtp+tls://user:password@host:port "
                "or smtp+ssl://user:password@host:port. In a password, write / as %2F, ? as %3F and # as %23."
            )
        return cls(host, port, security, unquote(parts.username or ""), unquote(parts.password or ""), ca_file)
