"""Template tags for the parts of other apps' pages that concern partners."""

from typing import Any

from django import template
from django.template.context import RequestContext

from alerts.models import Alert
from cascade import exchange_health, partner_selection, partners, reviewers, routing
from cascade.routing import coordinators_of
from cascade.views.partner_status import partner_status_context
from directory import view_permissions
from directory.audience import describe
from directory.audience_resolution import AudienceQuery, AudienceResolution, SenderScope, person_ids
from directory.models import Jurisdiction

register = template.Library()
MAX_AREAS_SHOWN = 8


@register.inclusion_tag("cascade/routes.html", takes_context=True)
def partner_routes(context: RequestContext, draft: Alert) -> dict[str, Any]:
    plan = routing.plan_for(draft)
    direct = list(Jurisdiction.objects.filter(code__in=plan.direct))
    shown, author = direct[:MAX_AREAS_SHOWN], draft.author
    is_author = author is not None and author == view_permissions.current_person(context.request)
    could_name = author is not None and any(
        partner_selection.may_name(author, partner) for partner in partners.cascading_partners()
    )
    return {
        "draft": draft,
        "cascades": [(r, describe(r.target.audience)) for r in plan.routes if not r.is_notice][:MAX_AREAS_SHOWN],
        "more_cascades": max(sum(not r.is_notice for r in plan.routes) - MAX_AREAS_SHOWN, 0),
        "notices": plan.notified,
        "direct": [(area, plan.direct[area.code], _people_in(draft, plan, area)) for area in shown],
        "more_direct": len(direct) - len(shown),
        "left_out": bool(plan.delivering) and bool(draft.response_options or draft.translations or draft.allows_thread),
        "fault": exchange_health.current_failure() if plan.routes else None,
        "may_choose": is_author and (could_name or bool(plan.routes or plan.copied)),
    }


def _people_in(draft: Alert, plan: routing.Plan, area: Jurisdiction) -> int:
    """Counts the recipients that our own directory has in the area."""
    there = Jurisdiction.objects.filter(state=area.code).values("code")
    parts = [
        AudienceQuery(part.reason, part.people.filter(why_jurisdiction__in=there))
        for target, left in zip(draft.targets, plan.left, strict=True)
        if area.code not in left.states
        for part in AudienceResolution(target.audience, SenderScope(draft.jurisdiction_id)).parts
    ]
    return person_ids([*parts, coordinators_of(area)] if area in plan.copied else parts).count()


@register.inclusion_tag("cascade/partner_status_frame.html", takes_context=True)
def partner_standing(context: RequestContext, alert: Alert) -> dict[str, Any]:
    return partner_status_context(view_permissions.person_of(context.request), alert)


@register.simple_tag(takes_context=True)
def held_for_review(context: RequestContext) -> int:
    count = reviewers.held_arrivals().count()
    return count if count and reviewers.is_reviewer(view_permissions.person_of(context.request)) else 0
