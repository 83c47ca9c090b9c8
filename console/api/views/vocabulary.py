"""The names, codes and ids that audiences and people's entries use."""

from rest_framework import serializers as s
from rest_framework.response import Response

from console.api.endpoint import Call, Endpoint, operation
from console.api.scopes import Scope
from console.api.shapes import Paged, Place, Shape, page_of, text
from directory import areas, models


class Named(Shape):
    id = s.IntegerField()
    name = s.CharField()


class Role(Named):
    otherNames = s.ListField(child=s.CharField(), source="other_names")
    description = s.CharField()
    critical = s.BooleanField()


class Group(Named):
    description = s.CharField()
    jurisdiction = s.CharField(source="jurisdiction_id")


class Jurisdiction(Shape):
    code = s.CharField()
    name = s.CharField()
    kind = s.ChoiceField(models.Kind.values)
    level = s.ChoiceField(models.Level.values)
    state = s.CharField()
    parentCode = s.CharField(source="parent_id", allow_null=True)


class JurisdictionFilter(Paged):
    q = text(120, help_text="Part of a name")
    within = Place(required=False, help_text="A jurisdiction's code")
    kind = s.ChoiceField(models.Kind.values, required=False)


class Roles(Endpoint):
    @operation("listRoles", Scope.READ_DIRECTORY, {200: page_of(Role)}, query=Paged)
    def get(self, call: Call) -> Response:
        """List roles."""
        return call.page(models.Role.objects.all(), Role)


class Jurisdictions(Endpoint):
    @operation("listJurisdictions", Scope.READ_DIRECTORY, {200: page_of(Jurisdiction)}, query=JurisdictionFilter)
    def get(self, call: Call) -> Response:
        """Search for jurisdictions."""
        query = call.query
        found = areas.within([query["within"].code if "within" in query else models.NATION])
        found = found.filter(kind=query["kind"]) if "kind" in query else found
        return call.page(found.filter(name__icontains=query.get("q", "")).order_by("code"), Jurisdiction)


class Groups(Endpoint):
    @operation("listGroups", Scope.READ_DIRECTORY, {200: page_of(Group)}, query=Paged)
    def get(self, call: Call) -> Response:
        """List groups."""
        return call.page(models.Group.objects.all(), Group)


class OrganizationTypes(Endpoint):
    @operation("listOrganizationTypes", Scope.READ_DIRECTORY, {200: page_of(Named)}, query=Paged)
    def get(self, call: Call) -> Response:
        """List organization types."""
        return call.page(models.OrganizationType.objects.all(), Named)
