"""Manages a public alert after it is published: confirming it, withdrawing it, and the all-clear."""

from uuid import uuid5

from django.db import transaction
from django.utils import timezone

from alerts import drafts
from alerts.fields import MAX_TITLE_LENGTH
from alerts.models import Alert
from alerts.vocabulary import Certainty, DeliveryTime, MessageType, Severity, Urgency
from audit.trail import record
from directory import access
from directory.access import Actor
from directory.models import Right
from foundation.errors import NotAllowed, Refusal
from foundation.jobs import run_all_then_raise
from public_alerts import notifications, publish
from public_alerts.alert_chain import PublicChain
from public_alerts.models import ENGLISH, Publication


def can_manage(actor: Actor, line: PublicChain) -> bool:
    """Whether the actor may publish for every jurisdiction in whose name the chain's messages went out."""
    codes = {each.alert.jurisdiction_id for each in line.publications if each.alert}
    return bool(codes) and all(access.has(actor, Right.PUBLISH, code) for code in codes)


def require_can_manage(actor: Actor, line: PublicChain) -> None:
    if not can_manage(actor, line):
        raise NotAllowed("Only someone who may make alerts public for this alert's jurisdiction may do this.")


@transaction.atomic
def confirm(actor: Actor, alert: Alert, update_id: int) -> None:
    """Records that the public version still holds despite a non-public update, which must be the latest."""
    chain = _lock_and_authorize(actor, alert)
    if not (chain.in_effect and chain.unchecked_update):
        return
    if chain.unchecked_update.pk != update_id:
        raise Refusal(f"There has been a further update, {chain.unchecked_update.identifier}. Check that one too.")
    Publication.objects.filter(pk=chain.in_effect.pk).update(checked_through=update_id)
    record(actor, "public.confirmed", chain.first, after=chain.unchecked_update.identifier)


@transaction.atomic
def withdraw(actor: Actor, alert: Alert, *, take_down: bool = False) -> None:
    """Withdraws only the public version. Recipients are not notified.

    `take_down` also stops serving its text and files, for what should never have been published.
    """
    chain = _lock_and_authorize(actor, alert)
    shown = Publication.objects.filter(line=chain.first, removed_at=None)
    if take_down and shown.filter(alert__isnull=False).exists():
        numbers = list(shown.values_list("pk", flat=True))
        shown.update(removed_at=timezone.now())
        record(actor, "public.taken_down", chain.first, numbers=numbers)
        publish.publish_withdrawal(actor, chain, with_title=False)
    elif chain.in_effect:
        publish.publish_withdrawal(actor, chain)


@transaction.atomic
def draft_all_clear(actor: Actor, alert: Alert) -> Alert:
    """Returns a draft all-clear update for the sender to finish and send. Calling it twice gives the same draft."""
    chain = PublicChain.of(alert)
    require_can_manage(actor, chain)
    if not (chain.in_effect and chain.in_effect.alert):
        raise Refusal("The public alert has been withdrawn, so there is nothing to clear.")
    if chain.is_sensitive:
        raise Refusal("A follow-up of this alert is sensitive, so no further one can be public. Withdraw it instead.")
    published = chain.in_effect.alert
    key = uuid5(published.draft_key, f"all-clear {actor.pk}")
    existing = Alert.objects.filter(draft_key=key).first()
    if existing and not existing.released_at:
        return existing
    data = {
        "msgType": MessageType.UPDATE,
        "reference": published.identifier,
        "status": published.status,
        "title": f"All clear: {published.title}"[:MAX_TITLE_LENGTH],
        "message": "The threat is over.\n\n[Fill in: What has changed, and what people can do now]",
        "severity": Severity.MINOR,
        "urgency": Urgency.PAST,
        "certainty": Certainty.OBSERVED,
        "deliveryTime": DeliveryTime.HOUR,
        "acknowledge": False,
        "public": True,
        "translations": {edition.feed: {} for edition in chain.editions if edition.feed != ENGLISH},
    }
    return drafts.save_draft(actor, data, key=None if existing else key, send_as=published.jurisdiction_id)


def remind_of_all_clears() -> None:
    """Reminds publishers of a missing all-clear, once for each chain, when its latest publication expires."""
    now = timezone.now()
    expired = Publication.objects.filter(replaced_by=None, reminded_at=None, expires_at__lte=now)

    def remind(publication: Publication) -> None:
        with transaction.atomic():
            claimed = expired.filter(pk=publication.pk).update(reminded_at=now)
            if claimed and publication.alert and PublicChain(publication.line).needs_all_clear:
                notifications.notify_missing_all_clear(publication.alert)

    run_all_then_raise(expired.select_related("alert", "line")[:100], remind)


def _lock_and_authorize(actor: Actor, alert: Alert) -> PublicChain:
    publish.lock_publications()
    chain = PublicChain.of(alert)
    require_can_manage(actor, chain)
    return chain
