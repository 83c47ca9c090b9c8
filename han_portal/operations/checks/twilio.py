"""Checks the Twilio account and number, and that its webhooks point to this portal."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlsplit

from django.conf import settings

from delivery.channels import twilio_api
from foundation.routes import absolute_url
from han_portal.operations import http_client
from han_portal.operations.checks import Finding, combine_findings


def twilio() -> Finding:
    if settings.HAN_SANDBOX_PHONE:
        return Finding("off", "Texts and calls go to the demo's sandbox phone.")
    if missing := [name for name in twilio_api.NEEDED_SETTINGS if not getattr(settings, name)]:
        is_partly_set = len(missing) < len(twilio_api.NEEDED_SETTINGS)
        advice = f"To use them, set {', '.join(missing)}."
        return Finding("failed" if is_partly_set else "off", "Texts and calls are not set up.", advice)
    try:
        return combine_findings(list(_twilio_findings()))
    except PermissionError:
        advice = "Copy HAN_TWILIO_ACCOUNT_SID and HAN_TWILIO_AUTH_TOKEN from Twilio's console. An API key will not do."
        return Finding("failed", "Twilio refuses our credentials.", advice)
    except ConnectionError as error:
        host = urlsplit(settings.HAN_TWILIO_API_URL).netloc
        advice = "Check that the firewall lets this machine out, and look at Twilio's status page."
        return Finding("failed", f"Twilio cannot be used at {host}: {error}.", advice)


def _twilio_findings() -> Iterator[Finding]:
    account, our_number = _twilio_get(".json"), settings.HAN_TWILIO_FROM
    if account.get("status") != "active":
        yield Finding("failed", f"The account is {account.get('status')}.", "Reactivate it in Twilio's console.")
        return
    if account.get("type") == "Trial":
        yield Finding("warning", "It is a trial account, which reaches only verified numbers.", "Upgrade it.")
    numbers = _twilio_get("/IncomingPhoneNumbers.json", PhoneNumber=our_number).get("incoming_phone_numbers") or []
    if (number := next((n for n in numbers if n.get("phone_number") == our_number), None)) is None:
        yield Finding("failed", f"{our_number} is not one of the account's numbers.", "Correct HAN_TWILIO_FROM.")
        return
    hooks = {"voice_url": ("calls", "twilio_call_received")}
    if not settings.HAN_TWILIO_MESSAGING_SERVICE:  # A messaging service has a webhook of its own.
        hooks["sms_url"] = ("texts", "twilio_text_received")
    for field, (kind, route) in hooks.items():
        if (number.get(field) or "").partition("#")[0] != absolute_url(route):
            advice = f"In Twilio's console, set the number's webhook for incoming {kind} to {absolute_url(route)}."
            yield Finding("warning", f"People's {kind} to {our_number} do not come to this portal.", advice)
    yield Finding("ok", f"The account is active, and {our_number} is its number.")


def _twilio_get(path: str, **query: str) -> dict[str, Any]:
    account = (settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN)
    url = f"{settings.HAN_TWILIO_API_URL}/2010-04-01/Accounts/{quote(account[0], safe='')}{path}"
    status, body = http_client.get(url, auth=account, params=query)
    if status in (401, 403):
        raise PermissionError
    if status != 200 or not (answer := http_client.json_object(body)):
        raise ConnectionError(f"its answer (HTTP {status}) is not the one expected")
    return answer
