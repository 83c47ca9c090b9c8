"""Views that list the roles, jurisdictions, groups and organization types that audiences and people refer to."""

from rest_framework.response import Response

from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.base import PageQuerySerializer
from api.serializers.vocabulary import (
    GroupSerializer,
    JurisdictionQuerySerializer,
    JurisdictionSerializer,
    NamedSerializer,
    RoleSerializer,
)
from api.views.base import BaseAPIView, operation
from directory import areas, models


class RoleList(BaseAPIView):
    @operation("listRoles", Scope.READ_DIRECTORY, {200: page_serializer(RoleSerializer)}, query=PageQuerySerializer)
    def get(self, request: ApiRequest) -> Response:
        """List roles."""
        return self.paginated_response(models.Role.objects.all(), RoleSerializer)


class JurisdictionList(BaseAPIView):
    @operation(
        "listJurisdictions",
        Scope.READ_DIRECTORY,
        {200: page_serializer(JurisdictionSerializer)},
        query=JurisdictionQuerySerializer,
    )
    def get(self, request: ApiRequest) -> Response:
        """Search for jurisdictions."""
        query = request.query
        found = areas.within([query["within"].code if "within" in query else models.NATION])
        found = found.filter(kind=query["kind"]) if "kind" in query else found
        return self.paginated_response(
            found.filter(name__icontains=query.get("q", "")).order_by("code"), JurisdictionSerializer
        )


class GroupList(BaseAPIView):
    @operation("listGroups", Scope.READ_DIRECTORY, {200: page_serializer(GroupSerializer)}, query=PageQuerySerializer)
    def get(self, request: ApiRequest) -> Response:
        """List groups."""
        return self.paginated_response(models.Group.objects.all(), GroupSerializer)


class OrganizationTypeList(BaseAPIView):
    @operation(
        "listOrganizationTypes",
        Scope.READ_DIRECTORY,
        {200: page_serializer(NamedSerializer)},
        query=PageQuerySerializer,
    )
    def get(self, request: ApiRequest) -> Response:
        """List organization types."""
        return self.paginated_response(models.OrganizationType.objects.all(), NamedSerializer)
