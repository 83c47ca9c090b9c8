"""For a partner's system that has no SOAP. These take a partner's token, which opens nothing else."""

from django.http import Http404, HttpResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers as s
from rest_framework.response import Response

from cascade.formats import MAX_BYTES
from console.api.bodies import BytesParser
from console.api.endpoint import Call, Endpoint, operation
from console.api.scopes import Scope
from console.api.shapes import Input
from console.inbound import receiving, reports
from foundation.errors import Invalid

XML = "application/xml"
_EDXL = {(200, XML): OpenApiTypes.STR}


class XmlParser(BytesParser):
    media_type = XML
    largest = MAX_BYTES


class TextXmlParser(XmlParser):
    media_type = "text/xml"


class WhichAlert(Input):
    identifier = s.CharField(help_text="The CAP identifier of an alert that this partner sent")


class Cascades(Endpoint):
    parser_classes = [XmlParser, TextXmlParser]

    # Not in our transaction: a refused message stays in quarantine, for admins to see.
    @operation("postCascade", Scope.CASCADE, _EDXL | {204: None}, body=str, checks_body=False, changes=False)
    def post(self, call: Call) -> HttpResponseBase:
        """Post an EDXL message, and get its acknowledgement.

        An alert that is posted twice is acknowledged twice and delivered once. An acknowledgement or a delivery
        report gets 204.
        """
        assert call.token.partner
        if not call.body:
            raise Invalid.field("", "The body must be an EDXL message.")
        receipt = receiving.receive(call.token.partner, call.body)
        if receipt.refusal:
            raise Invalid.field("", f"Not delivered. {receipt.refusal}")
        return HttpResponse(receipt.acknowledgement, XML) if receipt.acknowledgement else Response(status=204)


class Report(Endpoint):
    @operation("getDeliveryReport", Scope.CASCADE, _EDXL, query=WhichAlert)
    def get(self, call: Call) -> HttpResponse:
        """Get the EDXL delivery report on an alert."""
        assert call.token.partner
        if report := reports.report_for(call.token.partner, call.query["identifier"]):
            return HttpResponse(report, XML)
        raise Http404
