"""The relay, Twilio, the Exchange, and the way in from the internet."""

import json
import os
import ssl
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from typing import Any
from urllib.parse import quote, urlsplit

from django import db
from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from cascade.client import ExchangeError, Misconfigured, connect
from cascade.connection import POLL
from cascade.models import Contact
from delivery.channels import twilio_api
from directory.agency import the_agency
from foundation.errors import Refusal
from foundation.relay import Connection, RelayError
from foundation.routes import absolute_url
from foundation.text import one_line
from foundation.times import span
from han_portal.operations import web
from han_portal.operations.checks.finding import Finding, worst
from han_portal.operations.pages.probes import fingerprint

POLL_OVERDUE_AFTER = timedelta(minutes=5)


class RelayProbe(Connection):
    """Goes as far as a message would before its recipient is named."""

    def offer(self, sender: str) -> None:
        code, text = self._open().mail(sender)
        if code != 250:
            raise RelayError("ours", f"The relay refuses mail from {sender}: {code} {text.decode(errors='replace')}")

    def certificate(self) -> bytes:
        socket = self._open().sock
        assert isinstance(socket, ssl.SSLSocket)
        return socket.getpeercert(binary_form=True) or b""


def relay() -> Finding:
    if (address := settings.HAN_EMAIL_RELAY) is None:
        return Finding("off", "HAN_EMAIL_URL is not set.", "Without email, nobody can be invited or reset a password.")
    try:
        sender = the_agency().mail_from
    except (db.Error, Refusal):
        sender = settings.HAN_EMAIL_FROM
    try:
        with closing(RelayProbe(address)) as probe:
            probe.offer(sender)
    except OSError as error:
        advice = "Check HAN_EMAIL_URL and HAN_EMAIL_FROM, and that the relay lets this machine send."
        return Finding("failed", one_line(str(error)), advice)
    summary = f"{address.host}:{address.port} takes mail from {sender or 'this machine'}."
    if address.user and address.security == "none" and address.host not in settings.LOOPBACK_HOSTS:
        return Finding("warning", f"{summary} Its password travels unencrypted.", "Use smtp+tls:// in HAN_EMAIL_URL.")
    return Finding("ok", summary)


def twilio() -> Finding:
    if settings.HAN_SANDBOX_PHONE:
        return Finding("off", "Texts and calls go to the demo's sandbox phone.")
    if missing := [name for name in twilio_api.NEEDED_SETTINGS if not getattr(settings, name)]:
        is_begun = len(missing) < len(twilio_api.NEEDED_SETTINGS)
        advice = f"To use them, set {', '.join(missing)}."
        return Finding("failed" if is_begun else "off", "Texts and calls are not set up.", advice)
    try:
        return worst(list(_twilio_findings()))
    except PermissionError:
        advice = "Copy HAN_TWILIO_ACCOUNT_SID and HAN_TWILIO_AUTH_TOKEN from Twilio's console. An API key will not do."
        return Finding("failed", "Twilio refuses our credentials.", advice)
    except ConnectionError as error:
        host = urlsplit(settings.HAN_TWILIO_API_URL).netloc
        advice = "Check that the firewall lets this machine out, and look at Twilio's status page."
        return Finding("failed", f"Twilio cannot be used at {host}: {error}.", advice)


def _twilio_findings() -> Iterator[Finding]:
    account, ours = _ask_twilio(".json"), settings.HAN_TWILIO_FROM
    if account.get("status") != "active":
        yield Finding("failed", f"The account is {account.get('status')}.", "Reactivate it in Twilio's console.")
        return
    if account.get("type") == "Trial":
        yield Finding("warning", "It is a trial account, which reaches only verified numbers.", "Upgrade it.")
    numbers = _ask_twilio("/IncomingPhoneNumbers.json", PhoneNumber=ours).get("incoming_phone_numbers") or []
    if (number := next((n for n in numbers if n.get("phone_number") == ours), None)) is None:
        yield Finding("failed", f"{ours} is not one of the account's numbers.", "Correct HAN_TWILIO_FROM.")
        return
    hooks = {"voice_url": ("calls", "twilio_call_received")}
    if not settings.HAN_TWILIO_MESSAGING_SERVICE:  # A messaging service has a webhook of its own.
        hooks["sms_url"] = ("texts", "twilio_text_received")
    for field, (things, route) in hooks.items():
        if (number.get(field) or "").partition("#")[0] != absolute_url(route):
            advice = f"In Twilio's console, set the number's webhook for incoming {things} to {absolute_url(route)}."
            yield Finding("warning", f"People's {things} to {ours} do not come to this portal.", advice)
    yield Finding("ok", f"The account is active, and {ours} is its number.")


def _ask_twilio(path: str, **query: str) -> dict[str, Any]:
    account = (settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN)
    url = f"{settings.HAN_TWILIO_API_URL}/2010-04-01/Accounts/{quote(account[0], safe='')}{path}"
    status, body = web.get(url, auth=account, params=query)
    if status in (401, 403):
        raise PermissionError
    if status != 200 or not (answer := _json_object(body)):
        raise ConnectionError(f"its answer (HTTP {status}) is not the one expected")
    return answer


def address() -> Finding:
    base = settings.HAN_BASE_URL
    advice = "Set HAN_BASE_URL to the https address at which people and Twilio reach the portal."
    if base == "http://127.0.0.1:8000" and not os.environ.get("HAN_BASE_URL", "").strip():
        return Finding("warning", "HAN_BASE_URL is not set, so links in alerts open only on this machine.", advice)
    way_in = "Links in alerts lead there. Check HAN_BASE_URL, its DNS name, the TLS proxy, and that `han serve` runs."
    try:
        status, body = web.get(base + reverse("live"), ca_file=settings.HAN_DOCTOR_CA_FILE)
    except ConnectionError as error:
        return Finding("failed", f"{base} cannot be reached from here: {error}.", way_in)
    answer = _json_object(body)
    if status != 200 or "portal" not in answer:
        return Finding("failed", f"{base} answers (HTTP {status}), but not as a HAN Portal does.", way_in)
    if answer["portal"] != fingerprint():
        advice = "Check HAN_BASE_URL. Every machine of one portal must have the same HAN_HOME or HAN_SECRET_KEY."
        return Finding("failed", f"{base} leads to a portal with another secret key.", advice)
    if base.startswith("http:"):
        return Finding("warning", f"{base} leads to this portal, but opens only on this machine.", advice)
    if not answer.get("https"):
        advice = "Have the proxy send the header X-Forwarded-Proto: https."
        return Finding("failed", "The proxy does not tell the portal that requests came by HTTPS.", advice)
    return Finding("ok", f"{base} leads to this portal.")


def exchange() -> Finding:
    if (ours := settings.HAN_EXCHANGE) is None:
        return Finding("off", "HAN_EXCHANGE_URL is not set, so other states' people are alerted directly.")
    try:
        with closing(connect(replace(ours, timeout=settings.HAN_DOCTOR_TIMEOUT))) as client:
            partners = client.partners()
    except Misconfigured as error:
        return Finding("failed", str(error), "Check the HAN_EXCHANGE_ settings with whoever runs the Exchange.")
    except ExchangeError as error:
        advice = "Check the firewall, and ask whoever runs the Exchange. Messages wait on both sides meanwhile."
        return Finding("failed", str(error), advice)
    summary = f"{ours.address} admits us. Partners listed there: {len(partners):,}."
    poll = Contact.objects.filter(name=POLL).first() or Contact()
    if poll.problem or not poll.succeeded_at or timezone.now() - poll.succeeded_at > POLL_OVERDUE_AFTER:
        when = f"for {span(timezone.now() - poll.succeeded_at)}" if poll.succeeded_at else "yet"
        summary = f"{summary} But no worker has collected partners' alerts {when}. {poll.problem}".strip()
        return Finding("failed", summary, "Check that workers run, with the same HAN_EXCHANGE_ settings and files.")
    return Finding("ok", summary)


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
