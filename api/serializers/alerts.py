"""Serializers for alerts. alerts/attributes.py validates an incoming alert; these document it and write responses."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from django.db.models import prefetch_related_objects
from rest_framework import serializers

from alerts import attributes, vocabulary
from alerts.fields import FIELDS_BY_KEY, MAX_MESSAGE_LENGTH, MAX_TITLE_LENGTH
from alerts.models import Alert
from api.request import ApiRequest
from api.serializers.base import PageQuerySerializer, Serializer, StrictSerializer, datetime_field, optional_text_field
from cascade import conversion
from delivery.chain import Chain
from directory.audience import AUDIENCE_KEYS
from directory.models import Level
from workflow.approval.models import Approval, State

NON_SENSITIVE_KEYS = {*AUDIENCE_KEYS, *(key for key, field in FIELDS_BY_KEY.items() if field.sensitive != "withheld")}
"""The keys of a sensitive alert that are shown to a token that may not read it."""


def _list_field(child: Any, help_text: str) -> serializers.ListField:
    return serializers.ListField(child=child, required=False, help_text=help_text)


class AudienceSerializer(StrictSerializer):
    role = _list_field(serializers.CharField(), "Role names. This and the next four lists narrow one another")
    jurisdiction = _list_field(serializers.CharField(), "FIPS codes, US, or the codes of the agency's own areas")
    jurisdictionLevel = _list_field(serializers.ChoiceField(Level.values), "Levels")
    organization = _list_field(serializers.IntegerField(), "Organizations' ids")
    organizationType = _list_field(serializers.IntegerField(), "Organization types' ids")
    group = _list_field(serializers.IntegerField(), "The ids of groups, whose members are added")
    recipients = _list_field(serializers.CharField(), "The emails of people in the directory, who are added")
    broadcast = serializers.BooleanField(required=False, help_text="Everyone in the sender's jurisdiction")


class FurtherAudienceSerializer(AudienceSerializer):
    deliveryTime = serializers.ChoiceField(vocabulary.DeliveryTime.values)
    acknowledge = serializers.BooleanField()


class TranslationSerializer(StrictSerializer):
    title = optional_text_field(MAX_TITLE_LENGTH)
    message = optional_text_field(MAX_MESSAGE_LENGTH)
    dissemination = optional_text_field(2000)


_HELP_TEXTS = {
    "deliveryTime": "In minutes",
    "reference": "In an update or a cancellation, the original's identifier",
    "audiences": "Further audiences, each on its own terms",
    "responseOptions": "Up to 8 answers to choose from",
    "callDown": "Ask people in turn until this many give the first answer",
    "translations": "By two-letter language code",
}
_JSON_FIELDS: dict[str, Any] = {
    "audiences": serializers.ListField(child=FurtherAudienceSerializer()),
    "responseOptions": serializers.ListField(child=serializers.CharField()),
    "translations": serializers.DictField(child=TranslationSerializer()),
}


class BaseAlertSerializer(AudienceSerializer):
    required_keys: Sequence[str] = ()

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, declared in FIELDS_BY_KEY.items():
            fields[key] = deepcopy(_JSON_FIELDS[key]) if key in _JSON_FIELDS else _field_for(declared.name)
            fields[key].required, fields[key].help_text = key in self.required_keys, _HELP_TEXTS.get(key)
        return fields | super().get_fields()


def _field_for(name: str) -> Any:
    """Returns a serializer field of the same type as the model's."""
    field = Alert._meta.get_field(name)
    if choices := getattr(field, "choices", None):
        return serializers.ChoiceField([value for value, _ in choices])
    types: dict[str, Any] = {
        "BooleanField": serializers.BooleanField,
        "DateTimeField": datetime_field,
        "JSONField": serializers.JSONField,
        "PositiveIntegerField": serializers.IntegerField,
    }
    return types.get(field.get_internal_type(), serializers.CharField)()


class RoutingSerializer(StrictSerializer):
    """What the composer asks beside the alert file's own keys."""

    sendAs = optional_text_field(40, help_text="The jurisdiction in whose name to send; by default the sender's widest")
    partners = serializers.ListField(
        child=serializers.CharField(max_length=128),
        required=False,
        max_length=200,
        help_text="The OIDs of partners to name",
    )
    notifyNational = serializers.BooleanField(
        required=False, help_text="Tell the national partner of an alert across states"
    )


class SendOptionsSerializer(StrictSerializer):
    overrideReason = serializers.CharField(required=False, help_text="In an emergency: why it cannot wait for approval")
    peopleSeen = serializers.IntegerField(
        min_value=0, required=False, help_text="The `count` of the audience's preview. Refuse if it has grown since"
    )


class DraftFileSerializer(BaseAlertSerializer, RoutingSerializer):
    """An alert file, which need not be complete."""


class AlertFileSerializer(BaseAlertSerializer, RoutingSerializer, SendOptionsSerializer):
    """An alert file, as `han send` takes it."""

    required_keys = attributes.REQUIRED


class FollowUpFileSerializer(BaseAlertSerializer, RoutingSerializer, SendOptionsSerializer):
    """What is left out is taken from the original, as in the composer. With no audience, it goes to its recipients.

    It is public only with `"public": true`, whatever the original was.
    """

    required_keys = ("message",)


class AttachmentSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    contentType = serializers.CharField(source="content_type")
    size = serializers.IntegerField()


class ApprovalStandingSerializer(Serializer):
    state = serializers.ChoiceField(State.values)
    requestedAt = datetime_field()
    decidedBy = serializers.CharField(allow_null=True)
    reason = serializers.CharField(
        required=False, help_text="For a return or an override; withheld with the alert's words"
    )


class StoredAlertSerializer(BaseAlertSerializer):
    """An alert file's keys, and what the portal adds."""

    id = serializers.IntegerField()
    identifier = serializers.CharField(allow_null=True, help_text="Null until it is sent")
    revision = serializers.IntegerField(help_text="Rises with each change to a draft")
    sendAs = serializers.CharField()
    author = serializers.CharField(allow_null=True, help_text="Their email")
    fromPartner = serializers.CharField(allow_null=True, help_text="The OID of the partner that cascaded it to us")
    editedAt = datetime_field()
    sendTime = datetime_field(allow_null=True)
    withheld = serializers.BooleanField(help_text="The alert is sensitive, and its words and attachments are left out")
    attachments = serializers.ListField(child=AttachmentSerializer(), required=False)
    appended = serializers.ListField(
        child=serializers.DictField(), required=False, help_text="What relaying agencies added"
    )
    approval = ApprovalStandingSerializer(allow_null=True)
    supersededBy = serializers.CharField(
        allow_null=True,
        help_text="The identifier of its withdrawal or latest update, or of those of the alert it forwards",
    )


def alert_rows(request: ApiRequest, alerts: list[Alert]) -> list[dict[str, Any]]:
    """Returns the input of StoredAlertSerializer, without any content that the token may not read."""
    prefetch_related_objects(alerts, "author", "attachments", "approval__decided_by")
    readable = request.audited_readable_ids(alerts)
    chains = Chain.of_each([alert for alert in alerts if alert.released_at])
    return [
        _alert_row(alert, alert.pk in readable) | {"supersededBy": _superseded_by(alert, chains.get(alert.pk))}
        for alert in alerts
    ]


def _superseded_by(alert: Alert, chain: Chain | None) -> str | None:
    change = chain and chain.superseded_by(alert)
    return change.identifier if change else None


def serialize_alert(request: ApiRequest, alert: Alert) -> Any:
    return StoredAlertSerializer(alert_rows(request, [alert])[0]).data


def _alert_row(alert: Alert, may_read: bool) -> dict[str, Any]:
    keys = {
        key: value for key, value in attributes.attributes_of(alert).items() if may_read or key in NON_SENSITIVE_KEYS
    }
    content = {"attachments": list(alert.attachments.all()), "appended": alert.appended} if may_read else {}
    return {
        **keys,
        **content,
        "id": alert.pk,
        "identifier": alert.identifier or None,
        "revision": alert.revision,
        "sendAs": alert.jurisdiction_id,
        "author": alert.author.email if alert.author else None,
        "fromPartner": alert.source or None,
        "editedAt": alert.edited_at,
        "sendTime": alert.sent_at,
        "withheld": not may_read,
        "approval": _approval_row(getattr(alert, "approval", None), may_read),
    }


def _approval_row(approval: Approval | None, may_read: bool) -> dict[str, Any] | None:
    if approval is None or approval.is_void:
        return None
    return {
        "state": approval.state,
        "requestedAt": approval.requested_at,
        "decidedBy": approval.decided_by.email if approval.decided_by else None,
        **({"reason": approval.reason} if may_read else {}),
    }


class ReceiptSerializer(Serializer):
    """What became of a send. It holds none of the alert's words."""

    state = serializers.ChoiceField(["sent", "awaitingApproval", "scheduled"])
    id = serializers.IntegerField()
    identifier = serializers.CharField(allow_null=True, help_text="Null until it is sent")
    revision = serializers.IntegerField()
    targeted = serializers.IntegerField(
        allow_null=True, help_text="How many people this portal alerts; null until it is sent"
    )


def receipt_data(alert: Alert, unsent: str = "awaitingApproval") -> dict[str, Any]:
    is_sent = alert.released_at is not None
    return {
        "state": "sent" if is_sent else unsent,
        "id": alert.pk,
        "identifier": alert.identifier or None,
        "revision": alert.revision,
        "targeted": alert.recipients.count() if is_sent else None,
    }


class AlertQuerySerializer(PageQuerySerializer):
    identifier = serializers.CharField(required=False)
    reference = serializers.CharField(required=False, help_text="The follow-ups of the alert with this identifier")
    status = serializers.ChoiceField(vocabulary.Status.values, required=False)
    severity = serializers.ChoiceField(vocabulary.Severity.values, required=False)
    msgType = serializers.ChoiceField(vocabulary.MessageType.values, required=False, source="msg_type")
    sensitive = serializers.BooleanField(required=False)
    sendAs = serializers.CharField(required=False, source="jurisdiction")
    fromPartner = serializers.CharField(required=False, source="source", help_text="A partner's OID")
    since = datetime_field(required=False, source="released_at__gte", help_text="Released here at or after this time")
    before = datetime_field(required=False, source="released_at__lt")


class ExportQuerySerializer(StrictSerializer):
    format = serializers.ChoiceField(conversion.FORMATS, default="edxl")
