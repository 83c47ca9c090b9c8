"""Sending an alert: checks, approval, then release. Pages, the API, approvers and schedules all send through this."""

from uuid import UUID

from django.db import transaction

from alerts import drafts
from alerts.models import Alert
from directory.access import Actor
from foundation.errors import Refusal
from workflow.approval import enforcement
from workflow.copies import copy_of
from workflow.draft_checks import check_ready, lock_own_draft, require_audience_as_seen
from workflow.release import release
from workflow.schedules.lapses import lapse_drafts_after, warn_of_scheduled_updates
from workflow.schedules.models import Schedule


@transaction.atomic
def send_draft(
    actor: Actor,
    draft_id: int,
    *,
    revision: int | None = None,
    confirm_broadcast: bool = False,
    override_reason: str | None = None,
    people_seen: int | None = None,
) -> Alert:
    """Sends a draft, or returns it if it has been sent already. With `revision`, sends only that version.

    With `people_seen`, the size of the audience as the sender was shown it, refuses an audience that has grown.
    Raises `ApprovalNeeded` where the agency's policy asks for an approval, unless `override_reason` is given.
    """
    draft = lock_own_draft(actor, draft_id)
    if draft.released_at:
        return draft
    if Schedule.objects.filter(draft=draft).exists():
        raise Refusal("That draft is scheduled. Cancel its schedule to send it now.")
    check_ready(actor, draft, revision=revision, confirm_broadcast=confirm_broadcast)
    require_audience_as_seen(actor, draft, people_seen)
    unapproved = enforcement.why_unapproved(actor, draft)
    if unapproved and override_reason is None:
        raise enforcement.ApprovalNeeded(unapproved)
    reason = enforcement.read_reason(override_reason or "", "override_reason") if unapproved else ""
    release(actor, draft)
    enforcement.delete_unused_approval(draft)
    lapse_drafts_after(draft)
    warn_of_scheduled_updates(draft)
    if unapproved:
        enforcement.record_override(actor, draft, reason)
    return draft


@transaction.atomic
def send_alert(
    actor: Actor, data: object, *, key: UUID | None = None, send_as: str = "", override_reason: str | None = None
) -> Alert:
    """Saves and sends an alert file in one step, or stores nothing. `"broadcast": true` needs no confirmation."""
    draft = drafts.save_draft(actor, data, key=key, send_as=send_as, complete=True)
    return send_draft(actor, draft.pk, confirm_broadcast=True, override_reason=override_reason)


@transaction.atomic
def send_copy(actor: Actor, draft_id: int) -> Alert:
    """Sends a copy of a recurring drill's draft, under that draft's approval, and leaves the draft for next time."""
    draft = lock_own_draft(actor, draft_id)
    check_ready(actor, draft, confirm_broadcast=True)
    if unapproved := enforcement.why_unapproved(actor, draft):
        raise enforcement.ApprovalNeeded(unapproved)
    alert = copy_of(draft)
    enforcement.copy_approval(draft, alert)
    release(actor, alert)
    return alert
