"""The JSON bodies of webhook messages. They hold no text that was typed into an alert, sensitive or not."""

import json
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from django.utils import timezone

from alerts.models import Alert
from api.webhooks.models import TEST_EVENT, Event, Message, Webhook
from audit.models import Entry
from delivery import status
from delivery.models import Recipient
from foundation.routes import absolute_url

Data = dict[str, Any]
# A new alert's event does not wait behind thousands of acknowledgements. A completion does, since it sums them up.
_RANKS = {TEST_EVENT: 0, Event.SENT: 1, Event.ACKNOWLEDGED: 2, Event.COMPLETED: 2}


def build_message(webhook: Webhook, event: str, at: datetime, data: Data) -> Message:
    now = timezone.now()
    return Message(
        webhook=webhook,
        key=f"msg_{uuid4().hex}",
        event=event,
        identifier=data.get("alert", {}).get("identifier", ""),
        body=json.dumps({"type": event, "timestamp": _format_time(at), "data": data}),
        rank=_RANKS[event],
        queued_at=now,
        due_at=now,
    )


def sent(alert: Alert, entry: Entry) -> Data:
    return {"alert": _alert(alert), "targeted": entry.details["targeted"]}


def acknowledged(alert: Alert, entry: Entry, row: Recipient) -> Data:
    recipient = {"id": row.pk, "person": row.person_id, "via": row.acknowledged_via, "late": row.is_late}
    if not alert.sensitive:
        recipient |= {"email": row.email, "answerIndex": entry.details["answer"]}
    return {"alert": _alert(alert), "recipient": recipient}


def completed(alert: Alert) -> Data:
    tally = asdict(status.tally(alert))
    return {"alert": _alert(alert), **{name: tally[name] for name in status.STATUS_FILTERS}}


def _alert(alert: Alert) -> Data:
    return {
        "id": alert.pk,
        "identifier": alert.identifier,
        "msgType": alert.msg_type,
        "reference": alert.reference or None,
        "status": alert.status,
        "severity": alert.severity,
        "deliveryTime": alert.delivery_time,
        "sensitive": alert.sensitive,
        "sendAs": alert.jurisdiction_id,
        "fromPartner": alert.source or None,
        "url": absolute_url("alert_status", alert.pk),
    }


def _format_time(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
