"""Signatures in the Standard Webhooks form, so that a receiver can check them with a ready-made library."""

import base64
import hmac
import secrets
from datetime import timedelta

from django.utils import timezone

from api.webhooks.models import Message, Webhook

PREFIX = "whsec_"
SECRET_OVERLAP = timedelta(hours=24)
"""For this long after a secret is replaced, messages carry the former one's signature too."""


def new_secret() -> str:
    return PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def headers(webhook: Webhook, message: Message) -> dict[str, str]:
    """Returns the signed headers for one try. The timestamp is the try's, so that a receiver can refuse a replay."""
    now, keys = timezone.now(), [webhook.secret]
    if webhook.secret_changed_at and now < webhook.secret_changed_at + SECRET_OVERLAP:
        keys.append(webhook.former_secret)
    timestamp = str(int(now.timestamp()))
    signed = f"{message.key}.{timestamp}.{message.body}".encode()
    digests = [hmac.digest(base64.b64decode(key.removeprefix(PREFIX)), signed, "sha256") for key in keys]
    return {
        "Content-Type": "application/json",
        "webhook-id": message.key,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests),
    }
