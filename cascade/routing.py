"""Which partners get an alert as a cascade, and which other states are alerted directly (Guide 3.6.1).

An alert cascades only for codes outside the state, or partners, that its sender names. No partner's copy is ever wider
than what the sender asked for, and the HAN Coordinators of the places named (Guide 3.6).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from alerts.models import Alert, Target
from alerts.vocabulary import WITHDRAWALS, FollowUpTo
from cascade import partners
from cascade.models import Dispatch, Partner
from cascade.partner_selection import selection_for
from delivery.chain import Chain
from directory import areas
from directory.agency import the_agency
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, Reason, SenderScope
from directory.models import NATION, Jurisdiction, Kind, Level, Person
from directory.standard_roles import HAN_COORDINATOR

NO_PARTNER = "No system there takes cascades from us."
NO_NATIONAL_SYSTEM = "The national partner takes no cascades from us, so its HAN Coordinator is told directly."
ALREADY_RELAYED = "Its system has had this alert already, and would not deliver it again."
CANNOT_NAME = "A cascade cannot name"
BY_CALL_DOWN = "A cascade cannot ask people in turn."


@dataclass(frozen=True)
class Route:
    """One cascade message. A notice is addressed to the partner's HAN Coordinator alone."""

    partner: Partner
    target: Target
    is_notice: bool = False


@dataclass(frozen=True)
class LeftToPartners:
    """The part of one audience that partners will alert: matching people in these states (or US), and named people."""

    states: frozenset[str] = frozenset()
    people: frozenset[str] = frozenset()


@dataclass
class Plan:
    routes: list[Route] = field(default_factory=list)
    left: list[LeftToPartners] = field(default_factory=list)
    """One for each of the alert's targets."""
    direct: dict[str, str] = field(default_factory=dict)
    """The reason for each other state that is alerted directly rather than by a partner, by its code."""
    copied: list[Jurisdiction] = field(default_factory=list)
    """The areas of partners that are due a notice and take no cascade. We alert their HAN Coordinators ourselves."""

    @property
    def delivering(self) -> list[Partner]:
        """The partners that are asked to deliver the alert, and not only notified of it."""
        return list(dict.fromkeys(route.partner for route in self.routes if not route.is_notice))

    @property
    def notified(self) -> list[Partner]:
        """The partners that get only a notice."""
        delivering = self.delivering
        return list(dict.fromkeys(route.partner for route in self.routes if route.partner not in delivering))


def plan_for(alert: Alert) -> Plan:
    """Returns the routing of a draft or an alert. A partner's alert is not cascaded further, so that none can loop."""
    plan = Plan(left=[LeftToPartners()] * len(alert.targets))
    if alert.source:
        return plan
    notify_national, named = selection_for(alert)
    capable = partners.cascading_partners()
    relayed_by = {alert.agency_identifier, *(added["agencyIdentifier"] for added in alert.appended)}
    eligible = [partner for partner in capable if partner.oid not in relayed_by]
    relayed_areas = {partner.area_id for partner in capable if partner not in eligible}
    for index, target in enumerate(alert.targets):
        plan.left[index] = _route(alert, target, eligible, named, relayed_areas, plan)
    plan.routes += _inherited_routes(alert)
    for partner in named:
        if partner not in eligible and partner.area and partner.area.state != the_agency().state_id:
            plan.direct.setdefault(partner.area.state, ALREADY_RELAYED if partner in capable else NO_PARTNER)

    is_interstate = bool(plan.direct or plan.routes) and (bool(alert.audience) or not alert.original)
    notifies_nation = notify_national and is_interstate
    for partner in eligible:
        assert partner.area
        is_bypassed = plan.direct.get(partner.area.state, "").startswith((CANNOT_NAME, BY_CALL_DOWN))
        is_notified = partner in named or (partner.area.code == NATION and notifies_nation)
        if (is_notified or (is_bypassed and partner.area.kind != Kind.COUNTY)) and partner not in plan.delivering:
            plan.routes.append(_notice(partner, alert.targets[0]))
    if notifies_nation and NATION not in {partner.area_id for partner in capable}:
        national = Partner.objects.filter(area=NATION).exclude(oid__in=relayed_by).first()
        if national and national.area:
            plan.copied.append(national.area)
            plan.direct.setdefault(NATION, NO_NATIONAL_SYSTEM)
    # The strictest terms go first, so that a partner who finds someone in two audiences delivers only once.
    plan.routes = sorted(
        dict.fromkeys(plan.routes), key=lambda r: (r.is_notice, r.target.delivery_time, not r.target.acknowledge)
    )
    for partner in plan.delivering:
        theirs = [route for route in plan.routes if route.partner == partner]
        if partner.area and not any(_includes_coordinator(route.target.audience, partner.area) for route in theirs):
            plan.routes.append(_notice(partner, theirs[0].target))
    return plan


def _route(
    alert: Alert,
    target: Target,
    eligible: list[Partner],
    named: list[Partner],
    relayed_areas: set[str | None],
    plan: Plan,
) -> LeftToPartners:
    audience, own = target.audience, the_agency().state_id
    codes = areas.as_fips(audience.jurisdictions) if audience.jurisdictions else []
    out_of_state = [code for code in codes if code[:2] != own]
    # Without one of the criteria that narrow it, a partner's copy would be wider than the audience.
    unsaid = audience.narrowing_part().not_cascaded()
    blocker = f"{CANNOT_NAME} {unsaid[0]}." if unsaid else BY_CALL_DOWN if alert.call_down else ""
    states: set[str] = set()
    people: set[str] = set()
    for partner in eligible if audience.has_criteria and not blocker else ():
        assert partner.area
        # With no place named, a named partner is asked for the same roles and levels in its own area.
        asked = (codes or [partner.area.code]) if partner in named else out_of_state
        if partner.area.state == own and partner not in named:
            continue
        if theirs := _partner_audience(partner.area, audience, asked):
            # Name only people imported from the partner's own directory: it may not know the others.
            listed = Person.objects.filter(email__in=audience.recipients, source=partner.oid)
            emails = tuple(listed.order_by("email").values_list("email", flat=True))
            theirs = replace(_with_coordinators(partner.area, theirs), recipients=emails)
            plan.routes.append(Route(partner, target._replace(audience=theirs)))
            people |= set(emails)
            states |= {partner.area.code} if partner.area.kind != Kind.COUNTY else set()
    for state in sorted(_states_in(out_of_state, audience) - states - {own}):
        plan.direct.setdefault(state, blocker or (ALREADY_RELAYED if state in relayed_areas else NO_PARTNER))
    return LeftToPartners(frozenset(states), frozenset(people))


def _partner_audience(area: Jurisdiction, audience: Audience, codes: list[str]) -> Audience | None:
    national, criteria = Level.NATIONAL.value, audience.narrowing_part()
    if area.code == NATION:
        is_addressed = national in audience.levels if audience.levels else NATION in codes
        places = () if NATION in codes else tuple(codes)
        return replace(criteria, jurisdictions=places, levels=(national,)) if codes and is_addressed else None
    if audience.levels == (national,):
        return None
    if {NATION, area.state, area.code} & set(codes):
        return replace(criteria, jurisdictions=(area.code,))
    inside = tuple(code for code in codes if code[:2] == area.code)
    return replace(criteria, jurisdictions=inside) if inside else None


def _with_coordinators(area: Jurisdiction, audience: Audience) -> Audience:
    """Adds the HAN Coordinator role, as the Guide's sample does, unless that would include every county's.

    Only the partner knows in which of a state's counties someone matches. Its own coordinator then gets a notice.
    """
    is_whole_state = area.kind == Kind.STATE and area.code in audience.jurisdictions
    if is_whole_state and (not audience.levels or Level.LOCAL in audience.levels):
        return audience
    return (
        replace(audience, roles=tuple(dict.fromkeys([*audience.roles, HAN_COORDINATOR])))
        if audience.roles
        else audience
    )


def _includes_coordinator(audience: Audience, area: Jurisdiction) -> bool:
    """Whether a partner's own HAN Coordinator gets it from a system that reads the audience to the letter."""
    has_role = not audience.roles or HAN_COORDINATOR in audience.roles
    return has_role and (not audience.levels or area.level in audience.levels)


def _states_in(codes: list[str], audience: Audience) -> set[str]:
    if codes and audience.levels == (Level.NATIONAL,):
        return {NATION}
    if NATION in codes:
        return set(Jurisdiction.objects.filter(kind=Kind.STATE).values_list("code", flat=True))
    return {code[:2] for code in codes}


def _inherited_routes(alert: Alert) -> Iterator[Route]:
    """Yields the original's routes for a follow-up. Each repeats its audience: to a partner, none means everyone."""
    if alert.original is None:
        return
    if alert.msg_type in WITHDRAWALS or alert.follow_up_to == FollowUpTo.CHAIN:
        earlier = Chain.of(alert).earlier_than(alert)
    elif not alert.audience and alert.follow_up_to == FollowUpTo.ALL:
        earlier = [alert.original]
    else:
        return
    for dispatch in Dispatch.objects.filter(alert__in=earlier).select_related("partner__area"):
        target = alert.targets[0]._replace(audience=Audience.from_json(dispatch.audience))
        yield Route(dispatch.partner, target, dispatch.is_notice)


def _notice(partner: Partner, terms: Target) -> Route:
    assert partner.area
    places = () if partner.area.code == NATION else (partner.area.code,)
    audience = Audience((HAN_COORDINATOR,), places, (partner.area.level,))
    return Route(partner, terms._replace(audience=audience), is_notice=True)


def coordinators_of(area: Jurisdiction) -> AudienceQuery:
    """Selects another jurisdiction's HAN Coordinators from our own directory.

    They are copied by rule (Guide 3.6), so the sender needs no grant.
    """
    [part] = AudienceResolution(
        Audience((HAN_COORDINATOR,), (area.code,), (area.level,)), SenderScope(area.code)
    ).addressed
    return AudienceQuery(Reason.COORDINATOR, part.people)
