"""Views for organizations."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.organizations import (
    OrganizationDetailsSerializer,
    OrganizationQuerySerializer,
    OrganizationSerializer,
)
from api.views.base import BaseAPIView, operation
from directory import areas, models, organizations
from foundation.errors import Invalid


class OrganizationList(BaseAPIView):
    @operation(
        "listOrganizations",
        Scope.READ_DIRECTORY,
        {200: page_serializer(OrganizationSerializer)},
        query=OrganizationQuerySerializer,
    )
    def get(self, request: ApiRequest) -> Response:
        """Search for organizations."""
        query = request.query
        found = models.Organization.objects.filter(name__icontains=query.get("q", ""))
        if "type" in query:
            found = found.filter(type=query["type"])
        if "jurisdiction" in query:
            found = found.filter(jurisdiction__in=areas.within([query["jurisdiction"].code]))
        if "externalId" in query:
            found = found.filter(external_id=query["externalId"])
        return self.paginated_response(
            found.order_by("pk").prefetch_related("alerting_jurisdictions"), OrganizationSerializer
        )

    @operation(
        "addOrganization", Scope.WRITE_DIRECTORY, {201: OrganizationSerializer}, body=OrganizationDetailsSerializer
    )
    def post(self, request: ApiRequest) -> Response:
        """Add an organization."""
        return Response(_save(request, models.Organization(), []), 201)


class OrganizationDetail(BaseAPIView):
    @operation("getOrganization", Scope.READ_DIRECTORY, {200: OrganizationSerializer})
    def get(self, request: ApiRequest, organization: int) -> Response:
        """Read an organization."""
        return Response(OrganizationSerializer(get_object_or_404(models.Organization, pk=organization)).data)

    @operation(
        "changeOrganization", Scope.WRITE_DIRECTORY, {200: OrganizationSerializer}, body=OrganizationDetailsSerializer
    )
    def patch(self, request: ApiRequest, organization: int) -> Response:
        """Change an organization."""
        found = get_object_or_404(models.Organization.objects.select_for_update(no_key=True), pk=organization)
        return Response(_save(request, found, OrganizationSerializer().alerting_codes(found)))

    @operation("deleteOrganization", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, request: ApiRequest, organization: int) -> Response:
        """Delete an organization that nothing depends on."""
        organizations.delete_organization(request.person, get_object_or_404(models.Organization, pk=organization))
        return Response(status=204)


def _save(request: ApiRequest, organization: models.Organization, alerting: list[str]) -> Any:
    details = request.data
    alerting = details.pop("alertingJurisdictions", alerting)
    if details.get("type"):
        details["type"] = models.OrganizationType.objects.filter(pk=details["type"]).first()
        if details["type"] is None:
            raise Invalid.field("type", "No organization type has this id.")
    saved = organizations.save_organization(request.person, organization, alerting_jurisdictions=alerting, **details)
    return OrganizationSerializer(saved).data
