"""Alerts as JSON. What comes in is read by alerts/attributes.py; these classes describe it, and write what goes out."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from django.db.models import prefetch_related_objects
from rest_framework import serializers as s

from alerts import attributes, vocabulary
from alerts.models import Alert
from console.api.endpoint import Call
from console.api.shapes import Input, Shape, moment, text
from console.approval.models import Approval, State
from directory.audience import KEYS as AUDIENCE_KEYS
from directory.models import Level

OPEN_KEYS = {
    *("severity", "deliveryTime", "acknowledge", "sensitive", "status", "msgType", "reference"),
    *("audiences", "callDown", "followUpTo", "public", *AUDIENCE_KEYS),
}
"""All that is shown of a sensitive alert to a token that may not read it. A new key is withheld until listed here."""


def _list(child: Any, meaning: str) -> s.ListField:
    return s.ListField(child=child, required=False, help_text=meaning)


class Addressing(Input):
    role = _list(s.CharField(), "Role names. This and the next four lists narrow one another")
    jurisdiction = _list(s.CharField(), "FIPS codes, US, or the codes of the agency's own areas")
    jurisdictionLevel = _list(s.ChoiceField(Level.values), "Levels")
    organization = _list(s.IntegerField(), "Organizations' ids")
    organizationType = _list(s.IntegerField(), "Organization types' ids")
    group = _list(s.IntegerField(), "The ids of groups, whose members are added")
    recipients = _list(s.CharField(), "The emails of people in the directory, who are added")
    broadcast = s.BooleanField(required=False, help_text="Everyone in the sender's jurisdiction")


class FurtherAudience(Addressing):
    deliveryTime = s.ChoiceField(vocabulary.DeliveryTime.values)
    acknowledge = s.BooleanField()


class Translation(Input):
    title = text(attributes.LONGEST_TITLE)
    message = text(attributes.LONGEST_MESSAGE)
    dissemination = text(2000)


_TYPES: dict[str, Any] = {
    "severity": s.ChoiceField(vocabulary.Severity.values),
    "deliveryTime": s.ChoiceField(vocabulary.DeliveryTime.values, help_text="In minutes"),
    "status": s.ChoiceField(vocabulary.Status.values),
    "msgType": s.ChoiceField(vocabulary.MessageType.values),
    "reference": s.CharField(help_text="In an update or a cancellation, the original's identifier"),
    "urgency": s.ChoiceField(vocabulary.Urgency.values),
    "certainty": s.ChoiceField(vocabulary.Certainty.values),
    "audiences": s.ListField(child=FurtherAudience(), help_text="Further audiences, each on its own terms"),
    "responseOptions": s.ListField(child=s.CharField(), help_text="Up to 8 answers to choose from"),
    "callDown": s.IntegerField(help_text="Ask people in turn until this many give the first answer"),
    "followUpTo": s.ChoiceField(vocabulary.FollowUpTo.values),
    "translations": s.DictField(child=Translation(), help_text="By two-letter language code"),
    "expires": moment(),
}


class AlertKeys(Addressing):
    needs: Sequence[str] = ()

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, (stored, _) in attributes.ATTRIBUTES.items():
            if stored:
                fields[key] = deepcopy(_TYPES[key]) if key in _TYPES else _like(stored)
                fields[key].required = key in self.needs
        return fields | super().get_fields()


def _like(stored: str) -> Any:
    kind = Alert._meta.get_field(stored).get_internal_type()
    return {"BooleanField": s.BooleanField, "JSONField": s.JSONField}.get(kind, s.CharField)()


class Routing(Input):
    """What the composer asks beside the alert file's own keys."""

    sendAs = text(40, help_text="The jurisdiction in whose name to send; by default the sender's widest")
    partners = s.ListField(
        child=s.CharField(max_length=128), required=False, max_length=200, help_text="The OIDs of partners to name"
    )
    notifyNational = s.BooleanField(required=False, help_text="Tell the national partner of an alert across states")


class Override(Input):
    overrideReason = s.CharField(required=False, help_text="In an emergency: why it cannot wait for approval")


class DraftFile(AlertKeys, Routing):
    """An alert file, which need not be complete."""


class AlertFile(AlertKeys, Routing, Override):
    """An alert file, as `han send` takes it."""

    needs = attributes.REQUIRED


class FollowUpFile(AlertKeys, Routing, Override):
    """What is left out is taken from the original, as in the composer. With no audience, it goes to its recipients."""

    needs = ("message",)


class Attachment(Shape):
    id = s.IntegerField()
    name = s.CharField()
    contentType = s.CharField(source="content_type")
    size = s.IntegerField()


class ApprovalStanding(Shape):
    state = s.ChoiceField(State.values)
    requestedAt = moment()
    decidedBy = s.CharField(allow_null=True)
    reason = s.CharField(required=False, help_text="For a return or an override; withheld with the alert's words")


class StoredAlert(AlertKeys):
    """An alert file's keys, and what the portal adds."""

    id = s.IntegerField()
    identifier = s.CharField(allow_null=True, help_text="Null until it is sent")
    revision = s.IntegerField(help_text="Rises with each change to a draft")
    sendAs = s.CharField()
    author = s.CharField(allow_null=True, help_text="Their email")
    fromPartner = s.CharField(allow_null=True, help_text="The OID of the partner that cascaded it to us")
    editedAt = moment()
    sendTime = moment(allow_null=True)
    withheld = s.BooleanField(help_text="The alert is sensitive, and its words and attachments are left out")
    attachments = s.ListField(child=Attachment(), required=False)
    appended = s.ListField(child=s.DictField(), required=False, help_text="What relaying agencies added")
    approval = ApprovalStanding(allow_null=True)


def stored(call: Call, alerts: list[Alert]) -> list[dict[str, Any]]:
    """What `StoredAlert` reads."""
    prefetch_related_objects(alerts, "author", "attachments", "approval__decided_by")
    readable = call.shows_words(alerts)
    return [_stored(alert, alert.pk in readable) for alert in alerts]


def shown(call: Call, alert: Alert) -> Any:
    return StoredAlert(stored(call, [alert])[0]).data


def _stored(alert: Alert, may_read: bool) -> dict[str, Any]:
    keys = {key: value for key, value in attributes.attributes_of(alert).items() if may_read or key in OPEN_KEYS}
    words = {"attachments": list(alert.attachments.all()), "appended": alert.appended} if may_read else {}
    return {
        **keys,
        **words,
        "id": alert.pk,
        "identifier": alert.identifier or None,
        "revision": alert.revision,
        "sendAs": alert.jurisdiction_id,
        "author": alert.author.email if alert.author else None,
        "fromPartner": alert.source or None,
        "editedAt": alert.edited_at,
        "sendTime": alert.sent_at,
        "withheld": not may_read,
        "approval": _approval(getattr(alert, "approval", None), may_read),
    }


def _approval(approval: Approval | None, may_read: bool) -> dict[str, Any] | None:
    if approval is None or approval.is_void:
        return None
    return {
        "state": approval.state,
        "requestedAt": approval.requested_at,
        "decidedBy": approval.decided_by.email if approval.decided_by else None,
        **({"reason": approval.reason} if may_read else {}),
    }


class Receipt(Shape):
    """What became of a send. It holds none of the alert's words."""

    state = s.ChoiceField(["sent", "awaitingApproval", "scheduled"])
    id = s.IntegerField()
    identifier = s.CharField(allow_null=True, help_text="Null until it is sent")
    revision = s.IntegerField()
    targeted = s.IntegerField(allow_null=True, help_text="How many people this portal alerts; null until it is sent")


def receipt(alert: Alert, unsent: str = "awaitingApproval") -> dict[str, Any]:
    is_sent = alert.released_at is not None
    return {
        "state": "sent" if is_sent else unsent,
        "id": alert.pk,
        "identifier": alert.identifier or None,
        "revision": alert.revision,
        "targeted": alert.recipients.count() if is_sent else None,
    }
