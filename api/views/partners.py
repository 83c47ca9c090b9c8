"""Views for partners: other agencies' alerting systems."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from api.errors import errors_as_field
from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.partners import NewPartnerSerializer, PartnerQuerySerializer, PartnerSerializer, PolicySerializer
from api.views.base import BaseAPIView, operation
from cascade import models, partners
from directory import access
from foundation.errors import Invalid


class PartnerList(BaseAPIView):
    @operation(
        "listPartners", Scope.READ_PARTNERS, {200: page_serializer(PartnerSerializer)}, query=PartnerQuerySerializer
    )
    def get(self, request: ApiRequest) -> Response:
        """List partners."""
        found = models.Partner.objects.filter(name__icontains=request.query.get("q", ""))
        return self.paginated_response(
            found.filter(oid=request.query["oid"]) if "oid" in request.query else found, PartnerSerializer
        )

    @operation("addPartner", Scope.WRITE_PARTNERS, {201: PartnerSerializer}, body=NewPartnerSerializer)
    def post(self, request: ApiRequest) -> Response:
        """Add a partner that is on no Exchange."""
        return Response(PartnerSerializer(partners.add_partner(request.person, **request.data)).data, 201)


class PartnerDetail(BaseAPIView):
    @operation("getPartner", Scope.READ_PARTNERS, {200: PartnerSerializer})
    def get(self, request: ApiRequest, partner: int) -> Response:
        """Read a partner."""
        return Response(PartnerSerializer(get_object_or_404(models.Partner, pk=partner)).data)


class PartnerPolicyDetail(BaseAPIView):
    @operation("getPartnerPolicy", Scope.READ_PARTNERS, {200: PolicySerializer})
    def get(self, request: ApiRequest, partner: int) -> Response:
        """See how a partner is treated.

        For admins of the whole agency.
        """
        access.require_agency_admin(request.person)
        return Response(_serialize_policy(partner))

    @operation("setPartnerPolicy", Scope.WRITE_PARTNERS, {200: PolicySerializer}, body=PolicySerializer)
    def put(self, request: ApiRequest, partner: int) -> Response:
        """Set how a partner is treated."""
        holds = {hold["delivery_time"]: hold["minutes"] for hold in request.data["holds"]}
        if len(holds) < len(request.data.pop("holds")):
            raise Invalid.field("holds", "Name each delivery time at most once.")
        with errors_as_field("holds"):
            partners.set_policy(
                request.person, get_object_or_404(models.Partner, pk=partner), holds=holds, **request.data
            )
        return Response(_serialize_policy(partner))


def _serialize_policy(partner: int) -> Any:
    found = get_object_or_404(models.Partner, pk=partner)
    return PolicySerializer(vars(found) | {"holds": list(found.holds.order_by("delivery_time"))}).data
