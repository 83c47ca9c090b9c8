"""Simulates one call: it follows the portal's TwiML, and waits for the person's keys."""

from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import quote
from xml.etree.ElementTree import Element

from django.utils import timezone

from delivery.sandbox.phone.webhooks import WebhookError, Webhooks, parse

MAX_SAY_LENGTH, MAX_ENCODED_SAY_LENGTH = 3000, 4500
MAX_STEPS = 200


@dataclass(eq=False)
class Call:
    sid: str
    number: str
    """The person's number."""
    fields: dict[str, str]
    """The form fields of the request that placed it."""
    webhooks: Webhooks
    is_inbound: bool = False
    status: str = "ringing"
    answered_by: str = ""
    at: datetime = field(default_factory=timezone.now)
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each is ("said", words) or ("pressed", keys)."""
    gather: Element | None = None
    """The Gather verb that is waiting for keys."""
    listens_to_the_end: bool = True
    """Whether a one-second Gather, which is only a chance to interrupt, times out by itself."""

    def answer(self, answered_by: str = "human") -> None:
        if self.status != "ringing":
            return
        self.status = "in-progress"
        if "MachineDetection" in self.fields and "SendDigits" not in self.fields:
            self.answered_by = answered_by
        self._follow(self.fields.get("Url", ""), {})

    def go_to_voicemail(self) -> None:
        self.answer("machine_end_beep")
        for _ in range(MAX_STEPS):
            self.press("")
        self.end()

    def press(self, keys: str) -> None:
        """Sends keys to the waiting Gather. An empty string stands for silence."""
        if self.gather is None:
            return
        gather, self.gather = self.gather, None
        if keys:
            self.lines.append(("pressed", keys))
        if ending := gather.get("finishOnKey", "#"):
            keys = keys.partition(ending)[0]
        if keys or gather.get("actionOnEmptyResult") == "true":
            self._follow(gather.attrib["action"], {"Digits": keys[: int(gather.get("numDigits", 99))]})
        else:
            self.end()

    def end(self, status: str = "completed", **more: str) -> None:
        if self.status in ("ringing", "in-progress"):
            self.status, self.gather = status, None
            self.report(status, **more)

    def report(self, status: str, **more: str) -> None:
        if url := self.fields.get("StatusCallback"):
            self.webhooks.call(url, self._webhook_fields() | {"CallStatus": status} | more)

    def _webhook_fields(self) -> dict[str, str]:
        about = {"CallSid": self.sid, "CallStatus": self.status, "From": self.fields["From"], "To": self.fields["To"]}
        about["Direction"] = "inbound" if self.is_inbound else "outbound-api"
        return about | ({"AnsweredBy": self.answered_by} if self.answered_by else {})

    def _follow(self, url: str, more: dict[str, str]) -> None:
        try:
            self._play(
                self.webhooks.call(url, self._webhook_fields() | more) if url else parse(self.fields["Twiml"].encode())
            )
        except WebhookError:
            self.lines.append(("said", "We are sorry, an application error has occurred. Goodbye."))
            self.end()
            raise
        if self.gather is None:
            self.end()
        elif self.listens_to_the_end and int(self.gather.get("timeout", 5)) <= 1:
            self.press("")

    def _play(self, verbs: Element) -> None:
        for verb in verbs:
            if verb.tag == "Say":
                words = verb.text or ""
                if not 0 < len(words) <= MAX_SAY_LENGTH or len(quote(words, safe="")) > MAX_ENCODED_SAY_LENGTH:
                    raise WebhookError("Twilio error 13521: a Say is empty or too long")
                self.lines.append(("said", words))
            elif verb.tag == "Gather":
                self._play(verb)
                self.gather = verb
                return
            elif verb.tag == "Hangup":
                return
            else:
                raise WebhookError(f"The sandbox does not know the verb {verb.tag}")
