"""Records a number opting out of texts, or back in."""

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory.access import PORTAL
from directory.models import Device, DeviceKind, DeviceProblem


@transaction.atomic
def opt_out(number: str) -> None:
    """Handles STOP. An opt-out applies to the number, whoever lists it, and only to texts."""
    devices = Device.objects.filter(kind=DeviceKind.SMS, address=number).exclude(problem=DeviceProblem.OPTED_OUT)
    for device in devices.select_related("person"):
        record(PORTAL, "device.opted_out", device.person, device=device.pk)
    devices.update(problem=DeviceProblem.OPTED_OUT, problem_detail="Texted STOP", problem_at=timezone.now())


@transaction.atomic
def opt_in(number: str) -> bool:
    """Handles START. Returns whether the number had opted out."""
    devices = Device.objects.filter(kind=DeviceKind.SMS, address=number, problem=DeviceProblem.OPTED_OUT)
    for device in devices.select_related("person"):
        record(PORTAL, "device.opted_in", device.person, device=device.pk)
    return devices.update(problem="", problem_detail="", problem_at=None) > 0
