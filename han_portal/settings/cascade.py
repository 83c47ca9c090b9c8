"""Cascades, and the PHIN Exchange that carries them. docs/it/settings.md lists these settings."""

import os
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

if TYPE_CHECKING:
    from cascade.client import ExchangeSettings


def _seconds(name: str, default: int, most: int) -> float:
    if (value := env.number(name, default, least=1)) > most:
        raise ImproperlyConfigured(f"{name} can be {most} at most; it is {env.text(name)!r}.")
    return value


def _exchange() -> "ExchangeSettings":
    from cascade.client import Activity, ExchangeSettings, Misconfigured

    texts = {"address": "URL", "file_address": "FILE_URL", "cascade_address": "CASCADE_URL"}
    texts |= {name: name.upper() for name in ("username", "password", "org_key")}
    files = {name: name.upper() for name in ("certificate", "key", "ca", "file_wsdl", "cascade_wsdl")}
    values: dict[str, Any] = {field: env.text(f"HAN_EXCHANGE_{name}") for field, name in (texts | files).items()}
    if not values["certificate"]:
        raise ImproperlyConfigured("HAN_EXCHANGE_URL needs HAN_EXCHANGE_CERTIFICATE, the path of our PEM certificate.")
    values |= {field: os.path.expanduser(values[field]) for field in files}
    for field, kind in {"alerts": "ALERT", "answers": "REPORT", "directory": "DIRECTORY"}.items():
        if written := env.text(variable := f"HAN_EXCHANGE_{kind}_ACTIVITY"):
            name, _, number = written.rpartition(":")
            if not (name and number.isascii() and number.isdigit()):
                raise ImproperlyConfigured(f"{variable} must look like CascadeAlerting_alert:4; it is {written!r}.")
            values[field] = Activity(name, int(number))
    values["service"] = env.choice("HAN_EXCHANGE_SERVICE", ["file", "cascade"], "file")
    values["timeout"] = env.number("HAN_EXCHANGE_TIMEOUT", 60, least=1)
    values["page_size"] = env.whole_number("HAN_EXCHANGE_PAGE_SIZE", 100, least=1)
    try:
        return ExchangeSettings(**values)
    except Misconfigured as error:
        raise ImproperlyConfigured(f"Check the HAN_EXCHANGE_ settings. {error}") from None


HAN_EXCHANGE = _exchange() if env.text("HAN_EXCHANGE_URL") else None
HAN_EXCHANGE_POLL_SECONDS = _seconds("HAN_EXCHANGE_POLL_SECONDS", 15, most=60)
HAN_CASCADE_REPORT_SECONDS = _seconds("HAN_CASCADE_REPORT_SECONDS", 600, most=600)  # FR 2.5.2.3
HAN_HUB_ENABLED = env.boolean("HAN_HUB_ENABLED")
HAN_DEMO_NEIGHBOUR_URL = ""
"""Set by the demo while its neighbouring state runs."""
