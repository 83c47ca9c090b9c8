"""Checks that the links in alerts lead to this portal."""

import os

from django.conf import settings
from django.urls import reverse

from han_portal.operations import http_client
from han_portal.operations.checks import Finding
from han_portal.operations.views.probes import fingerprint


def address() -> Finding:
    base = settings.HAN_BASE_URL
    advice = "Set HAN_BASE_URL to the https address at which people and Twilio reach the portal."
    if base == "http://127.0.0.1:8000" and not os.environ.get("HAN_BASE_URL", "").strip():
        return Finding("warning", "HAN_BASE_URL is not set, so links in alerts open only on this machine.", advice)
    unreachable_advice = (
        "Links in alerts lead there. Check HAN_BASE_URL, its DNS name, the TLS proxy, and that `han serve` runs."
    )
    try:
        status, body = http_client.get(base + reverse("live"), ca_file=settings.HAN_DOCTOR_CA_FILE)
    except ConnectionError as error:
        return Finding("failed", f"{base} cannot be reached from here: {error}.", unreachable_advice)
    answer = http_client.json_object(body)
    if status != 200 or "portal" not in answer:
        return Finding("failed", f"{base} answers (HTTP {status}), but not as a HAN Portal does.", unreachable_advice)
    if answer["portal"] != fingerprint():
        advice = "Check HAN_BASE_URL. Every machine of one portal must have the same HAN_HOME or HAN_SECRET_KEY."
        return Finding("failed", f"{base} leads to a portal with another secret key.", advice)
    if base.startswith("http:"):
        return Finding("warning", f"{base} leads to this portal, but opens only on this machine.", advice)
    if not answer.get("https"):
        advice = "Have the proxy send the header X-Forwarded-Proto: https."
        return Finding("failed", "The proxy does not tell the portal that requests came by HTTPS.", advice)
    return Finding("ok", f"{base} leads to this portal.")
