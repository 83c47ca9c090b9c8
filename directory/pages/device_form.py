from typing import Any

from django import forms

from directory.devices import MOBILE
from directory.models import Coverage, Device, DeviceKind
from directory.models.devices import format_phone_number
from directory.pages.folding import FoldingForm
from foundation.forms import LineField


class DeviceForm(FoldingForm):
    """Its cleaned data are the details that `directory.devices` takes."""

    kind = forms.ChoiceField(label="How to reach it", choices=DeviceKind.choices, widget=forms.RadioSelect)
    address = LineField(label="Number or email address", max_length=254)
    extension = LineField(label="Extension or pager PIN (optional)", max_length=20, required=False)
    coverage = forms.ChoiceField(
        label="When it is answered", choices=Coverage.choices, initial=Coverage.ALWAYS, widget=forms.RadioSelect
    )
    is_home = forms.BooleanField(
        label="This is a home device", required=False, help_text="Only its owner and their admins will see it."
    )
    for_emergencies = forms.BooleanField(
        label="List it for emergency use",
        required=False,
        initial=True,
        help_text="A note for partners who get the directory. Our own alerts use it either way.",
    )
    name = LineField(label="Name (optional)", max_length=60, required=False, help_text="For example, Work phone.")
    description = LineField(label="Note (optional)", max_length=200, required=False)

    fold_label = "Extension, name and notes"
    folded = ("extension", "for_emergencies", "name", "description")

    @classmethod
    def initial_for(cls, device: Device) -> dict[str, Any]:
        return {name: getattr(device, name) for name in cls.base_fields} | {
            "address": format_phone_number(device.address)
        }


class NewDeviceForm(DeviceForm):
    """For `devices.add_device_or_mobile`."""

    kind = forms.ChoiceField(
        label="How to reach it",
        choices=[(MOBILE, "Mobile (a text, then a call)"), *DeviceKind.choices],
        widget=forms.RadioSelect,
    )


def same_number_warnings(device: Device) -> list[str]:
    """Warns of other devices with the same number.

    A mobile is two devices, so correcting or removing one would leave the other with a number that is gone.
    """
    twins = device.person.devices.filter(address=device.address, extension=device.extension).exclude(pk=device.pk)
    return [
        f"The same number is also listed as “{twin.get_kind_display()}”. If it is wrong or lost, see to that one too."
        for twin in twins
        if "@" not in twin.address
    ]
