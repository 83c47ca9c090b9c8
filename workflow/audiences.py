"""Works out who gets an alert, and on what terms. The preview and the release both use this, so they agree."""

from collections.abc import Collection
from dataclasses import replace

from django.db.models import F, Q

from alerts import follow_ups
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, FollowUpTo
from cascade.models import Partner
from cascade.routing import LeftToPartners, Plan, coordinators_of, plan_for
from delivery.models import Attempt, Outcome
from delivery.start import RecipientGroup
from directory.access import Actor
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, Reason, SenderScope, person_ids
from directory.models import Person


def recipient_groups_of(actor: Actor, alert: Alert, plan: Plan | None = None) -> list[RecipientGroup]:
    """Returns the recipient groups that this portal alerts itself, without the people left to a partner's system."""
    if alert.original and not alert.audience:
        main = alert.targets[0]
        return [RecipientGroup(_earlier_recipients(alert, alert.original), main.delivery_time, main.acknowledge)]
    scope = SenderScope.inbound() if alert.source else SenderScope.of(actor, alert.jurisdiction_id)
    plan = plan or plan_for(alert)
    groups = [
        RecipientGroup(_local_queries(target.audience, scope, left), target.delivery_time, target.acknowledge)
        for target, left in zip(alert.targets, plan.left, strict=True)
    ]
    # Copying the HAN Coordinators must not make an alert that matches nobody look sendable.
    if plan.copied and (plan.delivering or count(groups)):
        groups.append(groups[0]._replace(parts=[coordinators_of(area) for area in plan.copied]))
    return groups


def partners_of(alert: Alert) -> list[Partner]:
    """Returns the partners whose systems will deliver a draft. With any, it can be sent though nobody here matches."""
    return plan_for(alert).delivering


def queries_of(groups: list[RecipientGroup]) -> list[AudienceQuery]:
    return [query for group in groups for query in group.parts]


def count(groups: list[RecipientGroup]) -> int:
    return person_ids(queries_of(groups)).count()


def earlier_recipient_queries(condition: Q, *, sensitive: bool) -> list[AudienceQuery]:
    """Returns queries for people whose `received` rows meet the condition, and for those they were merged into.

    The person who remains after a merge is left out if the earlier alert or this one is sensitive.
    """
    condition &= Q(received__position=None) | Q(received__called_at__isnull=False)
    people = Person.objects.filter(condition, is_active=True)
    as_before = people.annotate(why_role=F("received__role"), why_jurisdiction=F("received__jurisdiction"))
    merged = Person.objects.filter(condition, merged_into__isnull=False, received__alert__sensitive=False)
    merge_targets = Person.objects.filter(pk__in=merged.values("merged_into"), is_active=True)
    return [
        AudienceQuery(Reason.EARLIER, as_before),
        *([] if sensitive else [AudienceQuery.of_individuals(Reason.EARLIER, merge_targets)]),
    ]


def notified_alternates(alerts: Collection[int]) -> AudienceQuery:
    """Returns the query for alternates who were sent one of these alerts in someone's place.

    They may be acting on it, so they get its withdrawal. Do not use this for a sensitive alert: an alternate may not
    read one, and as a recipient of its withdrawal they could.
    """
    failed = (Outcome.TEMPORARY, Outcome.MISSED, Outcome.PERMANENT, Outcome.FAULT)
    went = Attempt.objects.filter(recipient__alert__in=alerts, alternate__isnull=False).exclude(outcome__in=failed)
    return AudienceQuery.of_individuals(
        Reason.EARLIER, Person.objects.filter(pk__in=went.values("alternate"), is_active=True)
    )


def _local_queries(audience: Audience, scope: SenderScope, left: LeftToPartners) -> list[AudienceQuery]:
    """Returns the queries for the part of an audience that is not left to partners.

    Groups and named people stay with us: a cascade cannot name a group, and a partner may not know a named person.
    """
    if left == LeftToPartners():
        return AudienceResolution(audience, scope).parts
    named = tuple(email for email in audience.recipients if email not in left.people)
    matched = AudienceResolution(audience.narrowing_part(), replace(scope, cascaded=left.states))
    chosen = AudienceResolution(replace(audience.adding_part(), recipients=named), scope)
    return [*matched.addressed, *chosen.addressed, matched.coordinators, chosen.coordinators]


def _earlier_recipients(follow_up: Alert, original: Alert) -> list[AudienceQuery]:
    """Returns the queries for a follow-up without an audience. A withdrawal goes to the whole chain's recipients."""
    earlier = list(follow_ups.chain_of(original)) if follow_up.msg_type in WITHDRAWALS else [original]
    ids = [alert.pk for alert in earlier if alert != follow_up]
    condition = Q(received__alert__in=ids)
    if follow_up.follow_up_to == FollowUpTo.UNANSWERED:
        condition &= Q(received__acknowledged_at=None)
    elif follow_up.follow_up_to == FollowUpTo.ANSWER:
        condition &= Q(received__answer=original.response_options.index(follow_up.follow_up_answer))
    queries = earlier_recipient_queries(condition, sensitive=follow_up.sensitive)
    if follow_up.msg_type in WITHDRAWALS and not follow_up.sensitive:
        return [*queries, notified_alternates(ids)]
    return queries
