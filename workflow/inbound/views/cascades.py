"""The list of alerts received from partners and sent to them."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from cascade import exchange_health, partner_status, reviewers
from cascade.models import Arrival
from cascade.quarantine import quarantined
from delivery import permissions
from directory import access, view_permissions
from foundation.pagination import page_of
from foundation.routes import Rule

state_operators = Rule(
    "senders, approvers and admins of the whole state",
    lambda request: (
        (person := view_permissions.current_person(request)) is not None
        and view_permissions.operators.allows(request)
        and (access.is_agency_admin(person) or reviewers.is_reviewer(person))
    ),
)


@state_operators
@require_safe
def cascades(request: HttpRequest) -> HttpResponse:
    person, is_sent = view_permissions.person_of(request), request.GET.get("show") == "sent"
    is_admin, held = access.is_agency_admin(person), list(reviewers.held_arrivals()[:50])
    if is_sent:
        page = page_of(request, partner_status.visible_dispatches().select_related("alert").order_by("-pk"), 20)
    else:
        released = Arrival.objects.filter(release_at=None).select_related("alert", "partner__area")
        page = page_of(request, released.order_by("-pk"), 20)
    titles = permissions.visible_titles(person, [row.alert for row in [*held, *page]])
    context = {
        "held": [(row, titles[row.pk]) for row in held],
        "may_review": reviewers.is_reviewer(person),
        "is_sent": is_sent,
        "page": page,
        "rows": [(row, titles[row.alert_id], partner_status.state_of(row) if is_sent else "") for row in page],
        "is_set_up": exchange_health.is_set_up(),
        "fault": exchange_health.current_failure(),
        "quarantined": quarantined().count() if is_admin else 0,
        "is_admin": is_admin,
        "may_send": view_permissions.senders.allows(request),
    }
    return render(request, "workflow/inbound/cascades.html", context)
