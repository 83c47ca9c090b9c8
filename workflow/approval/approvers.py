"""Who may approve a draft, and which requests are waiting for an approver."""

from django.db.models import F, QuerySet

from alerts.models import Alert
from directory import access, sensitive_access
from directory.models import Person, Right
from foundation.errors import NotAllowed
from workflow.approval.models import Approval, State


def approvers_of(draft: Alert) -> QuerySet[Person]:
    people = access.holders(Right.APPROVE, draft.jurisdiction_id)
    return people.exclude(pk=draft.author_id or 0).order_by("family_name", "given_name", "pk")


def require_approver(person: Person, draft: Alert) -> None:
    if draft.author_id == person.pk:
        raise NotAllowed("Nobody approves their own alert.")
    access.require(person, Right.APPROVE, draft.jurisdiction_id)
    if draft.sensitive and (blocker := sensitive_access.find_blocker(person)):
        raise NotAllowed(blocker.message)


def approval_of(alert: Alert) -> Approval | None:
    """Fetches the alert's approval, attached to the caller's instance so that `is_void` uses its revision."""
    if approval := Approval.objects.select_related("decided_by").filter(alert=alert).first():
        approval.alert = alert
    return approval


def waiting_for(person: Person) -> QuerySet[Approval]:
    """Returns the requests that the person may decide, oldest first."""
    waiting = Approval.objects.filter(
        state=State.WAITING,
        revision=F("alert__revision"),
        alert__jurisdiction__in=access.permitted_jurisdictions(person, Right.APPROVE),
    )
    return waiting.exclude(alert__author=person).select_related("alert__author").order_by("requested_at", "pk")
