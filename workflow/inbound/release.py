"""Releases a partner's alert to our people: at once, when a reviewer releases it, or when its hold expires."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from alerts.vocabulary import MessageType
from audit.trail import record
from cascade import reviewers
from cascade.models import Arrival, Partner
from delivery import cancellation
from delivery.models import Ending, Recipient
from delivery.start import RecipientGroup, add_recipients
from directory.access import PORTAL, Actor
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, SenderScope
from directory.system_email import notify, notify_admins
from foundation.jobs import run_all_then_raise
from foundation.routes import absolute_url
from foundation.times import span
from workflow.audiences import earlier_recipient_queries, notified_alternates
from workflow.inbound import alert_chain
from workflow.release import release


def lock_partner(partner_id: int) -> None:
    """Locks the partner, so that its messages are applied one at a time and no alert races its cancellation."""
    Partner.objects.select_for_update(no_key=True).get(pk=partner_id)


def hold_or_release(arrival: Arrival) -> None:
    """Holds or releases a new arrival, as its partner's policy says. A cancellation is never held."""
    alert = arrival.alert
    hold = arrival.partner.holds.filter(delivery_time=alert.targets[0].delivery_time).first()
    is_superseded = bool(_superseding(arrival, alert_chain.others_in_chain(arrival)))
    if hold is None or alert.msg_type == MessageType.CANCEL or is_superseded:
        release_arrival(PORTAL, arrival)
        return
    wait = timedelta(minutes=hold.minutes)
    arrival.release_at = arrival.received_at + wait
    arrival.save(update_fields=["release_at"])
    record(PORTAL, "cascade.held", alert, identifier=alert.identifier, until=arrival.release_at)
    notify(
        reviewers.all_reviewers().values_list("email", flat=True),
        f"An alert from {arrival.partner} waits for review",
        f"You can add local guidance or a local contact. If nobody does so within {span(wait)}, the portal "
        f"releases it as it came.\n\n{absolute_url('review_cascade', alert.pk)}\n",
    )


def release_due() -> None:
    run_all_then_raise(reviewers.held_arrivals().filter(release_at__lte=timezone.now()), _release_unreviewed)


@transaction.atomic
def _release_unreviewed(arrival: Arrival) -> None:
    lock_partner(arrival.partner_id)
    if held := reviewers.held_arrivals().filter(pk=arrival.pk).first():
        release_arrival(PORTAL, held)


def release_arrival(actor: Actor, arrival: Arrival) -> None:
    """Releases an arrival and supersedes what it follows. Call it in a transaction, after `lock_partner`."""
    alert, others = arrival.alert, alert_chain.others_in_chain(arrival)
    earlier = [each for each in others if alert_chain.follows(arrival, each)]
    # Its original may have arrived while it was held. Skip any that has an original itself, which could make a cycle.
    alert.original = alert.original or next((each.alert for each in earlier if each.alert.original_id is None), None)
    alert.sensitive = alert.sensitive or any(each.alert.sensitive for each in earlier)
    release(actor, alert, started_at=arrival.received_at, shares=[recipient_group_of(arrival)])
    arrival.release_at = None
    arrival.save(update_fields=["release_at"])
    _supersede(arrival, earlier)
    later = _superseding(arrival, others)
    reached_nobody = not (others or alert.msg_type == MessageType.CANCEL or alert.recipients.exists())
    if reached_nobody or (arrival.flags and not later):
        _notify_admins_of_gap(arrival, reached_nobody)
    if not _is_cancelled(later):
        # An update that arrived first, with no audience of its own, goes to this alert's audience.
        for update in [each for each in later if not each.is_addressed][-1:]:
            terms = update.alert.targets[0]
            queries = _without(
                _audience_queries(arrival, others),
                _recipients_of([each for each in later if alert_chain.follows(each, update)]),
            )
            if add_recipients(update.alert, [RecipientGroup(queries, terms.delivery_time, terms.acknowledge)]):
                # The update's final delivery report may have been sent without these recipients.
                Arrival.objects.filter(pk=update.pk).update(look_at=timezone.now())
    # Release the earlier alerts that are still held. They go only to people who did not get this one.
    for each in reversed(earlier):
        if held := Arrival.objects.filter(pk=each.pk, release_at__isnull=False).first():
            release_arrival(PORTAL, held)


def recipient_group_of(arrival: Arrival) -> RecipientGroup:
    """Returns who would get the alert now, without those for whom it is outdated or who have a copy of it already."""
    others, terms = alert_chain.others_in_chain(arrival), arrival.alert.targets[0]
    later = _superseding(arrival, others)
    if _is_cancelled(later) or any(not each.is_addressed for each in later):
        return RecipientGroup([], terms.delivery_time, terms.acknowledge)
    queries = _audience_queries(arrival, others)
    if later:
        queries = _without(queries, _recipients_of(later))
    if copies := [each for each in others if alert_chain.is_copy(each, arrival)]:
        as_strict = _recipients_of(copies).filter(delivery_time__lte=terms.delivery_time)
        queries = _without(queries, as_strict.filter(must_acknowledge=True) if terms.acknowledge else as_strict)
    return RecipientGroup(queries, terms.delivery_time, terms.acknowledge)


def _notify_admins_of_gap(arrival: Arrival, reached_nobody: bool) -> None:
    """Warns admins that the alert may have missed people. Its sender has our acknowledgement, and will not know."""
    problem = (
        "Nobody in our directory matches its audience, and the state has no HAN Coordinator to copy."
        if reached_nobody
        else "Part of its audience is unknown here, so it may have missed someone."
    )
    notify_admins(
        f"An alert from {arrival.partner} {'reached nobody' if reached_nobody else 'may have missed someone'}",
        f"{problem} To pass it on, forward it.\n\n{absolute_url('alert_status', arrival.pk)}\n",
    )


def _audience_queries(arrival: Arrival, others: list[Arrival]) -> list[AudienceQuery]:
    alert, scope = arrival.alert, SenderScope.inbound()
    earlier = [each for each in others if alert_chain.follows(arrival, each)]
    is_cancel = alert.msg_type == MessageType.CANCEL
    sent_earlier = Q(received__alert__in=[each.pk for each in earlier])
    earlier_recipients = earlier_recipient_queries(sent_earlier, sensitive=alert.sensitive) if earlier else []
    if is_cancel and earlier and not alert.sensitive:
        earlier_recipients.append(notified_alternates([each.pk for each in earlier]))
    if is_cancel and earlier and not _recipients_of(earlier).exists():
        return AudienceResolution(Audience(), scope).parts  # Nobody here was sent the alert that it cancels.
    queries = AudienceResolution(alert.targets[0].audience, scope).parts
    if is_cancel or not arrival.is_addressed:
        return [*queries[:-1], *earlier_recipients, queries[-1]]
    return queries


def _supersede(arrival: Arrival, earlier: list[Arrival]) -> None:
    rows = _recipients_of([each for each in earlier if each.alert.msg_type != MessageType.CANCEL])
    if earlier and arrival.alert.msg_type == MessageType.CANCEL:
        cancellation.stop_recipients(rows, Ending.CANCELLED)
    elif earlier:
        cancellation.stop_recipients(rows.filter(person__in=arrival.alert.recipients.values("person")), Ending.UPDATED)


def _superseding(arrival: Arrival, others: list[Arrival]) -> list[Arrival]:
    """Returns the released follow-ups that supersede the arrival."""
    return [each for each in others if each.alert.released_at and alert_chain.follows(each, arrival)]


def _is_cancelled(later: list[Arrival]) -> bool:
    return any(each.alert.msg_type == MessageType.CANCEL for each in later)


def _recipients_of(arrivals: list[Arrival]) -> QuerySet[Recipient]:
    return Recipient.objects.filter(alert__in=[each.pk for each in arrivals])


def _without(queries: list[AudienceQuery], rows: QuerySet[Recipient]) -> list[AudienceQuery]:
    people = rows.values("person")
    return [AudienceQuery(query.reason, query.people.exclude(pk__in=people), query.by_assignment) for query in queries]
