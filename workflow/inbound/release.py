"""Releases a partner's alert to our people: at once, when a reviewer releases it, or when its hold expires."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType
from audit.trail import record
from cascade import reviewers
from cascade.models import Arrival, Partner
from delivery.chain import Chain
from delivery.chain.reach import Reach
from delivery.chain.versions import has_row, is_recipient
from delivery.start import RecipientGroup, add_recipients
from directory.access import PORTAL, Actor
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, SenderScope
from directory.system_email import notify, notify_admins
from foundation.jobs import run_all_then_raise
from foundation.routes import absolute_url
from foundation.times import span
from workflow.audiences import queries_of
from workflow.inbound import alert_chain, local_additions
from workflow.release import release
from workflow.schedules.lapses import lapse_drafts_after
from workflow.supersede import apply_follow_up


def lock_partner(partner_id: int) -> None:
    """Locks the partner, so that its messages are applied one at a time and no alert races its cancellation."""
    Partner.objects.select_for_update(no_key=True).get(pk=partner_id)


def hold_or_release(arrival: Arrival) -> None:
    """Holds or releases a new arrival, as its partner's policy says. A cancellation is never held."""
    alert = arrival.alert
    hold = arrival.partner.holds.filter(delivery_time=alert.targets[0].delivery_time).first()
    is_superseded = bool(Chain.of(alert).later_than(alert))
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
        f"{local_additions.warning_for_hold(alert)}"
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
    chain = Chain.locked(alert)
    earlier = [each for each in others if chain.supersedes(alert, each.alert)]
    # Its original may have arrived while it was held. Skip any that has an original itself, which could make a cycle.
    alert.original = alert.original or next((each.alert for each in earlier if each.alert.original_id is None), None)
    alert.sensitive = alert.sensitive or any(each.alert.sensitive for each in earlier)
    release(actor, alert, started_at=arrival.received_at, shares=_recipient_groups(arrival, chain))
    arrival.release_at = None
    arrival.save(update_fields=["release_at"])
    lapse_drafts_after(alert)
    local_additions.notify_if_dropped(arrival)
    reached_nobody = not (others or alert.msg_type == MessageType.CANCEL or alert.recipients.exists())
    if reached_nobody or (arrival.flags and not chain.later_than(alert)):
        _notify_admins_of_gap(arrival, reached_nobody)
    if chain.later_than(alert):
        _extend_early_follow_ups(arrival, Chain.of(alert))
    # Release the earlier alerts that are still held. They go only to people who did not get this one.
    for each in reversed(earlier):
        if held := Arrival.objects.filter(pk=each.pk, release_at__isnull=False).first():
            release_arrival(PORTAL, held)


def _extend_early_follow_ups(arrival: Arrival, chain: Chain) -> None:
    """Applies again the follow-ups that were released before this alert, which may have joined them to each other.

    A cancellation goes to everyone who has had a version. So does an update with no audience of its own, which also
    goes to this alert's audience.
    """
    later = chain.later_than(arrival.alert)
    unaddressed = [] if chain.withdrawal_of(arrival.alert) else [v for v in later if not v.arrival.is_addressed][-1:]
    for follow_up in later:
        if follow_up.msg_type == MessageType.CANCEL or follow_up in unaddressed:
            reach, terms = Reach(chain, follow_up), follow_up.targets[0]
            queries = _audience_queries(arrival, chain) if follow_up in unaddressed else []
            queries += reach.earlier_recipients()
            groups = [RecipientGroup(queries, terms.delivery_time, terms.acknowledge), *reach.alternates(queries)]
            if add_recipients(follow_up, [_without(group, chain, chain.later_than(follow_up)) for group in groups]):
                # Its final delivery report may have been sent without these recipients.
                Arrival.objects.filter(pk=follow_up.pk).update(look_at=timezone.now())
        apply_follow_up(chain, follow_up)
        lapse_drafts_after(follow_up)


def recipient_group_of(arrival: Arrival) -> RecipientGroup:
    """Returns who would get the alert now, without those for whom it is outdated or who have a copy of it already."""
    groups = _recipient_groups(arrival, Chain.of(arrival.alert))
    return groups[0]._replace(parts=queries_of(groups))


def _recipient_groups(arrival: Arrival, chain: Chain) -> list[RecipientGroup]:
    alert, terms = arrival.alert, arrival.alert.targets[0]
    later = chain.later_than(alert)
    if chain.withdrawal_of(alert) or any(not version.arrival.is_addressed for version in later):
        return [RecipientGroup([], terms.delivery_time, terms.acknowledge)]
    queries = _audience_queries(arrival, chain)
    groups = [RecipientGroup(queries, terms.delivery_time, terms.acknowledge), *Reach(chain, alert).alternates(queries)]
    groups = [_without(group, chain, later) for group in groups]
    if copies := [each.alert for each in alert_chain.others_in_chain(arrival) if alert_chain.is_copy(each, arrival)]:
        as_strict = chain.recipients(copies).filter(delivery_time__lte=terms.delivery_time)
        groups = [
            group.excluding(has_row(as_strict.filter(must_acknowledge=True) if group.acknowledge else as_strict))
            for group in groups
        ]
    return groups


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


def _audience_queries(arrival: Arrival, chain: Chain) -> list[AudienceQuery]:
    alert, scope = arrival.alert, SenderScope.inbound()
    is_cancel = alert.msg_type == MessageType.CANCEL
    follows_any = any(chain.supersedes(alert, each.alert) for each in alert_chain.others_in_chain(arrival))
    if is_cancel and follows_any and not chain.recipients(chain.earlier_than(alert)).exists():
        return AudienceResolution(Audience(), scope).parts  # Nobody here was sent the alert that it cancels.
    *addressed, coordinators = AudienceResolution(alert.targets[0].audience, scope).parts
    if follows_any and (is_cancel or not arrival.is_addressed):
        addressed += Reach(chain, alert).earlier_recipients()
    return [*addressed, coordinators]


def _without(group: RecipientGroup, chain: Chain, later: list[Alert]) -> RecipientGroup:
    return group.excluding(is_recipient(chain.recipients(later))) if later else group
