"""Handles a text sent to the portal (an acknowledgement, STOP, START or HELP), and replies to it."""

import hmac
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from alerts.renderings.short_segments import respelled
from alerts.vocabulary import WITHDRAWALS
from audit.trail import record
from delivery import resumption
from delivery.acknowledgements import acknowledge, own_answer_stands
from delivery.link_access import LinkVisit
from delivery.links import Addressee
from delivery.models import Attempt, Ending, Recipient, Via, on_channels
from delivery.telephony import callers, rate_limits, reply_parser
from delivery.telephony.models import HandledText
from delivery.telephony.reply_parser import Keyword, Reply
from directory.access import PORTAL
from directory.agency import the_agency
from directory.models import Device, DeviceKind, DeviceProblem

CODE_LIFETIME = timedelta(days=30)
_USE_THE_LINK = "Please open the link in the alert instead."


@transaction.atomic
def receive(sid: str, number: str, body: str, *, keyword: Keyword | None = None, is_short_code: bool = False) -> str:
    """Returns what to text back, if anything. `keyword` is set where Twilio recognized one and has already replied."""
    handled, is_new = HandledText.objects.get_or_create(sid=sid, defaults={"at": timezone.now()})
    if is_new:
        reply = Reply(keyword) if keyword else reply_parser.parse_reply(body)
        response = _handle(number, reply)
        # Twilio confirms a STOP itself, and would refuse our text after it. Only a short code is left to do so.
        is_answered = keyword or (reply.keyword == Keyword.STOP and not is_short_code)
        handled.response = "" if is_answered else respelled(response)
        handled.save()
    return handled.response


def delete_old() -> None:
    HandledText.objects.filter(at__lt=timezone.now() - CODE_LIFETIME).delete()


def _handle(number: str, reply: Reply) -> str:
    agency = the_agency()
    if reply.keyword == Keyword.STOP:
        opt_out(number)
        return f"{agency.name} will send no more texts to this number. Reply START to undo this."
    if reply.keyword == Keyword.START and opt_in(number):
        return f"Health alerts from {agency.name} will come to this number again. Reply STOP to end them."
    if reply.code and rate_limits.is_limited(f"reply {number}"):
        return _rate_limited(number, "locked", f"Not recorded: too many wrong codes. {_USE_THE_LINK}")
    if reply.code:
        response, is_recorded = _handle_code(number, reply)
        if is_recorded:
            return response
    elif reply.keyword == Keyword.HELP:
        contact = f" Help: {agency.emergency_contact}" if agency.emergency_contact else ""
        response = (
            f"Health alerts from {agency.name}. To acknowledge one, reply with its 6-digit code or open its link. "
            f"STOP ends texts; START resumes them.{contact}"
        )
    else:
        response = f"That did not acknowledge anything. {_describe_open_alerts(number)}"
    return _rate_limited(number, "chatter", response, to_strangers=reply.keyword == Keyword.HELP)


def _rate_limited(number: str, kind: str, response: str, *, to_strangers: bool = False) -> str:
    """Returns the response, or "" for a stranger or past the limit: replies cost money, and some phones auto-reply."""
    is_wanted = to_strangers or Device.objects.filter(address=number).exists() or _texts_to(number).exists()
    if not is_wanted or rate_limits.is_limited(f"{kind} {number}"):
        return ""
    rate_limits.add_strike(f"{kind} {number}")
    return response


def _handle_code(number: str, reply: Reply) -> tuple[str, bool]:
    """Returns the answer, and whether an acknowledgement was recorded."""
    matches = [one for one in _addressees_texted_at(number) if hmac.compare_digest(one.reply_code, reply.code)]
    if len(matches) > 1:
        return f"Not recorded: that code fits more than one alert. {_USE_THE_LINK}", False
    visit = LinkVisit.by_token(matches[0].token, None) if matches else None
    if visit is None:
        rate_limits.add_strike(f"reply {number}")
        return (
            f"Not recorded: {reply.code} is not a code that this number can use. {_describe_open_alerts(number)}",
            False,
        )
    alert = visit.alert
    if not visit.may_acknowledge:
        return f"Not recorded: that alert is sensitive. {_USE_THE_LINK}", False
    options = alert.response_options
    answer = reply.answer_among(options)
    if options and answer is None:
        ways = (f'"{reply.code} {key}" for {option}' for key, option in enumerate(options, start=1))
        return f"Not recorded yet. Reply {'; '.join(ways)}", False
    if not options and not reply.is_only_a_code:
        return f"Not recorded. To acknowledge {alert.identifier}, reply with only {reply.code}", False
    acknowledge(visit.recipient, Via.SMS, alternate=visit.alternate, answer=answer)
    if visit.alternate and own_answer_stands(visit.recipient):
        return (
            f"Thank you. {visit.recipient.name} has already answered {alert.identifier}, and their own answer stands.",
            True,
        )
    chosen = "" if answer is None else f", with the answer: {options[answer]}"
    return (
        f"Thank you. {alert.identifier} is acknowledged for {visit.recipient.name}{chosen}.{_later_changes(visit)}",
        True,
    )


def _later_changes(visit: LinkVisit) -> str:
    if later := visit.outdated_by():
        return f" It has since been {'withdrawn' if later.msg_type in WITHDRAWALS else 'updated'}."
    return " Enough people have already said yes." if visit.recipient.ended == Ending.NOT_NEEDED else ""


def _texts_to(number: str) -> QuerySet[Attempt]:
    return Attempt.objects.filter(
        on_channels([DeviceKind.SMS]), address=number, started_at__gt=timezone.now() - CODE_LIFETIME
    )


def _addressees_texted_at(number: str) -> list[Addressee]:
    """Returns whom this number was texted for, and may still answer for."""
    attempts = callers.still_valid(_texts_to(number))
    rows = attempts.values_list("recipient__alert__delivery__link_key", "recipient", "alternate").distinct()
    return [Addressee(key=key, recipient_id=recipient, alternate_id=alternate) for key, recipient, alternate in rows]


def _describe_open_alerts(number: str) -> str:
    """Lists open alerts with their codes. A forged sender gains nothing: the reply goes to the number that had them."""
    texted = _addressees_texted_at(number)
    waiting = Recipient.objects.filter(
        pk__in=[one.recipient_id for one in texted], must_acknowledge=True, ended__in=["", Ending.EXPIRED]
    )
    lines = []
    for recipient in waiting.select_related("alert").order_by("-pk")[:3]:
        addressee = next(one for one in texted if one.recipient_id == recipient.pk)
        how = "open its link" if recipient.alert.sensitive else f"reply {addressee.reply_code}"
        lines.append(f"For {recipient.alert.identifier} ({recipient.name}), {how}.")
    return " ".join(lines) or "No alert is waiting for an answer from this number."


@transaction.atomic
def opt_out(number: str) -> None:
    """Handles STOP. An opt-out applies to the number, whoever lists it, and only to texts."""
    devices = Device.objects.filter(kind=DeviceKind.SMS, address=number).exclude(problem=DeviceProblem.OPTED_OUT)
    for device in devices.select_related("person"):
        record(PORTAL, "device.opted_out", device.person, device=device.pk)
    devices.update(problem=DeviceProblem.OPTED_OUT, problem_detail="Texted STOP", problem_at=timezone.now())


@transaction.atomic
def opt_in(number: str) -> bool:
    """Handles START, and resumes its people's open alerts. Returns whether the number had opted out."""
    devices = Device.objects.filter(kind=DeviceKind.SMS, address=number, problem=DeviceProblem.OPTED_OUT)
    resumption.resume_with(list(devices))  # Recipients are locked before devices.
    for device in devices.select_related("person"):
        record(PORTAL, "device.opted_in", device.person, device=device.pk)
    return devices.update(problem="", problem_detail="", problem_at=None) > 0
