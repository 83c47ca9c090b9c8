"""Forms and form fields that several views share. The single-choice pickers here clean to one row, or to None."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.conf.locale import LANG_INFO
from django.forms.widgets import ChoiceWidget

from directory.addresses import clean_mobile
from directory.audience import Audience, read_audience
from directory.editing import time_zones
from directory.models import Jurisdiction, Organization, Person, Role
from directory.pickers import JurisdictionPicker, OrganizationPicker, PersonPicker, RolePicker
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
