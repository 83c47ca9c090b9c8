"""Reading settings from the environment. An empty value is the same as none, and a bad one is named."""

import math
import os

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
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


def switch(name: str, default: bool = False) -> bool:
    return choice(name, ["1", "true", "yes", "on", "0", "false", "no", "off"], str(default)) in (
        "1",
        "true",
        "yes",
        "on",
    )


def choice(name: str, choices: list[str], default: str) -> str:
    value = text(name, default).lower()
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}; it is {text(name)!r}.")
    return value
