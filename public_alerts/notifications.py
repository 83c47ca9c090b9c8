"""Notifies publishers and admins by email about public alerts. The emails name alerts by identifier only."""

from alerts.models import Alert
from directory import access, system_email
from directory.models import Right
from foundation.routes import absolute_url
from public_alerts.alert_chain import PublicChain


def notify_private_update(chain: PublicChain, update: Alert) -> None:
    assert chain.in_effect and chain.in_effect.alert
    _notify_publishers(
        chain.in_effect.alert,
        "may be out of date",
        f"It has been updated by {update.identifier}, which is not public, so the public still reads the earlier "
        f"advice. Publish an update, withdraw the public alert, or confirm that it still holds.",
    )


def notify_missing_all_clear(alert: Alert) -> None:
    _notify_publishers(
        alert,
        "has expired without an all-clear",
        "The public was given a high-priority alert. If the threat is over, send an all-clear. If it is not, send an "
        "update with a later expiry.",
    )


def notify_publish_failure(alert: Alert) -> None:
    system_email.notify_admins(
        f"The public page and feeds do not reflect {alert.identifier}",
        "The alert has gone to its recipients, but the public side could not be brought up to date. The portal keeps "
        f"trying, and the server's log has the cause.\n\n{absolute_url('alert_status', alert.pk)}\n",
    )


def _notify_publishers(alert: Alert, subject_suffix: str, advice: str) -> None:
    """Emails those who may publish for the alert's jurisdiction, or the admins if there are none."""
    people = access.holders(Right.PUBLISH, alert.jurisdiction_id)
    addresses = list(people.values_list("email", flat=True))
    subject = f"Public alert {alert.identifier} {subject_suffix}"
    body = f"{advice}\n\n{absolute_url('manage_public', alert.pk)}\n"
    if addresses:
        system_email.notify(addresses, subject, body)
    else:
        system_email.notify_admins(subject, body)
