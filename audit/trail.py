"""Writes audit entries, and reads those about one object."""

import json
from typing import Protocol

from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection
from django.db.models import Model, QuerySet
from django.utils import timezone

from audit.models import Entry


class AuditActor(Protocol):
    @property
    def pk(self) -> int | None: ...

    @property
    def audit_name(self) -> str: ...


def record(actor: AuditActor, action: str, subject: Model | None = None, /, **details: object) -> Entry:
    """Writes an audit entry. It must be called in the transaction that makes the change.

    Admins who may not read a sensitive alert can read the trail, so `details` never holds an alert's text.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("An audit entry must share the transaction of the change that it records.")
    return Entry.objects.create(
        at=timezone.now(),
        actor_id=actor.pk,
        actor=actor.audit_name[:500],
        action=action,
        subject_type=subject._meta.label_lower if subject else "",
        subject_id=str(subject.pk) if subject else "",
        details=json.loads(json.dumps(details, cls=DjangoJSONEncoder)),
    )


def history(subject: Model) -> QuerySet[Entry]:
    """Returns the audit entries about `subject`, oldest first."""
    return Entry.objects.filter(subject_type=subject._meta.label_lower, subject_id=str(subject.pk)).order_by("id")
