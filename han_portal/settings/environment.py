"""Reads settings from the environment. An empty value counts as unset, and a bad one raises an error that names it."""

import math
import os
import re
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "::1"]
_ON, _OFF = ["1", "true", "yes", "on"], ["0", "false", "no", "off"]
NAMES_READ = {"HAN_HOME"}
"""Every name that the settings have looked up, so that `han doctor` can point out one that has no effect."""


def text(name: str, default: str = "") -> str:
    NAMES_READ.add(name)
    return os.environ.get(name, "").strip() or default


def number(name: str, default: float, *, least: float = 0) -> float:
    try:
        value = float(text(name, str(default)))
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise ImproperlyConfigured(f"{name} must be a number, {least:g} or more; it is {text(name)!r}.")
    return value


def whole_number(name: str, default: int, *, least: int = 0) -> int:
    value = number(name, default, least=least)
    if value != int(value):
        raise ImproperlyConfigured(f"{name} must be a whole number; it is {text(name)!r}.")
    return int(value)


def boolean(name: str) -> bool:
    return choice(name, _ON + _OFF, "off") in _ON


def choice(name: str, choices: list[str], default: str) -> str:
    value = text(name, default).lower()
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}; it is {text(name)!r}.")
    return value


def secure_url(name: str, example: str, default: str = "") -> str:
    """Reads a URL, which must be https unless on loopback. The error does not quote it, since it may hold a secret."""
    url = text(name, default)
    try:
        parts = urlsplit(url)
        schemes = ("http", "https") if parts.hostname in LOOPBACK_HOSTS else ("https",)
        if not url or (parts.hostname and parts.port != 0 and parts.scheme in schemes):
            return url
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must look like {example} (http:// is for loopback only).")


def matching(name: str, pattern: str, example: str) -> str:
    if (value := text(name)) and not re.fullmatch(pattern, value, re.ASCII):
        raise ImproperlyConfigured(f"{name} must look like {example}; it is {value!r}.")
    return value
