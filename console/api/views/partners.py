"""Other agencies' alerting systems."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers as s
from rest_framework.response import Response

from alerts.vocabulary import DeliveryTime
from cascade import models, partners
from console.api.endpoint import Call, Endpoint, operation
from console.api.errors import all_about
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, Shape, page_of, text
from directory import access
from foundation.errors import Invalid


class PartnerFilter(Paged):
    q = text(200, help_text="Part of a name")
    oid = s.CharField(required=False)


class NewPartner(Input):
    oid = s.CharField(max_length=128)
    name = s.CharField(max_length=200)
    area = s.CharField(max_length=40, help_text="The FIPS code of its state or county, or US")


class Partner(Shape):
    id = s.IntegerField()
    oid = s.CharField()
    name = s.CharField()
    area = s.CharField(source="area_id", allow_null=True)
    onExchange = s.BooleanField(source="on_exchange")
    cascades = s.BooleanField(help_text="Our alerts for its area are left to it")


class Hold(Input):
    deliveryTime = s.ChoiceField(DeliveryTime.values, source="delivery_time")
    minutes = s.IntegerField(min_value=1, help_text="After which its alert is released unreviewed")


class Policy(Input):
    holds = s.ListField(child=Hold(), max_length=len(DeliveryTime), help_text="Which of its alerts wait for review")
    alertDirectly = s.BooleanField(source="alert_directly")
    takesDirectory = s.BooleanField(source="takes_directory", help_text="We import the directories that it sends")
    getsDirectory = s.BooleanField(source="gets_directory", help_text="We send it ours")


class Partners(Endpoint):
    @operation("listPartners", Scope.READ_PARTNERS, {200: page_of(Partner)}, query=PartnerFilter)
    def get(self, call: Call) -> Response:
        """List partners."""
        found = models.Partner.objects.filter(name__icontains=call.query.get("q", ""))
        return call.page(found.filter(oid=call.query["oid"]) if "oid" in call.query else found, Partner)

    @operation("addPartner", Scope.WRITE_PARTNERS, {201: Partner}, body=NewPartner)
    def post(self, call: Call) -> Response:
        """Add a partner that is on no Exchange."""
        return Response(Partner(partners.add_partner(call.person, **call.body)).data, 201)


class OnePartner(Endpoint):
    @operation("getPartner", Scope.READ_PARTNERS, {200: Partner})
    def get(self, call: Call, partner: int) -> Response:
        """Read a partner."""
        return Response(Partner(get_object_or_404(models.Partner, pk=partner)).data)


class PartnerPolicy(Endpoint):
    @operation("getPartnerPolicy", Scope.READ_PARTNERS, {200: Policy})
    def get(self, call: Call, partner: int) -> Response:
        """See how a partner is treated.

        For admins of the whole agency.
        """
        access.require_agency_admin(call.person)
        return Response(_policy(partner))

    @operation("setPartnerPolicy", Scope.WRITE_PARTNERS, {200: Policy}, body=Policy)
    def put(self, call: Call, partner: int) -> Response:
        """Set how a partner is treated."""
        holds = {hold["delivery_time"]: hold["minutes"] for hold in call.body["holds"]}
        if len(holds) < len(call.body.pop("holds")):
            raise Invalid.field("holds", "Name each delivery time at most once.")
        with all_about("holds"):
            partners.set_policy(call.person, get_object_or_404(models.Partner, pk=partner), holds=holds, **call.body)
        return Response(_policy(partner))


def _policy(partner: int) -> Any:
    found = get_object_or_404(models.Partner, pk=partner)
    return Policy(vars(found) | {"holds": list(found.holds.order_by("delivery_time"))}).data
