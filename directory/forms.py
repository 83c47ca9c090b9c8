"""Forms and form fields that several views share. The single-choice pickers here clean to one row, or to None."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.conf.locale import LANG_INFO
from django.forms.widgets import ChoiceWidget

from directory.addresses import clean_mobile
from directory.audience import Audience, read_audience
from directory.change_tracking import time_zones
from directory.devices import MOBILE
from directory.models import Coverage, Device, DeviceKind, Jurisdiction, Organization, Person, Role
from directory.models.devices import format_phone_number
from directory.pickers import JurisdictionPicker, OrganizationPicker, PersonPicker, RolePicker
from foundation.edit_forms import EditForm
from foundation.errors import Invalid
from foundation.forms import LineField
from foundation.pickers import PickerField

US_ZONES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "America/Adak": "Aleutian Islands",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Puerto Rico and the Virgin Islands",
    "Pacific/Guam": "Guam and the Northern Mariana Islands",
    "Pacific/Pago_Pago": "American Samoa",
}
LANGUAGES: Mapping[str, str] = {
    **{code: str(info["name"]) for code, info in LANG_INFO.items() if len(code) == 2},
    "am": "Amharic",
    "ch": "Chamorro",
    "gu": "Gujarati",
    "ht": "Haitian Creole",
    "lo": "Lao",
    "mh": "Marshallese",
    "nv": "Navajo",
    "sm": "Samoan",
    "so": "Somali",
    "tl": "Tagalog",
    "zh": "Chinese",
}


def limit_choices(field: forms.Field, choices: Iterable[tuple[object, str]]) -> None:
    """Shows only these choices. Any other that is posted still reaches the use case, which says why it is refused."""
    assert isinstance(field.widget, ChoiceWidget)
    field.widget.choices = list(choices)


class TimeZoneField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        elsewhere = [(name, name.replace("_", " ")) for name in sorted(time_zones() - US_ZONES.keys())]
        unset = [] if options.get("required", True) else [("", "The same as the agency's")]
        choices: list[Any] = [*unset, ("United States", list(US_ZONES.items())), ("All others", elsewhere)]
        super().__init__(choices=choices, **options)


class LanguageField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(choices=[("", "Not stated"), *sorted(LANGUAGES.items(), key=lambda row: row[1])], **options)


class MobileField(LineField):
    """An optional mobile number. Cleans to E.164, or to ""."""

    widget = forms.TelInput

    def __init__(self, **options: Any) -> None:
        super().__init__(label="Mobile number (optional)", max_length=40, required=False, **options)

    def clean(self, value: Any) -> str:
        try:
            return clean_mobile(typed) if (typed := super().clean(value)) else ""
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class _SinglePicker(PickerField):
    key: str
    """The field's key in an alert file, so that its value is parsed and validated just as in an audience."""

    def __init__(self, **options: Any) -> None:
        super().__init__(single=True, **options)

    def clean(self, value: Any) -> Any:
        if not (values := super().clean(value)):
            return None
        try:
            return self.find(read_audience({self.key: values}))
        except Invalid as error:
            raise forms.ValidationError(error.problems[0].message) from None

    def find(self, audience: Audience) -> object:
        raise NotImplementedError


class SingleJurisdictionPicker(_SinglePicker, JurisdictionPicker):
    key = "jurisdiction"

    def find(self, audience: Audience) -> Jurisdiction:
        return Jurisdiction.objects.get(code=audience.jurisdictions[0])


class SingleOrganizationPicker(_SinglePicker, OrganizationPicker):
    key = "organization"

    def find(self, audience: Audience) -> Organization:
        return Organization.objects.get(pk=audience.organizations[0])


class SingleRolePicker(_SinglePicker, RolePicker):
    key = "role"

    def find(self, audience: Audience) -> Role:
        return Role.objects.get(name=audience.roles[0])


class SinglePersonPicker(_SinglePicker, PersonPicker):
    key = "recipients"

    def find(self, audience: Audience) -> Person:
        return Person.objects.get(email=audience.recipients[0])


class FoldingForm(EditForm):
    """A form that collapses its seldom-needed fields. They are expanded when any of them has a value or an error."""

    template_name = "directory/folding_form.html"
    fold_label = "More details"
    folded: tuple[str, ...] = ()

    def unfolded_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in self.folded]

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name in self.folded]

    def is_unfolded(self) -> bool:
        return any(row.errors or row.value() not in (None, "", row.field.initial) for row in self.folded_fields())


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
