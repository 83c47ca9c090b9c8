"""Template tags for the approval and the forwards on an alert's status page."""

from django import template

from alerts.models import Alert
from delivery import permissions
from directory import access, sensitive_access
from directory.models import Person, Right
from workflow.approval.approvers import approval_of
from workflow.approval.models import Approval
from workflow.forward import may_forward

register = template.Library()
register.simple_tag(may_forward)


@register.simple_tag
def approval_shown(person: Person, alert: Alert, may_read: bool) -> tuple[Approval, bool] | None:
    """Returns a sent alert's approval or override, and whether the person may read its reason."""
    if (approval := approval_of(alert)) is None:
        return None
    is_approver = (
        access.has(person, Right.APPROVE, alert.jurisdiction_id) and sensitive_access.find_blocker(person) is None
    )
    return approval, may_read or is_approver


@register.simple_tag
def forwards_shown(person: Person, alert: Alert) -> list[Alert]:
    """Returns the alert's sent forwards whose status the person may see."""
    return list(permissions.watched_alerts(person).filter(forwarded_from=alert).order_by("pk")[:20])
