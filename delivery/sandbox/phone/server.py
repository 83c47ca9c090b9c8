"""The demo's Twilio. Texts and calls reach it by the same code as they would the real one."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.utils import timezone

from delivery.sandbox.phone.api import NOT_FOUND, Answer, Api, Form, error
from delivery.sandbox.phone.calls import Call
from delivery.sandbox.phone.network import Network, Text
from delivery.sandbox.phone.webhooks import WebhookError, over_http

logger = logging.getLogger(__name__)
MAX_KEPT = 20_000
MAX_CALL_LENGTH = timedelta(minutes=20)
SHOWN = 30


def use_sandbox_twilio() -> Callable[[], None]:
    """Points this process's texts and calls at a new loopback port, and returns the function that serves it.

    Call it after the sandbox mailbox is in place. Fictional numbers must reach no real account or gateway.
    """
    api = DemoApi(Network(over_http))
    for name, value in api.network.settings(api.url).items():
        setattr(settings, name, value)
    settings.HAN_FAX_GATEWAY = "{number}@fax.example.org" if settings.HAN_SANDBOX_MAIL else ""
    settings.HAN_PAGER_GATEWAY = "{number}.{extension}@pager.example.org" if settings.HAN_SANDBOX_MAIL else ""
    settings.HAN_BOUNCE_MAILBOX = None
    settings.HAN_SANDBOX_PHONE = True

    def serve() -> None:
        threading.Thread(target=api.process_events_forever, daemon=True).start()
        api.serve_forever()

    return serve


class DemoApi(Api):
    """Also answers the phone page, under /handsets/."""

    def answer(self, method: str, path: str, form: Form) -> Answer | None:
        if not path.startswith("/handsets/"):
            return super().answer(method, path, form)
        action, number, words = (form.get(name, [""])[0] for name in ("action", "number", "words"))
        if not number:
            return 200, {"phones": self._phones()}
        actions: dict[str, Callable[[], object]] = {
            "look": lambda: None,
            "text": lambda: self.network.text_in(number, words),
            "call": lambda: self._current_call(number) or self.network.call_in(number),
        }
        if call := self._current_call(number):
            actions |= {
                "answer": call.answer,
                "voicemail": call.go_to_voicemail,
                "press": partial(call.press, words),
                "hang_up": partial(call.end, "busy" if call.status == "ringing" else "completed"),
            }
        if action not in actions:
            return NOT_FOUND
        try:
            actions[action]()
        except WebhookError as failure:
            return error(502, 11200, str(failure))
        return 200, self._handset(number)

    def process_events_forever(self) -> None:
        while True:
            self.process_due_events()
            time.sleep(0.2)

    def process_due_events(self) -> None:
        """Delivers texts, times out calls, and drops the oldest of both."""
        network, now = self.network, timezone.now()
        for call in list(network.calls.values()):
            if call.status == "ringing" and now - call.at > timedelta(seconds=int(call.fields.get("Timeout", 60))):
                network.pending.append(partial(call.end, "no-answer"))
            elif call.status == "in-progress" and now - call.at > MAX_CALL_LENGTH:
                network.pending.append(call.end)
        while network.pending:
            try:
                network.pending.popleft()()
            except WebhookError as failure:
                logger.warning("A callback from the sandbox phone failed: %s", failure)
        for kept in (network.texts, network.calls):
            while len(kept) > MAX_KEPT:
                del kept[next(iter(kept))]

    def _calls(self, number: str) -> list[Call]:
        return [call for call in list(self.network.calls.values()) if call.number == number]

    def _current_call(self, number: str) -> Call | None:
        calls = self._calls(number)
        return next((c for status in ("in-progress", "ringing") for c in calls if c.status == status), None)

    def _phones(self) -> list[dict[str, Any]]:
        """Lists the phones that are ringing, then those with the latest activity."""
        items: list[Text | Call] = [*list(self.network.texts.values()), *list(self.network.calls.values())]
        latest = {item.number: item for item in sorted(items, key=lambda item: (item.status == "ringing", item.at))}
        first = sorted(latest.values(), key=lambda item: (item.status == "ringing", item.at), reverse=True)[:SHOWN]
        return [_serialize(item) for item in first]

    def _handset(self, number: str) -> dict[str, Any]:
        texts = [text for text in list(self.network.texts.values()) if text.number == number]
        call = self._current_call(number) or next(reversed(self._calls(number)), None)
        return {"texts": [_serialize(text) for text in texts[-SHOWN:]], "call": call and _serialize(call)}


def _serialize(item: Text | Call) -> dict[str, Any]:
    common = {"number": item.number, "at": item.at.isoformat(), "status": item.status, "is_inbound": item.is_inbound}
    if isinstance(item, Text):
        return common | {"body": item.body}
    return common | {
        "lines": item.lines,
        "is_voicemail": item.answered_by.startswith("machine"),
        "wants_digits": item.gather is not None and item.gather.get("numDigits") != "1",
    }
