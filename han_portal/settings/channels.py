"""Texts, calls, faxes, pagers and bounces."""

import re

from django.core.exceptions import ImproperlyConfigured

from delivery.bounces.address import MailboxAddress
from han_portal.settings import environment as env

_TWILIO = "https://api.twilio.com"


def _number(name: str) -> str:
    digits = re.sub(r"[ ().-]", "", env.text(name))
    number = f"+1{digits[-10:]}" if re.fullmatch(r"1?[0-9]{10}", digits) else digits
    if number and not re.fullmatch(r"\+[0-9]{7,15}", number):
        raise ImproperlyConfigured(f"{name} must be a phone number, such as +15125550100; it is {env.text(name)!r}.")
    return number


def _gateway(name: str, *also: str) -> str:
    pattern = env.text(name)
    filled, count = re.subn(r"\{(number|national|extension)\}", "0", pattern)
    if pattern not in ("", *also) and not (count and re.fullmatch(r"[\w.+=/#*-]+@[\w.-]+", filled, re.ASCII)):
        raise ImproperlyConfigured(f"{name} must look like {{number}}@gateway.example.org; it is {pattern!r}.")
    return pattern


HAN_TWILIO_ACCOUNT_SID = env.text("HAN_TWILIO_ACCOUNT_SID")
HAN_TWILIO_AUTH_TOKEN = env.text("HAN_TWILIO_AUTH_TOKEN")
HAN_TWILIO_FROM = _number("HAN_TWILIO_FROM")
HAN_TWILIO_MESSAGING_SERVICE = env.text("HAN_TWILIO_MESSAGING_SERVICE")
HAN_TWILIO_API_URL = env.secure_url("HAN_TWILIO_API_URL", _TWILIO, _TWILIO).rstrip("/")
HAN_TWILIO_TIMEOUT = env.number("HAN_TWILIO_TIMEOUT", 15, least=0.1)
HAN_SMS_RATE = env.number("HAN_SMS_RATE", 3)
HAN_VOICE_RATE = env.number("HAN_VOICE_RATE", 1)

HAN_FAX_GATEWAY = _gateway("HAN_FAX_GATEWAY")
HAN_PAGER_GATEWAY = _gateway("HAN_PAGER_GATEWAY", "direct")
HAN_PAGER_LENGTH = env.whole_number("HAN_PAGER_LENGTH", 240, least=160)

_url = env.text("HAN_BOUNCE_URL")
HAN_BOUNCE_MAILBOX: MailboxAddress | None = (
    MailboxAddress.from_url(_url, env.text("HAN_EMAIL_CA_FILE"), env.LOOPBACK_HOSTS) if _url else None
)

# Set by `han demo`, where the sandbox phone stands in for Twilio.
HAN_SANDBOX_PHONE = False
