"""Who is calling the portal, and which alerts are open for them.

A caller's number can be forged, so it leads only to what a text to that number would have carried.
"""

import hmac
import re
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from delivery import permissions
from delivery.channels.base import Result
from delivery.engine import record
from delivery.links import Addressee
from delivery.models import NON_EMAIL_CHANNELS, Attempt, Ending, Outcome, Recipient, on_channels
from delivery.telephony import rate_limits
from directory.models import Alternate, Device, DeviceKind, Person

OPEN_FOR = timedelta(days=30)
MAX_ALERTS = 10
AlertRef = tuple[int, int | None]
"""A recipient's id, and the caller's own where they are that recipient's alternate."""


def people_with_number(number: str) -> list[Person]:
    """Returns the people who list this number. Behind a switchboard, those with an extension must use their code."""
    phones = Q(devices__address=number, devices__kind__in=[DeviceKind.SMS, DeviceKind.VOICE], devices__extension="")
    return list(Person.objects.filter(phones, is_active=True).distinct().order_by("family_name", "pk"))


def still_valid(attempts: QuerySet[Attempt]) -> QuerySet[Attempt]:
    """Leaves out attempts to an address that its owner no longer lists, or to someone who is no longer an alternate."""
    person = Coalesce("recipient__person__merged_into", "recipient__person")
    named = attempts.alias(principal=person, holder=Coalesce("alternate__merged_into", "alternate", person))
    is_listed = Device.objects.filter(person=OuterRef("holder"), person__is_active=True, address=OuterRef("address"))
    is_alternate = Alternate.objects.filter(person=OuterRef("principal"), alternate=OuterRef("holder"))
    return named.filter(Exists(is_listed), Q(alternate=None) | Exists(is_alternate))


def open_alerts(person: Person, number: str) -> list[AlertRef]:
    """Returns their own open alerts and those sent to this number as an alternate, the most urgent first."""
    now = timezone.now()
    is_open = Q(ended__in=["", Ending.DELIVERED, Ending.EXPIRED, Ending.EXHAUSTED], window_from__gt=now - OPEN_FOR)
    wanted = Q(must_acknowledge=True) | Q(reached_at=None) | Q(deadline__gt=now)
    asked = still_valid(Attempt.objects.filter(on_channels(NON_EMAIL_CHANNELS), address=number, alternate=person))
    rows = [
        *permissions.addressed_to(person.pk).filter(is_open & wanted),
        *Recipient.objects.filter(is_open, pk__in=asked.values("recipient")),
    ]
    rows.sort(key=lambda r: (r.ended == Ending.DELIVERED, not r.is_actual, r.ended != "", r.delivery_time, -r.pk))
    return [(row.pk, None if row.person_id == person.pk else person.pk) for row in rows[:MAX_ALERTS]]


def alert_by_code(digits: str, number: str) -> AlertRef | None:
    """The alert that a call-in code names. Wrong codes count against the caller, and against the attempt named."""
    parts = re.fullmatch(r"([1-9][0-9]{0,14})[0-9]{6}", digits)
    subjects = [f"caller {number}", *([f"attempt {parts[1]}"] if parts else [])]
    if rate_limits.is_limited(*subjects):
        return None
    attempts = still_valid(Attempt.objects.select_related("recipient__alert__delivery"))
    if parts and (attempt := attempts.filter(pk=parts[1], started_at__gt=timezone.now() - OPEN_FOR).first()):
        code = Addressee.of(attempt.recipient, attempt.alternate_id).call_in_code(attempt.pk)
        if hmac.compare_digest(code, digits):
            return attempt.recipient_id, attempt.alternate_id
    rate_limits.add_strike(*subjects)
    return None


@transaction.atomic
def record_heard(recipient: Recipient, sid: str) -> None:
    """Records a delivered attempt for someone who had not been reached, but called in and heard the alert."""
    if recipient.reached_at is None:
        attempt = Attempt.objects.create(
            recipient=recipient,
            channel=DeviceKind.VOICE,
            address=settings.HAN_TWILIO_FROM,  # the number that was called; theirs may be a private one
            is_home=False,
            round=recipient.attempts.order_by("-pk").values_list("round", flat=True).first() or 1,
            started_at=timezone.now(),
            outcome=Outcome.SENDING,
        )
        record.report(attempt.pk, Result(Outcome.DELIVERED, "They called in and heard it", sid))
