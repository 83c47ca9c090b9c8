"""A person's own devices, beyond `directory.devices`: confirming a new one, and testing the rest (FR 2.7.8)."""

from typing import Unpack

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory import devices
from directory.models import Device, Person
from han_portal.accounts import device_codes, mail
from han_portal.accounts.models import Account, Code


def validate_new(person: Person, **details: Unpack[devices.Details]) -> Device:
    """Returns the device as it would be saved, or raises what saving it would raise. Nothing is stored."""
    with transaction.atomic():
        fresh = Person.objects.get(pk=person.pk)
        device = devices.add_device_or_mobile(fresh, fresh, **details)
        transaction.set_rollback(True)
    device.pk = None
    return device


def send_new_device_code(device: Device, kind: str) -> None:
    """Sends a code to a new device. It is saved only once confirmed, so a mistyped number is never alerted or trusted.

    `kind` is the one that was asked for. For a mobile, the text proves the number for calls too.
    """
    device_codes.send(
        device, Code.Purpose.NEW_DEVICE, "Your code to add this device to HAN Portal is {code}.", kind=kind
    )


def confirm_new(person: Person, typed: str) -> Device:
    with device_codes.redeemed(person, Code.Purpose.NEW_DEVICE, typed) as code:
        device = devices.add_device_or_mobile(person, person, **code.details)
        _mark_confirmed(person, device)
        mail.queue([person.email], "changed", what="A device was added")
    return device


def send_test(device: Device) -> None:
    device_codes.send(device, Code.Purpose.TEST, "This is the HAN Portal test that you asked for. Your code is {code}.")


def confirm_test(person: Person, typed: str) -> Device:
    with device_codes.redeemed(person, Code.Purpose.TEST, typed) as code:
        device = code.device
        assert device
        _mark_confirmed(person, device)
        Account.objects.update_or_create(person=person, defaults={"roles_tested": sorted(_role_ids(person))})
        record(person, "device.tested", person, device=device.pk, kind=device.kind)
    return device


def has_untested_role(person: Person) -> bool:
    """Whether the person has gained a role, by any means, since their last device test."""
    tested = Account.objects.filter(person=person).values_list("roles_tested", flat=True).first() or []
    return bool(_role_ids(person) - set(tested))


def _role_ids(person: Person) -> set[int]:
    return set(person.assignments.exclude(role=None).values_list("role", flat=True))


def _mark_confirmed(person: Person, device: Device) -> None:
    # For a partner's people too: they may not edit their entry, but the problem flag is our own data.
    devices.clear_problem_unchecked(person, device)
    Device.objects.filter(pk=device.pk).update(confirmed_at=timezone.now())
