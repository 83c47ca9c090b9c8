"""The webhook views for texts and calls. Each checks Twilio's signature."""

from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseForbidden
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from twilio.request_validator import RequestValidator
from twilio.twiml.messaging_response import MessagingResponse

from delivery.channels import twilio_api, twilio_errors, twiml
from delivery.channels.base import Result
from delivery.links import read_attempt_reference
from delivery.models import Attempt, Outcome
from delivery.telephony import replies, status_callbacks
from delivery.telephony.ivr_routing import CallRouter
from delivery.telephony.ivr_state import CallState
from delivery.telephony.reply_parser import Keyword
from foundation.routes import public
from foundation.text import one_line

MAX_REQUEST_BYTES = 64_000
MAX_SHORT_CODE_LENGTH = 6


def from_twilio(view: Callable[..., str]) -> Callable[..., HttpResponse]:
    """Checks the signature, and sends what the view returns as TwiML."""

    @public("the request must carry Twilio's signature")
    @csrf_exempt
    @require_POST
    @wraps(view)
    def checked(request: HttpRequest, **arguments: str) -> HttpResponse:
        if not _is_signed(request):
            return HttpResponseForbidden("Not signed by Twilio for HAN_BASE_URL.", content_type="text/plain")
        return HttpResponse(view(request, **arguments) or "<Response/>", content_type="text/xml; charset=utf-8")

    return checked


def _is_signed(request: HttpRequest) -> bool:
    signature = request.headers.get("X-Twilio-Signature")
    # With no token, anyone could make a signature that passes.
    if not signature or not twilio_api.is_set_up() or len(request.body) > MAX_REQUEST_BYTES:
        return False
    # Twilio signed the public address, which behind a proxy is not the one that we see.
    query = request.META.get("QUERY_STRING")
    url = f"{settings.HAN_BASE_URL}{request.path}{f'?{query}' if query else ''}"
    return bool(RequestValidator(settings.HAN_TWILIO_AUTH_TOKEN).validate(url, request.POST, signature))


def _field(request: HttpRequest, name: str) -> str:
    return one_line(request.POST.get(name, ""))[:64]


def _attempt(reference: str, channel: str) -> Attempt:
    attempt = read_attempt_reference(reference)
    if attempt is None or attempt.channel != channel:
        raise Http404
    return attempt


@from_twilio
def text_status(request: HttpRequest, reference: str) -> str:
    status, code, sid = (_field(request, name) for name in ("MessageStatus", "ErrorCode", "MessageSid"))
    if result := twilio_errors.result_of_status("sms", status, code, sid):
        status_callbacks.handle_status(_attempt(reference, "sms"), result)
    return ""


@from_twilio
def text_received(request: HttpRequest) -> str:
    words = replies.receive(
        _field(request, "MessageSid") or request.headers["X-Twilio-Signature"],
        _field(request, "From"),
        request.POST.get("Body", ""),
        keyword=Keyword.__members__.get(_field(request, "OptOutType")),
        is_short_code=0 < len(_field(request, "To")) <= MAX_SHORT_CODE_LENGTH,
    )
    response = MessagingResponse()
    if words:
        response.message(words)
    return str(response)


@from_twilio
def call_status(request: HttpRequest, reference: str) -> str:
    status, code, sid = (_field(request, name) for name in ("CallStatus", "ErrorCode", "CallSid"))
    result = twilio_errors.result_of_status("voice", status, code, sid)
    if status == "completed" and _field(request, "AnsweredBy").startswith("machine"):
        result = Result(Outcome.MISSED, "A machine answered", sid)
    if result:
        status_callbacks.handle_status(_attempt(reference, "voice"), result)
    return ""


def _router(request: HttpRequest, is_outbound: bool) -> CallRouter:
    return CallRouter(_field(request, "CallSid"), _field(request, "To" if is_outbound else "From"))


@from_twilio
def call_answered(request: HttpRequest, reference: str) -> str:
    return _router(request, True).answered(_attempt(reference, "voice"), _field(request, "AnsweredBy"))


@from_twilio
def call_received(request: HttpRequest) -> str:
    return _router(request, False).called_in()


@from_twilio
def call_step(request: HttpRequest, signed: str) -> str:
    state = CallState.read(signed, _field(request, "CallSid"))
    if state is None:
        return twiml.say_and_hang_up(["This call cannot go on. Please call again."])
    keys = _field(request, "Digits")
    # A hang-up is not a silence: it must not count as having listened to the end.
    if keys == "hangup" or (not keys and _field(request, "CallStatus") == "completed"):
        return ""
    router = _router(request, state.attempt is not None)
    router.state = state
    return router.pressed(keys)
