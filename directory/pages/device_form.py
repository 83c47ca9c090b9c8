from typing import Any

from django import forms

from directory.models import Coverage, Device, DeviceKind
from directory.models.devices import written_number
from foundation.forms import LineField


class DeviceForm(forms.Form):
    """Its cleaned data are the details that `directory.devices` takes."""

    kind = forms.ChoiceField(label="How to reach it", choices=DeviceKind.choices, widget=forms.RadioSelect)
    address = LineField(label="Number or email address", max_length=254, help_text="A pager can have either.")
    extension = LineField(label="Extension or pager PIN (optional)", max_length=20, required=False)
    coverage = forms.ChoiceField(
        label="When it is answered", choices=Coverage.choices, initial=Coverage.ALWAYS, widget=forms.RadioSelect
    )
    is_home = forms.BooleanField(
        label="This is a home device", required=False, help_text="Only its owner and their admins will see it."
    )
    for_emergencies = forms.BooleanField(label="It can be used in an emergency", required=False, initial=True)
    name = LineField(label="Name (optional)", max_length=60, required=False, help_text="For example, Work phone.")
    description = LineField(label="Note (optional)", max_length=200, required=False)

    @classmethod
    def initial_for(cls, device: Device) -> dict[str, Any]:
        return {name: getattr(device, name) for name in cls.base_fields} | {"address": written_number(device.address)}
