"""Works out who gets an alert, and on what terms. The preview and the release both use this, so they agree."""

from dataclasses import replace

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from cascade.models import Partner
from cascade.routing import LeftToPartners, Plan, coordinators_of, plan_for
from delivery.chain import Chain
from delivery.chain.reach import Reach
from delivery.start import RecipientGroup
from directory.access import Actor
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, SenderScope, person_ids


def recipient_groups_of(actor: Actor, alert: Alert, plan: Plan | None = None) -> list[RecipientGroup]:
    """Returns the recipient groups that this portal alerts itself, without the people left to a partner's system."""
    scope = SenderScope.inbound() if alert.source else SenderScope.of(actor, alert.jurisdiction_id)
    if not alert.original:
        return _own_groups(alert, scope, plan)
    reach, main = Reach(Chain.of(alert), alert), alert.targets[0]
    groups = _own_groups(alert, scope, plan) if alert.audience else []
    if alert.msg_type in WITHDRAWALS or not alert.audience:
        groups.append(RecipientGroup(reach.earlier_recipients(scope), main.delivery_time, main.acknowledge))
    return groups + reach.alternates(queries_of(groups))


def _own_groups(alert: Alert, scope: SenderScope, plan: Plan | None) -> list[RecipientGroup]:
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
