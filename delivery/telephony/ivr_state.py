"""A call's state. It is signed into the URL of the call's next step, so any server can handle that step."""

from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Literal

from django.core import signing

from delivery.telephony.callers import AlertRef
from foundation.routes import absolute_url

MAX_AGE = timedelta(minutes=30)
Step = Literal["extension", "voicemail", "who", "code", "pin", "reading", "menu"]


@dataclass(frozen=True)
class CallState:
    step: Step = "reading"
    count: int = 0
    """Which part is being read, or how often the question has been asked."""
    alerts: tuple[AlertRef, ...] = ()
    """The first is the current one. All are for the same listener."""
    people: tuple[int, ...] = ()
    """Those among whom a caller from a shared number is choosing."""
    attempt: int | None = None
    """Set where we placed the call."""
    is_person: bool = False
    """Twilio heard a person answer, or a key has been pressed."""
    gave_pin: bool = False

    def at(self, step: Step, count: int = 0) -> "CallState":
        return replace(self, step=step, count=count)

    def url(self, sid: str) -> str:
        return absolute_url("twilio_call_step", _signer(sid).sign_object(asdict(self), compress=True))

    @classmethod
    def read(cls, signed: str, sid: str) -> "CallState | None":
        """Returns None if the signed state has expired, or belongs to another call."""
        try:
            fields = _signer(sid).unsign_object(signed, max_age=MAX_AGE)
        except signing.BadSignature:
            return None
        return cls(**fields | {"alerts": tuple(map(tuple, fields["alerts"])), "people": tuple(fields["people"])})


def _signer(sid: str) -> signing.TimestampSigner:
    return signing.TimestampSigner(sep=".", salt=f"call {sid}")
