"""Serializers for organizations."""

from rest_framework import serializers

from api.serializers.base import JurisdictionField, PageQuerySerializer, StrictSerializer, id_field, optional_text_field
from directory import models


class OrganizationQuerySerializer(PageQuerySerializer):
    q = optional_text_field(200, help_text="Part of a name")
    type = id_field(required=False)
    jurisdiction = JurisdictionField(required=False, help_text="Those inside it")
    externalId = serializers.CharField(required=False)


class BaseOrganizationSerializer(StrictSerializer):
    name = serializers.CharField(max_length=200)
    description = optional_text_field(5000)
    street = optional_text_field(200)
    city = optional_text_field(100)
    state = optional_text_field(40)
    postalCode = optional_text_field(20, source="postal_code")
    postalAddress = optional_text_field(300, source="postal_address")
    phone = optional_text_field(40)
    fax = optional_text_field(40)
    externalId = optional_text_field(200, source="external_id")


class OrganizationDetailsSerializer(BaseOrganizationSerializer):
    type = id_field(required=False, allow_null=True)
    jurisdiction = JurisdictionField(help_text="The code of where it is")
    alertingJurisdictions = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        max_length=500,
        help_text="Those that it answers for, if not only its own",
    )


class OrganizationSerializer(BaseOrganizationSerializer):
    id = serializers.IntegerField()
    type = serializers.IntegerField(source="type_id", allow_null=True)
    jurisdiction = serializers.CharField(source="jurisdiction_id")
    alertingJurisdictions = serializers.SerializerMethodField("alerting_codes")
    fromPartner = serializers.CharField(
        source="source", help_text="The OID of the partner that keeps this entry, if any"
    )

    def alerting_codes(self, organization: models.Organization) -> list[str]:
        return [place.code for place in organization.alerting_jurisdictions.all()]
