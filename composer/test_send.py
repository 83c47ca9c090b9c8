"""Sends a draft to its author's own devices, marked as a test. It bypasses the queue, and releases nothing."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from alerts import drafts
from alerts.freeze import stamp
from alerts.models import Alert
from alerts.renderings.content import CALL_IN_CODE, LINK, REPLY_CODE, Occasion
from alerts.renderings.long import heading
from alerts.vocabulary import Status
from audit.models import Entry
from audit.trail import record
from delivery.channels import channels_set_up
from delivery.engine.backlog import first_occasion
from delivery.send_now import send_words
from directory.agency import the_agency
from directory.models import Device, DeviceKind, DeviceProblem, Person
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.mail import automatic_mail
from foundation.routes import absolute_url
from foundation.smtp import RelayError

MAX_TESTS, PERIOD_MINUTES = 10, 10
_ACTION = "alert.tested"


class DeviceResult(NamedTuple):
    device: Device
    failure: str
    """Empty if a provider took the message."""


def usable_devices(person: Person) -> list[Device]:
    return list(person.devices.filter(kind__in=list(channels_set_up())).exclude(problem=DeviceProblem.OPTED_OUT))


def send_test(author: Person, draft: Alert, device_ids: Collection[str]) -> list[DeviceResult]:
    """Sends the test. Call it outside any transaction. A sensitive draft sends only its notice, on every device."""
    if draft.author_id != author.pk or draft.released_at:
        raise NotAllowed("Only its author can test an alert, and only before it is sent.")
    drafts.check_sendable(author, draft)
    devices = [device for device in usable_devices(author) if str(device.pk) in device_ids]
    if not devices:
        raise Invalid.field("devices", "Choose at least one of your own devices for the test.")
    with transaction.atomic():
        since = timezone.now() - timedelta(minutes=PERIOD_MINUTES)
        if Entry.objects.filter(actor_id=author.pk, action=_ACTION, at__gt=since).count() >= MAX_TESTS:
            raise Refusal(f"You have sent {MAX_TESTS} tests in {PERIOD_MINUTES} minutes. Wait a little for the next.")
        record(author, _ACTION, draft, devices=[device.kind for device in devices])

    stamp(draft)
    occasion = first_occasion(draft, timezone.now(), secure=False)
    occasion = replace(occasion, content=replace(occasion.content, status=Status.TEST.value))
    return [DeviceResult(device, _send(device, occasion, absolute_url("preview", draft.pk))) for device in devices]


def _send(device: Device, occasion: Occasion, link: str) -> str:
    def filled(text: str) -> str:
        return text.replace(LINK, link).replace(REPLY_CODE, "000000").replace(CALL_IN_CODE, "000000")

    wording = channels_set_up()[device.kind].word(occasion)
    try:
        if device.kind == DeviceKind.EMAIL:
            mail = automatic_mail(the_agency(), device.address, wording.subject, filled(wording.text))
            mail.attach_alternative(filled(wording.html), "text/html")
            mail.send()
        elif device.kind == DeviceKind.VOICE:  # The interactive call needs a recipient row, and a test has none.
            send_words(device, f"This is only a test, not a real event. {heading(occasion.content)}.")
        else:
            send_words(device, filled(wording.text))
    except (Refusal, RelayError) as error:
        return str(error)
    return ""
