"""Coverage hours: when a device may be used, and when none would bring a person an urgent alert (FR 2.6.1.8)."""

from collections.abc import Iterable, Sequence

from directory.models import Coverage, Device, DeviceKind, DeviceProblem

WAKING_KINDS = (DeviceKind.SMS, DeviceKind.VOICE, DeviceKind.PAGER)
"""Email and fax arrive at any hour, but wake nobody."""
_HOURS = {Coverage.BUSINESS: "during business hours", Coverage.AFTER_HOURS: "after hours"}


def describe_gap(devices: Sequence[Device]) -> str:
    """Describes the worst gap in the devices' coverage hours. Returns "" if there is none."""
    if hours := _uncovered_hours(device for device in devices if device.problem != DeviceProblem.OPTED_OUT):
        return f"No device is answered {hours}. Urgent alerts need one at every hour."
    if hours := _uncovered_hours(device for device in devices if device.kind in WAKING_KINDS and not device.problem):
        return f"No working phone or pager is answered {hours}, so an urgent alert could wait unseen."
    return ""


def _uncovered_hours(devices: Iterable[Device]) -> str:
    covered = {device.coverage for device in devices}
    return " or ".join(words for hours, words in _HOURS.items() if not covered & {hours, Coverage.ALWAYS})
