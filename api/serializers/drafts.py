"""Serializers for changing, sending, approving and returning drafts."""

from rest_framework import serializers

from api.serializers.alerts import DraftFileSerializer, SendOptionsSerializer
from api.serializers.base import StrictSerializer


class DecisionSerializer(StrictSerializer):
    revision = serializers.IntegerField(min_value=0, help_text="The revision that was read. No other is decided on")


class ApprovingSerializer(DecisionSerializer):
    peopleSeen = serializers.IntegerField(
        source="people_seen",
        min_value=0,
        required=False,
        help_text="Refuse if the audience has grown from this size. By default, its size when approval was requested",
    )

    class Meta:
        ref_name = "Decision"


class ReturningSerializer(DecisionSerializer):
    reason = serializers.CharField(help_text="What should change")


class RevisionSerializer(StrictSerializer):
    revision = serializers.IntegerField(
        min_value=0, required=False, help_text="Refuse if the draft is no longer at this one"
    )


class ReplacementSerializer(DraftFileSerializer, RevisionSerializer):
    """An alert file. The other keys that reading a draft gives are ignored, so it can be read, changed and put back."""


class SendingSerializer(RevisionSerializer, SendOptionsSerializer):
    confirmBroadcast = serializers.BooleanField(
        default=False, help_text="Must be true for a draft that goes to everyone"
    )


class AttachmentQuerySerializer(StrictSerializer):
    name = serializers.CharField(max_length=200, help_text="With its extension, such as guidance.pdf")
