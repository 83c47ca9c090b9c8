"""Serializers for people, their devices and their role assignments."""

from rest_framework import serializers

from api.serializers.base import (
    JurisdictionField,
    PageQuerySerializer,
    Serializer,
    StrictSerializer,
    id_field,
    optional_text_field,
)
from directory import models
from directory.search import PersonStatus


class PersonQuerySerializer(PageQuerySerializer):
    q = optional_text_field(200, help_text="Words of a name, an email or a title")
    email = serializers.CharField(required=False)
    externalId = serializers.CharField(required=False)
    role = serializers.CharField(required=False)
    jurisdiction = serializers.CharField(required=False, help_text="Those who belong or work inside it")
    organization = id_field(required=False)
    organizationType = id_field(required=False)
    show = serializers.ChoiceField([status or "active" for status in PersonStatus.values], default="active")


class DeviceDetailsSerializer(StrictSerializer):
    kind = serializers.ChoiceField(models.DeviceKind.values)
    address = serializers.CharField(max_length=254, help_text="An email address or a phone number")
    extension = optional_text_field(20)
    name = optional_text_field(60)
    description = optional_text_field(200)
    coverage = serializers.ChoiceField(models.Coverage.values, required=False)
    home = serializers.BooleanField(source="is_home", required=False)
    forEmergencies = serializers.BooleanField(source="for_emergencies", required=False)


class DeviceSerializer(DeviceDetailsSerializer):
    id = serializers.IntegerField()
    rank = serializers.IntegerField()
    address = serializers.CharField(
        allow_null=True, help_text="Null for a home number that the token's owner may not see"
    )
    problem = serializers.ChoiceField(["", *models.DeviceProblem.values])


class DeviceOrderSerializer(StrictSerializer):
    devices = serializers.ListField(child=id_field(), help_text="The id of each device, the first to be tried first")


class AssignmentSerializer(Serializer):
    id = serializers.IntegerField()
    role = serializers.CharField(allow_null=True)
    jurisdiction = serializers.CharField(source="jurisdiction_id")
    throughOrganization = serializers.IntegerField(source="through_organization_id", allow_null=True)


class NewAssignmentSerializer(StrictSerializer):
    role = serializers.CharField(required=False, help_text="Leave out for someone who works there in no role")
    jurisdiction = JurisdictionField(
        required=False, help_text="Leave out for a role held through the person's organization"
    )
    notify = serializers.BooleanField(default=True, help_text="Ask them by email to test their devices")


class BasePersonSerializer(StrictSerializer):
    email = serializers.CharField(max_length=254)
    givenName = serializers.CharField(source="given_name", max_length=100)
    familyName = serializers.CharField(source="family_name", max_length=100)
    displayName = optional_text_field(200, source="display_name")
    title = optional_text_field(200)
    description = optional_text_field(500)
    language = optional_text_field(2, help_text="ISO 639-1; empty means English")
    timeZone = optional_text_field(
        64, source="time_zone", help_text="Such as America/Chicago; empty means the agency's"
    )
    externalId = optional_text_field(200, source="external_id", help_text="Their id in your own system")


class NewPersonSerializer(BasePersonSerializer):
    jurisdiction = JurisdictionField(help_text="The code of where they belong")
    organization = id_field(required=False, allow_null=True)


class PersonChangeSerializer(NewPersonSerializer):
    active = serializers.BooleanField(required=False, help_text="False stops their alerts and their sign-in")


class PersonSerializer(BasePersonSerializer):
    id = serializers.IntegerField()
    jurisdiction = serializers.CharField(source="jurisdiction_id")
    organization = serializers.IntegerField(source="organization_id", allow_null=True)
    active = serializers.BooleanField(source="is_active")
    fromPartner = serializers.CharField(
        source="source", help_text="The OID of the partner that keeps this entry, if any"
    )
    assignments = AssignmentSerializer(many=True)
    devices = DeviceSerializer(many=True, source="shown_devices")
