"""Serializers for delivery status, recipients and attempts."""

from rest_framework import serializers

from api.serializers.base import PageQuerySerializer, Serializer, StrictSerializer, datetime_field, optional_text_field
from delivery import models, status
from directory.models import DeviceKind


class AnswerCountSerializer(Serializer):
    answer = serializers.CharField()
    people = serializers.IntegerField()


class PartnerStandingSerializer(Serializer):
    name = serializers.CharField()
    oid = serializers.CharField(allow_null=True)
    jurisdiction = serializers.CharField()
    state = serializers.CharField(help_text="waiting, sent, acknowledged, failed, silent, withdrawn or direct")
    targeted = serializers.IntegerField(allow_null=True)
    reached = serializers.IntegerField(allow_null=True)
    acknowledged = serializers.IntegerField(allow_null=True)
    final = serializers.BooleanField()
    alertedDirectly = serializers.IntegerField(allow_null=True)
    problem = serializers.CharField()


class DeliveryStatusSerializer(Serializer):
    identifier = serializers.CharField()
    targeted = serializers.IntegerField()
    reached = serializers.IntegerField(help_text="A provider took it, and has reported no failure")
    acknowledged = serializers.IntegerField()
    late = serializers.IntegerField(help_text="Acknowledged after the deadline")
    unreachable = serializers.IntegerField()
    outstanding = serializers.IntegerField(help_text="Yet to acknowledge or, where that is not asked, to be reached")
    active = serializers.IntegerField(help_text="How many the portal is still working on")
    deactivated = serializers.IntegerField(help_text="No longer tried: deactivated, or merged into another entry")
    deadline = datetime_field(source="last_deadline", allow_null=True)
    problems = serializers.ListField(child=serializers.CharField(), help_text="What keeps people from being reached")
    answers = serializers.ListField(
        child=AnswerCountSerializer(), required=False, help_text="Withheld with the alert's words"
    )
    partners = PartnerStandingSerializer(many=True)


class RecipientQuerySerializer(PageQuerySerializer):
    show = serializers.ChoiceField(
        list(status.STATUS_FILTERS), default="targeted", help_text="Those whom this figure counts"
    )
    q = optional_text_field(200, help_text="Part of a name or an email")


class RecipientSerializer(Serializer):
    id = serializers.IntegerField(source="row.pk")
    person = serializers.IntegerField(source="row.person_id")
    name = serializers.CharField(source="row.name")
    email = serializers.CharField(source="row.email")
    why = serializers.CharField(source="outlook.why")
    standing = serializers.CharField(source="outlook.standing")
    nextStep = serializers.CharField(source="outlook.next_step")
    problem = serializers.CharField(source="row.problem")
    mustAcknowledge = serializers.BooleanField(source="row.must_acknowledge")
    deadline = datetime_field(source="row.deadline")
    reachedAt = datetime_field(source="row.reached_at", allow_null=True)
    unreachable = serializers.BooleanField(source="row.unreachable")
    acknowledgedAt = datetime_field(source="row.acknowledged_at", allow_null=True)
    acknowledgedVia = serializers.ChoiceField(["", *models.Via.values], source="row.acknowledged_via")
    acknowledgedBy = serializers.CharField(
        source="row.acknowledged_by", help_text="An alternate or an operator, if any"
    )
    late = serializers.BooleanField(source="row.is_late")
    answer = serializers.CharField(required=False, help_text="Empty if none was given; withheld with the alert's words")
    answeredBy = serializers.CharField(
        source="answered_by", required=False, help_text="The alternate or operator whose answer stands, if any"
    )
    note = serializers.CharField(required=False, help_text="An operator's; withheld with the alert's words")


class AttemptSerializer(Serializer):
    channel = serializers.ChoiceField(DeviceKind.values, source="row.channel")
    address = serializers.CharField(
        allow_null=True, help_text="Null for a home number that the token's owner may not see"
    )
    alternate = serializers.IntegerField(
        source="row.alternate_id", allow_null=True, help_text="The person tried in their place"
    )
    round = serializers.IntegerField(source="row.round")
    startedAt = datetime_field(source="row.started_at")
    outcome = serializers.ChoiceField(models.Outcome.values, source="row.outcome")
    detail = serializers.CharField()


class RecipientRecordSerializer(RecipientSerializer):
    attempts = AttemptSerializer(many=True)


class ConfirmationSerializer(StrictSerializer):
    note = serializers.CharField(max_length=500, help_text="How they confirmed")
    answer = serializers.CharField(required=False, help_text="One of the alert's response options")


class RoundSerializer(Serializer):
    people = serializers.IntegerField()
