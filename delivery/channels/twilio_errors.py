"""What Twilio's error codes and statuses mean for an attempt.

The messages are our own, since Twilio's quote the number, which may be a home number.
"""

from dataclasses import replace

from delivery.channels.base import Result
from delivery.models import Outcome
from directory.models import DeviceProblem


def _retry(detail: str, hold_seconds: float = 0) -> Result:
    return Result(Outcome.TEMPORARY, detail, hold_seconds=hold_seconds)


def _bad_number(detail: str) -> Result:
    return Result(Outcome.PERMANENT, detail, device_problem=DeviceProblem.INVALID)


def _our_fault(detail: str) -> Result:
    return Result(Outcome.FAULT, detail)


_TOO_FAST = _retry("Twilio asked us to slow down", 2)
_CREDENTIALS = _our_fault("Twilio refuses our credentials; check HAN_TWILIO_ACCOUNT_SID and HAN_TWILIO_AUTH_TOKEN")
_BY_CODES: dict[tuple[int, ...], Result] = {
    (20429,): _TOO_FAST,
    (21611, 30001): _retry("Twilio's queue for our number is full", 10),
    (30003,): _retry("The phone is off or out of reach"),
    (30008,): _retry("The carrier did not deliver it, and gave no reason"),
    (30022,): _retry("The carrier asked us to slow down", 5),
    (30036,): _retry("It waited too long in Twilio's queue"),
    (21211, 21217, 13223, 13224): _bad_number("It is not a valid number"),
    (21614,): _bad_number("It is not a mobile number"),
    (30006,): _bad_number("It is a landline, or its carrier takes no texts"),
    (21610,): Result(Outcome.PERMANENT, "The number has opted out of texts", device_problem=DeviceProblem.OPTED_OUT),
    (21215, 21408): Result(Outcome.PERMANENT, "The Twilio account may not reach that country"),
    (21219, 21608): Result(Outcome.MISSED, "A trial Twilio account reaches only numbers that it has verified"),
    (30004,): Result(Outcome.MISSED, "The phone or its carrier blocks our texts"),
    (30005,): Result(Outcome.MISSED, "The carrier does not know the phone"),
    (30007,): Result(Outcome.MISSED, "The carrier filtered the text as spam"),
    (20003,): _CREDENTIALS,
    (10001, 20005, 30002): _our_fault("The Twilio account is suspended"),
    (21210, 21212, 21213, 21606, 21659, 21660): _our_fault(
        "Twilio will not send from our number; check HAN_TWILIO_FROM"
    ),
    (21701, 21703, 21704): _our_fault("Twilio cannot use our messaging service; check HAN_TWILIO_MESSAGING_SERVICE"),
    (21205, 21609): _our_fault("Twilio cannot call the portal back; HAN_BASE_URL must be a public address"),
    (30023,): _our_fault("Our number has reached the carrier's limit for today"),
    (30032,): _our_fault("Our toll-free number has not been verified with Twilio"),
    (30034,): _our_fault("Our number is not registered for application texts (10DLC)"),
}
_BY_CODE = {code: result for codes, result in _BY_CODES.items() for code in codes}

_UNDER_WAY = {"accepted", "scheduled", "queued", "sending", "sent", "initiated", "ringing", "in-progress"}
_CALL_ENDINGS = {
    # A call that was heard has been recorded as delivered before it ends, and an attempt never moves back.
    "completed": "The call ended with no sign that a person had heard the alert",
    "busy": "The line was busy",
    "no-answer": "No answer",
    "canceled": "The call was cancelled at Twilio",
    "failed": "The call could not be connected",
}


def result_of_error(http_status: int, code: object) -> Result:
    """Maps an error response to a result. Twilio has no idempotency key, so after a 5xx it may still have sent."""
    if http_status >= 500:
        return Result(Outcome.UNKNOWN, f"Twilio is having trouble (HTTP {http_status})")
    if known := _known(code):
        return known
    if http_status == 429:
        return _TOO_FAST
    if http_status in (401, 403):
        return _CREDENTIALS
    if http_status != 400:
        return _our_fault(f"Twilio answered HTTP {http_status}; check HAN_TWILIO_ACCOUNT_SID and HAN_TWILIO_API_URL")
    return Result(Outcome.MISSED, _with_code("Twilio refused it", code))


def result_of_status(channel: str, status: str, code: object, sid: str) -> Result | None:
    """Maps the status of a text or a call to a result. Returns None for an unknown status."""
    if status in _UNDER_WAY:
        result = Result(Outcome.ACCEPTED)
    elif channel == "voice" and status in _CALL_ENDINGS:
        result = _known(code) or Result(Outcome.MISSED, _with_code(_CALL_ENDINGS[status], code))
    elif status in ("delivered", "read"):
        result = Result(Outcome.DELIVERED)
    elif status in ("undelivered", "failed", "canceled"):
        result = _known(code) or Result(Outcome.MISSED, _with_code("The text was not delivered", code))
    else:
        return None
    return replace(result, provider_id=sid)


def _number(code: object) -> int:
    text = str(code)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else 0


def _known(code: object) -> Result | None:
    result = _BY_CODE.get(_number(code))
    return result and replace(result, detail=_with_code(result.detail, code))


def _with_code(detail: str, code: object) -> str:
    return f"{detail} (Twilio error {_number(code)})" if _number(code) else detail
