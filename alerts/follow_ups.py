"""Alert chains. A chain is an alert and its follow-ups: the updates, cancellations and retractions that name it."""

from collections.abc import Iterable, Sequence

from django.db.models import Case, Exists, OuterRef, QuerySet, When

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, FollowUpTo, MessageType
from directory import access
from directory.access import Actor
from directory.models import Right
from foundation.errors import Invalid
from foundation.text import one_line


def by_identifier(identifier: str) -> Alert | None:
    """Returns our own sent alert with this identifier, or else the latest from a partner."""
    sent = Alert.objects.filter(identifier=one_line(identifier), released_at__isnull=False).order_by("-id")
    return sent.filter(source="").first() or sent.first()


def first_in_chain(alert: Alert) -> Alert:
    """Returns the alert that began this one's chain."""
    while alert.original:
        alert = alert.original
    return alert


def chain_of(alert: Alert) -> QuerySet[Alert]:
    """Returns the alert's chain: its first alert and every follow-up that has been sent since, oldest first.

    The order is the sender's, not that of release: a partner's held alert can be released after its own cancellation.
    """
    first = first_in_chain(alert)
    members, latest = [first.pk], [first.pk]
    while latest := list(Alert.objects.filter(original__in=latest).values_list("pk", flat=True)):
        members += latest
    sent = Alert.objects.filter(pk__in=members, released_at__isnull=False)
    # A withdrawal sorts last, unless a partner has both written and sent us an update since.
    since = sent.filter(
        msg_type=MessageType.UPDATE, sent_at__gt=OuterRef("sent_at"), released_at__gt=OuterRef("released_at")
    )
    stage = Case(When(pk=first.pk, then=0), When(~Exists(since), msg_type__in=WITHDRAWALS, then=2), default=1)
    return sent.order_by(stage, "sent_at", "released_at", "pk")


def later_than(alert: Alert) -> list[Alert]:
    """Returns the alerts that come after this sent alert in its chain, oldest first."""
    chain = list(chain_of(alert))
    return chain[chain.index(alert) + 1 :]


def later_than_each(alerts: Sequence[Alert]) -> dict[int, list[Alert]]:
    """Returns `later_than` for each of a page of alerts, by id. Most have no follow-up, and cost no extra query."""
    followed = set(Alert.objects.filter(original__in=alerts).values_list("original", flat=True))
    return {alert.pk: later_than(alert) if alert.original_id or alert.pk in followed else [] for alert in alerts}


def withdrawal_in(alerts: Iterable[Alert]) -> Alert | None:
    return next((alert for alert in alerts if alert.msg_type in WITHDRAWALS), None)


def link_to_original(actor: Actor, draft: Alert) -> None:
    """Points a draft at the original that its `reference` names, and applies what it inherits."""
    draft.original = None
    if draft.msg_type == MessageType.ALERT:
        if draft.reference:
            raise Invalid.field("reference", "Only an Update, Cancel or Error names an earlier alert. Set msgType.")
        return
    original = by_identifier(draft.reference) if draft.reference else None
    if original is None:
        raise Invalid.field("reference", "Give the identifier of an alert that has been sent.")
    if original.source:
        raise Invalid.field("reference", "Only the partner that sent that alert can update or cancel it.")
    access.require(actor, Right.SEND, original.jurisdiction_id)
    chain = list(chain_of(original))
    if withdrawal := withdrawal_in(chain):
        raise Invalid.field("reference", f"That alert has already been withdrawn, by {withdrawal.identifier}.")
    if draft.status and draft.status != original.status:
        raise Invalid.field("status", f"Must be {original.status}, like the original.")
    if draft.follow_up_to != FollowUpTo.ALL and (draft.audience or draft.msg_type in WITHDRAWALS):
        raise Invalid.field("followUpTo", "Only an update with no audience of its own can go to some recipients.")
    if draft.follow_up_to == FollowUpTo.ANSWER and draft.follow_up_answer not in original.response_options:
        raise Invalid.field("followUpAnswer", "Must be one of the answers that the original offered.")
    draft.original = original
    draft.sensitive = draft.sensitive or any(alert.sensitive for alert in chain)
