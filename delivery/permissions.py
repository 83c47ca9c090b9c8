"""Who may monitor an alert's delivery, manage it, and read its content."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet

from alerts.models import Alert
from audit.trail import history, record
from delivery.chain.reach import with_words
from delivery.models import ASKED, Recipient
from directory import access, areas, sensitive_access
from directory.access import Actor, System
from directory.models import Person, Right
from foundation.errors import NotAllowed

WITHHELD_TITLE = "Sensitive alert"


def watched_alerts(actor: Actor) -> QuerySet[Alert]:
    """Returns the sent alerts that the actor may monitor: those sent for a jurisdiction where they hold a right."""
    codes = {code for right in (Right.SEND, Right.APPROVE, Right.ADMIN) for code in access.granted(actor, right)}
    return Alert.objects.filter(released_at__isnull=False, jurisdiction__in=areas.within(codes))


def can_manage_delivery(actor: Actor, alert: Alert) -> bool:
    """Whether the actor may record confirmations and start new rounds."""
    return access.has(actor, Right.SEND, alert.jurisdiction_id)


def require_can_manage_delivery(actor: Actor, alert: Alert) -> None:
    if not can_manage_delivery(actor, alert):
        raise NotAllowed("Only a sender for the alert's jurisdiction may do this.")


def addressed_to(person_id: int | None) -> QuerySet[Recipient]:
    """Returns a person's recipient rows, without those of a call-down in which they were never asked."""
    return Recipient.objects.filter(ASKED, person=person_id)


def readable_ids(actor: Actor, alerts: Sequence[Alert]) -> set[int]:
    """Given alerts that the actor may know of, returns the ids of those whose content they may read.

    A sensitive alert is for its author and its recipients alone (Guide 3.2). No right opens it to anyone else,
    and nor does being sent only the notice of a follow-up.
    """
    sensitive = [alert for alert in alerts if alert.sensitive]
    ids = {alert.pk for alert in alerts if not alert.sensitive or isinstance(actor, System)}
    if sensitive and not isinstance(actor, System) and sensitive_access.find_blocker(actor) is None:
        ids |= {alert.pk for alert in sensitive if alert.author_id == actor.pk}
        ids |= set(with_words(addressed_to(actor.pk)).filter(alert__in=sensitive).values_list("alert", flat=True))
    return ids


def may_read(actor: Actor, alert: Alert) -> bool:
    return alert.pk in readable_ids(actor, [alert])


def visible_titles(actor: Actor, alerts: Sequence[Alert]) -> dict[int, str]:
    """Returns each alert's title for a list, or a placeholder where the actor may not read it."""
    ids = readable_ids(actor, alerts)
    return {alert.pk: alert.title if alert.pk in ids else WITHHELD_TITLE for alert in alerts}


def audit_first_read(reader: Person, alert: Alert) -> None:
    """Audits the first time that someone is shown a sensitive alert's content."""
    if alert.sensitive and not history(alert).filter(action="alert.read", actor_id=reader.pk).exists():
        with transaction.atomic():
            record(reader, "alert.read", alert)
