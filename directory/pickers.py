"""Form fields for choosing from the directory. Their autocomplete endpoints are in views/lookups.py."""

from collections.abc import Mapping
from typing import Any, cast

from django import forms

from directory.models import Group, Jurisdiction, Organization, OrganizationType, Person
from directory.search import visible_people
from foundation.pickers import PickerField


class RolePicker(PickerField):
    """Values are role names."""

    route = "look_up_roles"


class JurisdictionPicker(PickerField):
    """Values are codes."""

    route = "look_up_jurisdictions"

    def labels(self, values: list[str]) -> Mapping[str, str]:
        return {place.code: str(place) for place in Jurisdiction.objects.filter(code__in=values)}


class PersonPicker(PickerField):
    """Values are emails. They are labeled with names only after `with_names_for`."""

    route = "look_up_people"
    viewer: Person | None = None

    def labels(self, values: list[str]) -> Mapping[str, str]:
        people = visible_people(self.viewer).filter(email__in=values) if self.viewer else ()
        return {person.email: person.name for person in people}


def with_names_for(viewer: Person, form: forms.Form) -> forms.Form:
    """Has the form's pickers name the chosen people whom the viewer may see. Anyone else is shown as typed."""
    for field in form.fields.values():
        if isinstance(field, PersonPicker):
            field.viewer = viewer
            # The form has copies of its fields and widgets, but each widget still refers to the declared field.
            cast(Any, field.widget).field = field
    return form


class _ByIdPicker(PickerField):
    """Values are ids."""

    model: type[Organization | OrganizationType | Group]

    def labels(self, values: list[str]) -> Mapping[str, str]:
        ids = [value for value in values if value.isascii() and value.isdigit() and len(value) < 18]
        return {str(pk): name for pk, name in self.model.objects.filter(pk__in=ids).values_list("pk", "name")}


class OrganizationPicker(_ByIdPicker):
    route = "look_up_organizations"
    model = Organization


class OrganizationTypePicker(_ByIdPicker):
    route = "look_up_organization_types"
    model = OrganizationType


class GroupPicker(_ByIdPicker):
    route = "look_up_groups"
    model = Group
