"""Keeping a public alert true after it has gone out: confirming it, withdrawing it, and the all-clear."""

from uuid import uuid5

from django.db import transaction
from django.utils import timezone

from alerts import drafts
from alerts.attributes import LONGEST_TITLE
from alerts.models import Alert
from alerts.vocabulary import Certainty, DeliveryTime, MessageType, Severity, Urgency
from audit.trail import record
from console.public import publishing, telling
from console.public.lines import Line
from console.public.models import ENGLISH, Publication
from directory import access
from directory.access import Actor
from directory.models import Right
from foundation.errors import NotAllowed, Refusal


def may_tend(actor: Actor, line: Line) -> bool:
    """It takes the right to publish for every jurisdiction in whose name the line's messages went out."""
    codes = {each.alert.jurisdiction_id for each in line.publications if each.alert}
    return bool(codes) and all(access.has(actor, Right.PUBLISH, code) for code in codes)


def require_tender(actor: Actor, line: Line) -> None:
    if not may_tend(actor, line):
        raise NotAllowed("Only someone who may make alerts public for this alert's jurisdiction may do this.")


@transaction.atomic
def confirm(actor: Actor, alert: Alert, update_id: int) -> None:
    """Says that the public version holds in spite of that update, which must be the latest."""
    line = _locked(actor, alert)
    if not (line.standing and line.unchecked_update):
        return
    if line.unchecked_update.pk != update_id:
        raise Refusal(f"There has been a further update, {line.unchecked_update.identifier}. Check that one too.")
    Publication.objects.filter(pk=line.standing.pk).update(checked_through=update_id)
    record(actor, "public.confirmed", line.first, after=line.unchecked_update.identifier)


@transaction.atomic
def withdraw(actor: Actor, alert: Alert, *, take_down: bool = False) -> None:
    """Withdraws the public version alone: recipients hear nothing. `take_down` also stops serving its words and
    files, for what should never have been published."""
    line = _locked(actor, alert)
    shown = Publication.objects.filter(line=line.first, removed_at=None)
    if take_down and shown.filter(alert__isnull=False).exists():
        numbers = list(shown.values_list("pk", flat=True))
        shown.update(removed_at=timezone.now())
        record(actor, "public.taken_down", line.first, numbers=numbers)
        publishing.publish_withdrawal(actor, line, with_title=False)
    elif line.standing:
        publishing.publish_withdrawal(actor, line)


@transaction.atomic
def draft_all_clear(actor: Actor, alert: Alert) -> Alert:
    """An update for the sender to finish and send like any other. Asking twice gives the same draft."""
    line = Line.of(alert)
    require_tender(actor, line)
    if not (line.standing and line.standing.alert):
        raise Refusal("The public alert has been withdrawn, so there is nothing to clear.")
    if line.is_sensitive:
        raise Refusal("A follow-up of this alert is sensitive, so no further one can be public. Withdraw it instead.")
    standing = line.standing.alert
    key = uuid5(standing.draft_key, f"all-clear {actor.pk}")
    begun = Alert.objects.filter(draft_key=key).first()
    if begun and not begun.released_at:
        return begun
    data = {
        "msgType": MessageType.UPDATE,
        "reference": standing.identifier,
        "status": standing.status,
        "title": f"All clear: {standing.title}"[:LONGEST_TITLE],
        "message": "The threat is over.\n\n[Fill in: What has changed, and what people can do now]",
        "severity": Severity.MINOR,
        "urgency": Urgency.PAST,
        "certainty": Certainty.OBSERVED,
        "deliveryTime": DeliveryTime.HOUR,
        "acknowledge": False,
        "public": True,
        "translations": {edition.feed: {} for edition in line.editions if edition.feed != ENGLISH},
    }
    return drafts.save_draft(actor, data, key=None if begun else key, send_as=standing.jurisdiction_id)


def remind_of_all_clears() -> None:
    """Once for each line, when its latest message expires."""
    now = timezone.now()
    expired = Publication.objects.filter(replaced_by=None, reminded_at=None, expires_at__lte=now)
    for publication in expired.select_related("alert", "line")[:100]:
        with transaction.atomic():
            is_ours = expired.filter(pk=publication.pk).update(reminded_at=now)
            if is_ours and publication.alert and Line(publication.line).needs_all_clear:
                telling.of_missing_all_clear(publication.alert)


def _locked(actor: Actor, alert: Alert) -> Line:
    publishing.take_turn()
    line = Line.of(alert)
    require_tender(actor, line)
    return line
