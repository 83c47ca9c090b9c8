"""An approver's use cases: approving a draft, which sends it, or returning it to its author."""

from django.db import transaction
from django.utils import timezone

from alerts.models import Alert
from audit.trail import record
from directory.models import Person
from foundation.errors import Refusal
from workflow import draft_checks, send
from workflow.approval import enforcement, notifications
from workflow.approval.approvers import approval_of, require_approver
from workflow.approval.models import Approval, State
from workflow.approval.policy import audience_size
from workflow.schedules.models import Schedule


@transaction.atomic
def approve(approver: Person, draft_id: int, *, revision: int, people_seen: int | None = None) -> Alert:
    """Approves the version that the approver read, and sends it as its author unless it is scheduled for later.

    `people_seen` is the size of the audience as the approver was shown it; by default, its size when approval was
    requested. An audience that has grown since is refused.
    """
    approval = _lock_approval(approver, draft_id)
    draft, author = approval.alert, approval.alert.author
    if approval.state == State.APPROVED and approval.revision == revision == draft.revision:
        return draft
    _require_waiting(approval, revision)
    assert author
    draft_checks.require_audience_as_seen(author, draft, approval.people if people_seen is None else people_seen)
    approval.people = audience_size(author, draft)
    _decide(approver, approval, State.APPROVED)
    record(approver, "approval.approved", draft, revision=revision, people=approval.people)
    try:
        if Schedule.objects.filter(draft=draft).exists():
            draft_checks.check_ready(author, draft, revision=revision, confirm_broadcast=True)
        else:
            draft = send.send_draft(author, draft.pk, revision=revision, confirm_broadcast=True)
    except Refusal as error:
        # The error addresses the author and their rights. Reword it so that the approver does not take it as theirs.
        raise Refusal(f"It cannot go out as it stands, so return it. Its author would be told: {error}") from error
    outcome = f"It has been sent as {draft.identifier}." if draft.released_at else "It will go out as scheduled."
    notifications.notify_of_decision(approval, outcome)
    return draft


@transaction.atomic
def return_to_author(approver: Person, draft_id: int, *, revision: int, reason: str) -> Approval:
    approval = _lock_approval(approver, draft_id)
    _require_waiting(approval, revision)
    approval.reason = enforcement.read_reason(reason, "reason")
    _decide(approver, approval, State.RETURNED)
    audit_reason = enforcement.reason_for_audit(approval.alert, approval.reason)
    record(approver, "approval.returned", approval.alert, revision=revision, reason=audit_reason)
    notifications.notify_of_decision(approval, "It has NOT been sent. Sign in to read why:")
    return approval


def _lock_approval(approver: Person, draft_id: int) -> Approval:
    draft = draft_checks.lock_draft(draft_id)
    require_approver(approver, draft)
    if approval := approval_of(draft):
        return approval
    draft_checks.require_unsent(draft)
    raise Refusal("That draft is not waiting for approval.")


def _require_waiting(approval: Approval, revision: int) -> None:
    draft_checks.require_unsent(approval.alert)
    if approval.is_void or revision != approval.revision:
        raise Refusal("The draft has changed since you opened it, so nothing was decided.")
    if approval.decided_by:
        raise Refusal(f"{approval.decided_by.name} has already {approval.state} it.")


def _decide(approver: Person, approval: Approval, state: State) -> None:
    approval.state, approval.decided_by, approval.decided_at = state, approver, timezone.now()
    approval.save()
