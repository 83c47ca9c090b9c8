"""Links a follow-up (an update, cancellation or retraction) to its original, and loads the alerts so linked."""

from django.db.models import Case, QuerySet, When

from alerts.models import Alert, ChainPlace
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
    """Returns the sent alerts of the alert's chain, oldest first. Packages above this one use `delivery.chain.Chain`.

    A partner's order is the sender's, not that of release: a held alert can be released after its own cancellation.
    """
    sent = Alert.objects.filter(released_at__isnull=False)
    if alert.source and (places := places_beside(alert)):
        return sent.filter(pk__in=places).order_by("chain_place__position")
    first = first_in_chain(alert)
    members, latest = [first.pk], [first.pk]
    while latest := list(sent.filter(original__in=latest).values_list("pk", flat=True)):
        members += latest
    stage = Case(When(pk=first.pk, then=0), When(msg_type__in=WITHDRAWALS, then=2), default=1)
    return sent.filter(pk__in=members).order_by(stage, "released_at", "pk")


def places_beside(alert: Alert) -> dict[int, list[int]]:
    """Returns the ids of what each alert in a partner's chain supersedes, by its own id. Held alerts are included."""
    chain = ChainPlace.objects.filter(alert=alert.pk).values("chain")
    return dict(ChainPlace.objects.filter(chain__in=chain).values_list("alert", "supersedes"))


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
    if withdrawal := next((alert for alert in chain if alert.msg_type in WITHDRAWALS), None):
        raise Invalid.field("reference", f"That alert has already been withdrawn, by {withdrawal.identifier}.")
    if draft.status and draft.status != original.status:
        raise Invalid.field("status", f"Must be {original.status}, like the original.")
    is_to_some = draft.follow_up_to in (FollowUpTo.UNANSWERED, FollowUpTo.ANSWER)
    if is_to_some if draft.msg_type in WITHDRAWALS else draft.audience and draft.follow_up_to != FollowUpTo.ALL:
        raise Invalid.field("followUpTo", "Only an update with no audience of its own can go to some recipients.")
    if draft.call_down and draft.msg_type in WITHDRAWALS:
        raise Invalid.field("callDown", "A cancellation or retraction goes to everyone at once.")
    if draft.follow_up_to == FollowUpTo.ANSWER and draft.follow_up_answer not in original.response_options:
        raise Invalid.field("followUpAnswer", "Must be one of the answers that the original offered.")
    draft.original = original
    draft.sensitive = draft.sensitive or any(alert.sensitive for alert in chain)
