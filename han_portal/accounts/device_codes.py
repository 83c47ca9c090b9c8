"""Six-digit codes, sent to a device to prove that the person has it."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Unpack

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from audit.trail import record
from delivery.send_now import send_words
from directory import admin_scope
from directory.devices import Details
from directory.models import Device, Person
from foundation.errors import Invalid
from han_portal.accounts.models import Code

LIFETIME = timedelta(minutes=15)
MAX_WRONG_TRIES = 5


def send(device: Device, purpose: Code.Purpose, text: str, **overrides: Unpack[Details]) -> None:
    """Sends `text` with `{code}` filled in. The device need not be saved. An earlier code works until this is sent.

    The code stores the device's details, with `overrides` applied.
    """
    digits = f"{secrets.randbelow(10**6):06}"
    send_words(device, text.format(code=digits))
    stored = {
        "device": device if device.pk else None,
        "details": {name: getattr(device, name) for name in Details.__annotations__} | overrides,
        "digest": _digest(device.person, digits),
        "expires_at": timezone.now() + LIFETIME,
        "wrong_tries": 0,
    }
    with transaction.atomic():
        Code.objects.update_or_create(person=device.person, purpose=purpose, defaults=stored)
        record(device.person, "account.code_sent", device.person, purpose=purpose, device=device.pk, kind=device.kind)


def pending_code(person: Person, purpose: Code.Purpose) -> Code | None:
    """Returns the code that would be accepted now. A code lapses if its device's address has since changed."""
    code = Code.objects.filter(
        person=person, purpose=purpose, expires_at__gt=timezone.now(), wrong_tries__lt=MAX_WRONG_TRIES
    ).first()
    if code and code.device and any(getattr(code.device, n) != code.details[n] for n in ("address", "extension")):
        return None
    return code


@contextmanager
def redeemed(person: Person, purpose: Code.Purpose, typed: str) -> Iterator[Code]:
    """Checks `typed`, and runs the block in the transaction that uses the code up.

    A wrong try is counted, and raises `Invalid`.
    """
    with transaction.atomic():
        admin_scope.lock_person(person)
        code = pending_code(person, purpose)
        if code and constant_time_compare(code.digest, _digest(person, typed)):
            yield code
            code.delete()
            return
        if code:
            code.wrong_tries += 1
            code.save(update_fields=["wrong_tries"])
    if code and code.wrong_tries < MAX_WRONG_TRIES:
        raise Invalid.field("code", "That is not the code that we sent last.")
    raise Invalid.field("code", "That code has expired, or was typed wrongly too often. Ask for a new one.")


def _digest(person: Person, digits: str) -> str:
    return salted_hmac("device code", f"{person.pk} {digits}", algorithm="sha256").hexdigest()
