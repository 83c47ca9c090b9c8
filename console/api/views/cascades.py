"""Views for a partner's system that has no SOAP. They need a partner's token, which works nowhere else."""

from django.http import Http404, HttpResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework.response import Response

from console.api.parsers import TextXmlParser, XmlParser
from console.api.request import ApiRequest
from console.api.scopes import Scope
from console.api.serializers.partners import ReportQuerySerializer
from console.api.views.base import BaseAPIView, operation
from console.inbound import receiving, reports
from foundation.errors import Invalid

XML = "application/xml"
_EDXL = {(200, XML): OpenApiTypes.STR}


class CascadeCreate(BaseAPIView):
    parser_classes = [XmlParser, TextXmlParser]

    # Not wrapped in a transaction, so that a refused message stays in quarantine for admins to see.
    @operation("postCascade", Scope.CASCADE, _EDXL | {204: None}, body=str, validate_body=False, audited=False)
    def post(self, request: ApiRequest) -> HttpResponseBase:
        """Post an EDXL message, and get its acknowledgement.

        An alert that is posted twice is acknowledged twice and delivered once. An acknowledgement or a delivery
        report gets 204.
        """
        assert request.token.partner
        if not request.data:
            raise Invalid.field("", "The body must be an EDXL message.")
        receipt = receiving.receive(request.token.partner, request.data)
        if receipt.refusal:
            raise Invalid.field("", f"Not delivered. {receipt.refusal}")
        return HttpResponse(receipt.acknowledgement, XML) if receipt.acknowledgement else Response(status=204)


class CascadeReport(BaseAPIView):
    @operation("getDeliveryReport", Scope.CASCADE, _EDXL, query=ReportQuerySerializer)
    def get(self, request: ApiRequest) -> HttpResponse:
        """Get the EDXL delivery report on an alert."""
        assert request.token.partner
        if report := reports.report_for(request.token.partner, request.query["identifier"]):
            return HttpResponse(report, XML)
        raise Http404
