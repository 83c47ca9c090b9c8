"""An author's use cases: requesting approval, and withdrawing the request."""

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory.models import Person
from foundation.errors import Refusal
from workflow import draft_checks
from workflow.approval import notifications
from workflow.approval.approvers import approval_of, approvers_of
from workflow.approval.models import Approval, State
from workflow.approval.policy import audience_size


@transaction.atomic
def request_approval(
    author: Person,
    draft_id: int,
    *,
    revision: int | None = None,
    confirm_broadcast: bool = False,
    people_seen: int | None = None,
) -> Approval:
    """Requests approval of a draft that is otherwise ready to send. A repeated request notifies nobody again."""
    draft = draft_checks.lock_own_draft(author, draft_id)
    draft_checks.check_ready(author, draft, revision=revision, confirm_broadcast=confirm_broadcast)
    draft_checks.require_audience(author, draft)
    draft_checks.require_audience_as_seen(author, draft, people_seen)
    if (earlier := approval_of(draft)) and earlier.is_waiting:
        return earlier
    if not approvers_of(draft).exists():
        raise Refusal(f"Nobody else may approve alerts for {draft.jurisdiction}. An admin can grant that right.")
    approval = Approval(
        alert=draft,
        revision=draft.revision,
        state=State.WAITING,
        requested_at=timezone.now(),
        people=audience_size(author, draft),
    )
    approval.save()
    record(author, "approval.requested", draft, revision=draft.revision, people=approval.people)
    notifications.notify_approvers(approval)
    return approval


@transaction.atomic
def withdraw_request(author: Person, draft_id: int) -> None:
    draft = draft_checks.lock_own_draft(author, draft_id)
    draft_checks.require_unsent(draft)
    if approval := approval_of(draft):
        approval.delete()
        record(author, "approval.withdrawn", draft)
