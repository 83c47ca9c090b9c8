"""The parts of the console's pages that concern partners."""

from typing import Any

from django import template
from django.template.context import RequestContext

from alerts.models import Alert
from cascade import connection, partners, reviewers, routing
from cascade.pages.standing import standing_context
from directory import rules
from directory.audience import describe
from directory.models import Jurisdiction
from directory.resolution import Resolution, Scope

register = template.Library()
MOST_AREAS_SHOWN = 8


@register.inclusion_tag("cascade/routes.html", takes_context=True)
def partner_routes(context: RequestContext, draft: Alert) -> dict[str, Any]:
    plan = routing.plan_for(draft)
    direct = list(Jurisdiction.objects.filter(code__in=plan.direct))
    shown = direct[:MOST_AREAS_SHOWN]
    return {
        "draft": draft,
        "cascades": [(r, describe(r.target.audience)) for r in plan.routes if not r.is_notice][:MOST_AREAS_SHOWN],
        "more_cascades": max(sum(not r.is_notice for r in plan.routes) - MOST_AREAS_SHOWN, 0),
        "notices": [route.partner for route in plan.routes if route.is_notice],
        "direct": [(area, plan.direct[area.code], _people_in(draft, area)) for area in shown],
        "more_direct": len(direct) - len(shown),
        "left_out": bool(plan.delivering) and bool(draft.response_options or draft.translations or draft.allows_thread),
        "fault": connection.fault() if plan.routes else None,
        "may_choose": draft.author_id == context.request.user.pk
        and (bool(plan.routes) or any(routing.may_name(draft.author, p) for p in partners.cascading() if draft.author)),
    }


def _people_in(draft: Alert, area: Jurisdiction) -> int:
    """How many there our own directory can offer."""
    scope = Scope(draft.jurisdiction_id)
    people = {
        pk
        for target in draft.targets
        for part in Resolution(target.audience, scope).parts
        for pk in part.people.filter(
            why_jurisdiction__in=Jurisdiction.objects.filter(state=area.code).values("code")
        ).values_list("pk", flat=True)
    }
    return len(people)


@register.inclusion_tag("cascade/standing_frame.html", takes_context=True)
def partner_standing(context: RequestContext, alert: Alert) -> dict[str, Any]:
    return standing_context(rules.person_of(context.request), alert)


@register.simple_tag(takes_context=True)
def held_for_review(context: RequestContext) -> int:
    count = reviewers.held().count()
    return count if count and reviewers.includes(rules.person_of(context.request)) else 0
