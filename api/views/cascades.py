"""Views for a partner's system that has no SOAP. They need a partner's token, which works nowhere else."""

from django.http import Http404, HttpResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework.response import Response

from api.parsers import TextXmlParser, XmlParser
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.partners import ReportQuerySerializer
from api.views.base import BaseAPIView, operation
from foundation.errors import Invalid
from workflow.inbound import delivery_reports, processor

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
        receipt = processor.receive(request.token.partner, request.data)
        if receipt.refusal:
            raise Invalid.field("", f"Not delivered. {receipt.refusal}")
        return HttpResponse(receipt.acknowledgement, XML) if receipt.acknowledgement else Response(status=204)


class CascadeReport(BaseAPIView):
    @operation("getDeliveryReport", Scope.CASCADE, _EDXL, query=ReportQuerySerializer)
    def get(self, request: ApiRequest) -> HttpResponse:
        """Get the EDXL delivery report on an alert."""
        assert request.token.partner
        if report := delivery_reports.report_for(request.token.partner, request.query["identifier"]):
            return HttpResponse(report, XML)
        raise Http404
