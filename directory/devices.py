"""A person's devices (FR Appendix E), and the order in which they are tried. People may change their own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypedDict, Unpack

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory import admin_scope, change_tracking
from directory.access import Actor
from directory.addresses import clean_email, clean_phone
from directory.models import Device, DeviceKind, DeviceProblem, Person
from foundation.errors import Invalid, Refusal

MAX_DEVICES = 20
MOBILE = "mobile"
"""A form choice, not a `DeviceKind`. It adds what most people want: one number, as a text and then as a call."""


@dataclass(frozen=True)
class AddressRule:
    """What a kind of device takes as its address."""

    clean: Callable[[str], tuple[str, str]]
    """Turns what was typed into an address and an extension (or ""). Raises ValueError with the cause."""
    extension_error: str = ""
    """What to say if an extension is given. Empty for a kind that can have one."""


def _email(text: str) -> tuple[str, str]:
    return clean_email(text), ""


def _email_or_phone(text: str) -> tuple[str, str]:
    return _email(text) if "@" in text else clean_phone(text)


_NO_EXTENSION = "An email or a text cannot go to an extension."
ADDRESS_RULES: dict[str, AddressRule] = {
    DeviceKind.EMAIL: AddressRule(_email, extension_error=_NO_EXTENSION),
    DeviceKind.SMS: AddressRule(clean_phone, extension_error=_NO_EXTENSION),
    DeviceKind.VOICE: AddressRule(clean_phone),
    DeviceKind.PAGER: AddressRule(_email_or_phone),
    DeviceKind.FAX: AddressRule(clean_phone),
}


class Details(TypedDict, total=False):
    kind: str
    address: str
    extension: str
    name: str
    description: str
    coverage: str
    is_home: bool
    for_emergencies: bool


@transaction.atomic
def add_device(actor: Actor, person: Person, **details: Unpack[Details]) -> Device:
    """Adds a device, to be tried last. `details` must have a kind and an address."""
    _lock_and_authorize(actor, person)
    ranks = list(person.devices.values_list("rank", flat=True))
    if len(ranks) >= MAX_DEVICES:
        raise Refusal(f"A person can have up to {MAX_DEVICES} devices. Remove one first.")
    device = Device(person=person, rank=max(ranks, default=0) + 1)
    _require_verified_for_phone(actor, device, details)
    _apply(device, details)
    _reset_history(device)
    device.save()
    _record_change(actor, "device.added", device)
    return device


@transaction.atomic
def add_device_or_mobile(actor: Actor, person: Person, **details: Unpack[Details]) -> Device:
    """Like `add_device`, but the kind may be `MOBILE`, which adds two devices and returns the one for texts."""
    if details["kind"] != MOBILE:
        return add_device(actor, person, **details)
    text = add_device(actor, person, **details | {"kind": DeviceKind.SMS})
    add_device(actor, person, **details | {"kind": DeviceKind.VOICE, "name": ""})
    return text


@transaction.atomic
def change_device(actor: Actor, device: Device, **details: Unpack[Details]) -> None:
    """Changes only the fields that are given."""
    _lock_and_authorize(actor, device.person)
    _reload(device)
    _require_verified_for_phone(actor, device, details)
    if changed := _apply(device, details):
        if {"kind", "address", "extension"} & set(changed):
            _reset_history(device)
        device.save()
        _record_change(actor, "device.changed", device, fields=changed)


@transaction.atomic
def remove_device(actor: Actor, device: Device) -> None:
    _lock_and_authorize(actor, device.person)
    _reload(device)
    _require_verified_for_phone(actor, device, {})
    require_another_device(device)
    _record_change(actor, "device.removed", device)
    device.delete()


@transaction.atomic
def order_devices(actor: Actor, person: Person, ids: Sequence[int]) -> None:
    """Reorders the person's devices. `ids` names each of them once, in the order in which to try them."""
    _lock_and_authorize(actor, person)
    devices = {device.pk: device for device in person.devices.all()}
    if sorted(ids) != sorted(devices):
        raise Refusal("The devices have changed since you opened this page. Open it again.")
    for rank, pk in enumerate(ids, start=1):
        devices[pk].rank = rank
    Device.objects.bulk_update(devices.values(), ["rank"])
    admin_scope.record_self_correction(actor, person, "devices")
    record(actor, "device.reordered", person, order=list(ids))


@transaction.atomic
def move_device(actor: Actor, device: Device, places: int) -> None:
    """Moves a device in the order: -1 tries it one place earlier, and 1 one place later."""
    _lock_and_authorize(actor, device.person)
    _reload(device)
    ids = list(device.person.devices.values_list("pk", flat=True))
    position = ids.index(device.pk)
    ids.insert(max(position + places, 0), ids.pop(position))
    order_devices(actor, device.person, ids)


@transaction.atomic
def clear_problem(actor: Actor, device: Device) -> None:
    """Marks a device as working again. Only the phone's owner can undo an opt-out, and only from that phone."""
    _lock_and_authorize(actor, device.person)
    _reload(device)
    if device.problem == DeviceProblem.OPTED_OUT:
        raise Refusal(
            "This number opted out. Its owner can opt back in by texting START to the number that alerts use."
        )
    clear_problem_unchecked(actor, device)


def clear_problem_unchecked(actor: Actor, device: Device) -> None:
    """Clears a device's problem, unless it is an opt-out.

    Checks no right: the caller has checked one, or has proof that the device works.
    """
    row = Device.objects.filter(pk=device.pk).exclude(problem__in=["", DeviceProblem.OPTED_OUT])
    if row.update(problem="", problem_detail="", problem_at=None):
        record(actor, "device.problem_cleared", device.person, problem=device.problem, **_audit_details(device))


def require_another_device(device: Device) -> None:
    if not device.person.devices.exclude(pk=device.pk).exists():
        raise Refusal("This is the only device, and without one no alert can arrive. Add another before you remove it.")


def sync_email_device(person: Person, old: str) -> None:
    """Points the device that had the person's old email at their new one."""
    emails = person.devices.filter(kind=DeviceKind.EMAIL)
    if device := emails.filter(address__iexact=old).first():
        emails.filter(address__iexact=person.email).delete()
        device.address = person.email
        _reset_history(device)
        device.save()


def _lock_and_authorize(actor: Actor, person: Person) -> None:
    admin_scope.lock_person(person)
    admin_scope.require_credential_access(actor, person, or_self=True)


def _reload(device: Device) -> None:
    person = device.person
    try:
        device.refresh_from_db()
    except Device.DoesNotExist:
        raise Refusal("That device has already been removed.") from None
    device.person = person


def _require_verified_for_phone(actor: Actor, device: Device, details: Details) -> None:
    if {device.kind, details.get("kind", "")} - {DeviceKind.EMAIL, ""}:
        admin_scope.require_verified_if_self(actor, device.person)


def _record_change(actor: Actor, action: str, device: Device, **details: object) -> None:
    admin_scope.record_self_correction(actor, device.person, "devices")
    record(actor, action, device.person, **_audit_details(device), **details)


def _audit_details(device: Device) -> dict[str, object]:
    """Returns the audit details of a device, with only the last two characters of its address.

    More people can read the audit trail than may see a home number, and any device may later be marked as one.
    """
    return {"device": device.pk, "kind": device.kind, "ending": device.address[-2:]}


def _apply(device: Device, details: Details) -> list[str]:
    kind, typed = details.get("kind", device.kind), details.get("address", device.address)
    extension = details.get("extension", device.extension).strip()
    rule = ADDRESS_RULES.get(kind) or AddressRule(clean_phone)  # `set_fields` refuses an unknown kind
    address, typed_extension = change_tracking.clean_field("address", rule.clean, typed)
    extension = typed_extension or extension
    if extension and rule.extension_error:
        raise Invalid.field("extension", rule.extension_error)
    if extension and not (extension.isascii() and extension.isdigit()):
        raise Invalid.field("extension", "Use digits only.")
    changes = change_tracking.set_fields(device, {**details, "kind": kind, "address": address, "extension": extension})
    others = device.person.devices.exclude(pk=device.pk)
    if others.filter(kind=kind, address=address, extension=extension).exists():
        raise Invalid.field("address", f"This device is already on the list, as “{DeviceKind(kind).label}”.")
    if "name" in changes and device.name and others.filter(name__iexact=device.name).exists():
        raise Invalid.field("name", "Another of these devices has this name.")
    return list(changes)


def _reset_history(device: Device) -> None:
    """Resets the age, confirmation and problem of a device that has a new address.

    Its age decides whether a code sent to it proves anything, so it must not keep the old address's. An opt-out belongs
    to the number, so it is copied from any other device that has it.
    """
    device.created_at, device.confirmed_at = timezone.now(), None
    same = Device.objects.filter(kind=device.kind, address=device.address, problem=DeviceProblem.OPTED_OUT).first()
    device.problem = same.problem if same else ""
    device.problem_detail = same.problem_detail if same else ""
    device.problem_at = same.problem_at if same else None
