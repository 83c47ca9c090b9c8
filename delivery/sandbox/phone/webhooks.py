"""Calling the portal's webhooks as Twilio does."""

import base64
import hmac
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring

import requests

Post = Callable[[str, dict[str, str], dict[str, str]], tuple[int, bytes]]
"""Posts fields with headers to a URL, and returns the status and the body."""
MAX_TWIML_BYTES = 64_000


class WebhookError(Exception):
    """The portal did not answer with TwiML that Twilio would accept."""


def over_http(url: str, fields: dict[str, str], headers: dict[str, str]) -> tuple[int, bytes]:
    with requests.Session() as session:
        session.trust_env = False
        response = session.post(url, fields, headers=headers, timeout=(5, 15), allow_redirects=False)
    return response.status_code, response.content


def signature(token: str, url: str, fields: dict[str, str]) -> str:
    """Signs a request. Written from Twilio's description, so that it tests the library's validator independently."""
    signed = url + "".join(name + fields[name] for name in sorted(fields))
    return base64.b64encode(hmac.digest(token.encode(), signed.encode(), "sha1")).decode()


@dataclass
class Webhooks:
    account_sid: str
    token: str
    post: Post

    def call(self, url: str, fields: dict[str, str]) -> Element:
        fields = {"AccountSid": self.account_sid, "ApiVersion": "2010-04-01"} | fields
        try:
            status, body = self.post(url, fields, {"X-Twilio-Signature": signature(self.token, url, fields)})
        except OSError as error:
            raise WebhookError(f"The portal could not be reached ({type(error).__name__})") from None
        if status != 200:
            raise WebhookError(f"The portal answered HTTP {status}")
        return parse(body)


def parse(twiml: bytes) -> Element:
    if len(twiml) > MAX_TWIML_BYTES:
        raise WebhookError("The TwiML is larger than 64 kB")
    try:
        return fromstring(twiml)
    except ParseError as error:
        raise WebhookError(f"The TwiML is not XML: {error}") from None
