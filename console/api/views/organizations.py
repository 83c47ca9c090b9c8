"""Organizations."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers as s
from rest_framework.response import Response

from console.api.endpoint import Call, Endpoint, operation
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, Place, an_id, page_of, text
from directory import areas, models, organizations
from foundation.errors import Invalid


class OrganizationFilter(Paged):
    q = text(200, help_text="Part of a name")
    type = an_id(required=False)
    jurisdiction = Place(required=False, help_text="Those inside it")
    externalId = s.CharField(required=False)


class Particulars(Input):
    name = s.CharField(max_length=200)
    description = text(5000)
    street = text(200)
    city = text(100)
    state = text(40)
    postalCode = text(20, source="postal_code")
    postalAddress = text(300, source="postal_address")
    phone = text(40)
    fax = text(40)
    externalId = text(200, source="external_id")


class OrganizationDetails(Particulars):
    type = an_id(required=False, allow_null=True)
    jurisdiction = Place(help_text="The code of where it is")
    alertingJurisdictions = s.ListField(
        child=s.CharField(), required=False, max_length=500, help_text="Those that it answers for, if not only its own"
    )


class Organization(Particulars):
    id = s.IntegerField()
    type = s.IntegerField(source="type_id", allow_null=True)
    jurisdiction = s.CharField(source="jurisdiction_id")
    alertingJurisdictions = s.SerializerMethodField("alerting_codes")
    fromPartner = s.CharField(source="source", help_text="The OID of the partner that keeps this entry, if any")

    def alerting_codes(self, organization: models.Organization) -> list[str]:
        return [place.code for place in organization.alerting_jurisdictions.all()]


class Organizations(Endpoint):
    @operation("listOrganizations", Scope.READ_DIRECTORY, {200: page_of(Organization)}, query=OrganizationFilter)
    def get(self, call: Call) -> Response:
        """Search for organizations."""
        query = call.query
        found = models.Organization.objects.filter(name__icontains=query.get("q", ""))
        if "type" in query:
            found = found.filter(type=query["type"])
        if "jurisdiction" in query:
            found = found.filter(jurisdiction__in=areas.within([query["jurisdiction"].code]))
        if "externalId" in query:
            found = found.filter(external_id=query["externalId"])
        return call.page(found.order_by("pk").prefetch_related("alerting_jurisdictions"), Organization)

    @operation("addOrganization", Scope.WRITE_DIRECTORY, {201: Organization}, body=OrganizationDetails)
    def post(self, call: Call) -> Response:
        """Add an organization."""
        return Response(_save(call, models.Organization(), []), 201)


class OneOrganization(Endpoint):
    @operation("getOrganization", Scope.READ_DIRECTORY, {200: Organization})
    def get(self, call: Call, organization: int) -> Response:
        """Read an organization."""
        return Response(Organization(get_object_or_404(models.Organization, pk=organization)).data)

    @operation("changeOrganization", Scope.WRITE_DIRECTORY, {200: Organization}, body=OrganizationDetails)
    def patch(self, call: Call, organization: int) -> Response:
        """Change an organization."""
        found = get_object_or_404(models.Organization.objects.select_for_update(no_key=True), pk=organization)
        return Response(_save(call, found, Organization().alerting_codes(found)))

    @operation("deleteOrganization", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, call: Call, organization: int) -> Response:
        """Delete an organization that nothing depends on."""
        organizations.delete_organization(call.person, get_object_or_404(models.Organization, pk=organization))
        return Response(status=204)


def _save(call: Call, organization: models.Organization, alerting: list[str]) -> Any:
    details = call.body
    alerting = details.pop("alertingJurisdictions", alerting)
    if details.get("type"):
        details["type"] = models.OrganizationType.objects.filter(pk=details["type"]).first()
        if details["type"] is None:
            raise Invalid.field("type", "No organization type has this id.")
    saved = organizations.save_organization(call.person, organization, alerting_jurisdictions=alerting, **details)
    return Organization(saved).data
