"""The stand-in's one account, and the texts and calls that have gone through it."""

import secrets
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from delivery.sandbox.phone.calls import Call
from delivery.sandbox.phone.webhooks import Post, Webhooks

NUMBER = "+18005550199"
_OPT_OUTS = {"STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT", "REVOKE", "OPTOUT"}
_OPT_INS = {"START", "UNSTOP", "YES"}


@dataclass(eq=False)
class Text:
    sid: str
    number: str
    """The person's number."""
    body: str
    callback: str = ""
    is_inbound: bool = False
    status: str = "queued"
    error_code: int | None = None
    at: datetime = field(default_factory=timezone.now)


def new_sid(prefix: str) -> str:
    return prefix + secrets.token_hex(16)


class Network:
    def __init__(self, post: Post) -> None:
        self.webhooks = Webhooks(new_sid("AC"), secrets.token_hex(16), post)
        self.texts: dict[str, Text] = {}
        self.calls: dict[str, Call] = {}
        self.opted_out: set[str] = set()
        self.undeliverable: dict[str, int] = {}
        """The error code with which texts to each number fail, after they have been accepted."""
        self.pending: deque[Callable[[], object]] = deque()
        """Callbacks that Twilio would make after answering a request. Whoever runs the stand-in must call them."""

    def settings(self, api_url: str) -> dict[str, str]:
        """Returns the settings that point the portal at this account."""
        return {
            "HAN_TWILIO_ACCOUNT_SID": self.webhooks.account_sid,
            "HAN_TWILIO_AUTH_TOKEN": self.webhooks.token,
            "HAN_TWILIO_FROM": NUMBER,
            "HAN_TWILIO_MESSAGING_SERVICE": "",
            "HAN_TWILIO_API_URL": api_url,
        }

    def accept_text(self, fields: dict[str, str]) -> Text:
        text = Text(new_sid("SM"), fields["To"], fields["Body"], fields.get("StatusCallback", ""))
        self.texts[text.sid] = text
        self.pending.append(partial(self._deliver, text))
        return text

    def accept_call(self, fields: dict[str, str], events: list[str]) -> Call:
        call = Call(new_sid("CA"), fields["To"], fields, self.webhooks)
        self.calls[call.sid] = call
        if "initiated" in events:
            self.pending.append(partial(call.report, "initiated"))
        return call

    def report(self, text: Text, status: str, error_code: int | None = None) -> None:
        text.status, text.error_code = status, error_code
        if text.callback:
            fields = {"MessageSid": text.sid, "MessageStatus": status, "To": text.number, "From": NUMBER}
            self.webhooks.call(text.callback, fields | ({"ErrorCode": str(error_code)} if error_code else {}))

    def text_in(self, number: str, body: str, sid: str = "", **more: str) -> str:
        """Simulates a text to the portal. Returns its reply, if there is one and the sender can receive it."""
        text = Text(sid or new_sid("SM"), number, body, is_inbound=True, status="received")
        if text.sid not in self.texts:
            self.texts[text.sid] = text
            if body.strip().upper() in _OPT_OUTS:
                self.opted_out.add(number)
            elif body.strip().upper() in _OPT_INS:
                self.opted_out.discard(number)
        fields = {"MessageSid": text.sid, "From": number, "To": NUMBER, "Body": body, "NumMedia": "0"}
        words = self.webhooks.call(_url("twilio_text_received"), fields | more).findtext("Message")
        if not words or number in self.opted_out:
            return ""
        answer = Text(new_sid("SM"), number, words, status="delivered")
        self.texts[answer.sid] = answer
        return words

    def call_in(self, number: str) -> Call:
        fields = {"From": number, "To": NUMBER, "Url": _url("twilio_call_received")}
        call = Call(new_sid("CA"), number, fields, self.webhooks, is_inbound=True)
        self.calls[call.sid] = call
        call.answer()
        return call

    def _deliver(self, text: Text) -> None:
        error_code = self.undeliverable.get(text.number)
        self.report(text, "undelivered" if error_code else "delivered", error_code)


def _url(route: str) -> str:
    """Returns the webhook URL that an admin would enter for the number in Twilio's console."""
    return f"{settings.HAN_BASE_URL}{reverse(route)}"
