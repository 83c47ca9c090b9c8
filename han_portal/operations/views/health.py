"""The admins' system check page, and the operators' banner for stalled delivery."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from directory import view_permissions
from foundation.routes import public
from han_portal.operations import queue_health


@view_permissions.agency_admins
@require_safe
def system_check(request: HttpRequest) -> HttpResponse:
    from han_portal.operations.doctor import run_checks

    results = run_checks(view_permissions.person_of(request))
    groups = {state: [r for r in results if r.finding.state == state] for state in ("failed", "warning", "ok", "off")}
    return render(request, "han_portal/operations/system_check.html", groups | {"checked_at": timezone.now()})


# Under any stricter rule, a poll would reload the page of someone signed out or still setting up their account.
@public("it is empty for all but operators")
@require_safe
def stall_banner(request: HttpRequest) -> HttpResponse:
    if not view_permissions.operators.allows(request) or (stall := queue_health.stall_reason()) == request.GET.get(
        "shown", ""
    ):
        return HttpResponse(status=204)
    return render(
        request,
        "han_portal/operations/banner.html",
        {"stall": stall, "is_admin": view_permissions.agency_admins.allows(request)},
    )
