"""Email about approvals. It includes no typed text, since a draft may be sensitive or become so."""

from alerts.models import Alert
from cascade.routing import plan_for
from directory.system_email import notify
from foundation.routes import absolute_url
from foundation.text import counted, listed
from workflow.approval.approvers import approvers_of
from workflow.approval.models import Approval


def describe_alert(alert: Alert) -> str:
    """Describes an alert without its text, for example "Severe alert (Actual) for Travis County"."""
    return f"{alert.severity} {alert.get_msg_type_display().lower()} ({alert.status}) for {alert.jurisdiction}"


def notify_approvers(approval: Approval) -> None:
    draft = approval.alert
    assert draft.author
    notify(
        approvers_of(draft).values_list("email", flat=True),
        f"Approval needed: {describe_alert(draft)}",
        f"{draft.author.name} asks for approval of an alert to {_audience(approval)}, to be delivered within "
        f"{draft.get_delivery_time_display()}. It will not go out until an approver agrees.\n\n"
        f"Read it, and approve or return it:\n{absolute_url('review', draft.pk)}\n",
    )


def notify_of_decision(approval: Approval, outcome: str) -> None:
    draft = approval.alert
    assert draft.author and approval.decided_by
    notify(
        [draft.author.email],
        f"{approval.get_state_display()}: {describe_alert(draft)}",
        f"{approval.decided_by.name} has {approval.state} your alert. {outcome}\n\n"
        f"{absolute_url('preview', draft.pk)}\n",
    )


def notify_of_override(approval: Approval) -> None:
    alert = approval.alert
    assert alert.author
    notify(
        approvers_of(alert).values_list("email", flat=True),
        f"Sent without approval: {describe_alert(alert)}",
        f"{alert.author.name} used the emergency override to send alert {alert.identifier} "
        f"to {_audience(approval)}.\n\n"
        f"See their reason:\n{absolute_url('alert_status', alert.pk)}\n",
    )


def _audience(approval: Approval) -> str:
    here = [counted(approval.people, "person", "people")] if approval.people else []
    plan = plan_for(approval.alert)
    return listed(here + [partner.name for partner in [*plan.delivering, *plan.notified]])
