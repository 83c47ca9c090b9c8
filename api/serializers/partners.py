"""Serializers for partners, their policies and their delivery reports."""

from rest_framework import serializers

from alerts.vocabulary import DeliveryTime
from api.serializers.base import PageQuerySerializer, Serializer, StrictSerializer, optional_text_field


class ReportQuerySerializer(StrictSerializer):
    identifier = serializers.CharField(help_text="The CAP identifier of an alert that this partner sent")


class PartnerQuerySerializer(PageQuerySerializer):
    q = optional_text_field(200, help_text="Part of a name")
    oid = serializers.CharField(required=False)


class NewPartnerSerializer(StrictSerializer):
    oid = serializers.CharField(max_length=128)
    name = serializers.CharField(max_length=200)
    area = serializers.CharField(max_length=40, help_text="The FIPS code of its state or county, or US")


class PartnerSerializer(Serializer):
    id = serializers.IntegerField()
    oid = serializers.CharField()
    name = serializers.CharField()
    area = serializers.CharField(source="area_id", allow_null=True)
    onExchange = serializers.BooleanField(source="on_exchange")
    cascades = serializers.BooleanField(help_text="Our alerts for its area are left to it")


class HoldSerializer(StrictSerializer):
    deliveryTime = serializers.ChoiceField(DeliveryTime.values, source="delivery_time")
    minutes = serializers.IntegerField(min_value=1, help_text="After which its alert is released unreviewed")


class PolicySerializer(StrictSerializer):
    holds = serializers.ListField(
        child=HoldSerializer(), max_length=len(DeliveryTime), help_text="Which of its alerts wait for review"
    )
    alertDirectly = serializers.BooleanField(source="alert_directly")
    takesDirectory = serializers.BooleanField(
        source="takes_directory", help_text="We import the directories that it sends"
    )
    getsDirectory = serializers.BooleanField(source="gets_directory", help_text="We send it ours")
