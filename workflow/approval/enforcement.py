"""Enforces the approval policy when a draft is sent: it needs a valid approval, or the emergency override."""

from django.utils import timezone

from alerts.models import Alert
from audit.trail import record
from directory import access
from directory.access import Actor
from directory.models import Right
from foundation.errors import Invalid, Refusal
from foundation.text import paragraphs
from workflow.approval import notifications
from workflow.approval.approvers import approval_of
from workflow.approval.models import Approval, State
from workflow.approval.policy import audience_size, why_needed

MAX_REASON_LENGTH = 1000
ALLOWED_GROWTH = 10
"""A schedule's approval stays valid while its audience at most doubles, or gains at most this many people."""


class ApprovalNeeded(Refusal):
    """The policy asks for an approval that the draft does not have."""


def why_unapproved(actor: Actor, draft: Alert) -> str:
    """Returns why the draft needs an approval that it lacks, or an empty string if it may be sent."""
    why = why_needed(actor, draft)
    if not why:
        return ""
    approval = approval_of(draft)
    if approval is None or approval.state != State.APPROVED:
        return f"{why} This one has not been approved."
    if approval.is_void:
        return "The draft has changed since it was approved."
    assert approval.decided_by
    if not access.has(approval.decided_by, Right.APPROVE, draft.jurisdiction_id):
        return f"{approval.decided_by.name}, who approved it, is no longer an approver."
    if has_outgrown(approval.people, size := audience_size(actor, draft)):
        return f"Its audience has grown from {approval.people:,} to {size:,} people since it was approved."
    return ""


def has_outgrown(seen: int, size: int) -> bool:
    """Whether the audience has grown too much for an earlier approval to cover it."""
    return size > seen + max(seen, ALLOWED_GROWTH)


def read_reason(text: str, field: str) -> str:
    reason = paragraphs(text)
    if not 0 < len(reason) <= MAX_REASON_LENGTH:
        raise Invalid.field(field, f"Give a reason, in up to {MAX_REASON_LENGTH:,} characters.")
    return reason


def reason_for_audit(alert: Alert, reason: str) -> str:
    """Returns the reason to audit. A sensitive alert's is withheld: it may quote the alert, and admins read it."""
    return "(withheld: the alert is sensitive)" if alert.sensitive else reason


def record_override(actor: Actor, alert: Alert, reason: str) -> None:
    """Records, audits and announces that an alert has just been released without the approval that it needed."""
    now = timezone.now()
    approval = Approval(
        alert=alert,
        revision=alert.revision,
        state=State.OVERRIDDEN,
        requested_at=now,
        people=alert.recipients.count(),
        decided_by_id=actor.pk,
        decided_at=now,
        reason=reason,
    )
    approval.save()
    record(actor, "approval.overridden", alert, identifier=alert.identifier, reason=reason_for_audit(alert, reason))
    notifications.notify_of_override(approval)


def delete_unused_approval(alert: Alert) -> None:
    """Deletes a released alert's approval record, unless it approved the revision that was sent."""
    Approval.objects.filter(alert=alert).exclude(state=State.APPROVED, revision=alert.revision).delete()


def copy_approval(draft: Alert, copy: Alert) -> None:
    """Copies a valid approval to a recurring drill's copy, so that each occurrence shows who approved it."""
    approval = approval_of(draft)
    if approval and approval.state == State.APPROVED and not approval.is_void:
        approval.alert = copy
        approval.save(force_insert=True)
