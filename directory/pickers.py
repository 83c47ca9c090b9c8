"""Form fields for choosing from the directory. Their autocomplete endpoints are in views/lookups.py."""

from collections.abc import Mapping

from directory.models import Group, Jurisdiction, Organization, OrganizationType, Person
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
    """Values are emails."""

    route = "look_up_people"

    def labels(self, values: list[str]) -> Mapping[str, str]:
        return {person.email: person.name for person in Person.objects.filter(email__in=values)}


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
