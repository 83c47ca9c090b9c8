"""The partners' section of an alert's status page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from alerts.models import Alert
from cascade import partner_status
from cascade.models import Arrival, Kind
from delivery import permissions
from directory import view_permissions
from directory.audience import Audience, describe
from directory.models import Person


def partner_status_context(person: Person, alert: Alert) -> dict[str, Any]:
    arrival = Arrival.objects.filter(alert=alert).select_related("partner").first() if alert.source else None
    if arrival:
        answers = arrival.incoming.answers.defer("content").order_by("pk")
        return {
            "alert": alert,
            "arrival": arrival,
            "acknowledgement": answers.filter(kind=Kind.ACKNOWLEDGEMENT).first(),
            "report": answers.filter(kind=Kind.REPORT).last(),
            "may_read": permissions.may_read(person, alert),
            "is_live": arrival.look_at is not None or answers.filter(due_at__isnull=False).exists(),
        }
    dispatches = list(partner_status.dispatches_of(alert))
    # Show an audience only where it distinguishes two of one partner's rows.
    several = {row.partner_id for row in dispatches if sum(d.partner_id == row.partner_id for d in dispatches) > 1}
    described = several if several and permissions.may_read(person, alert) else set()
    return {
        "alert": alert,
        "dispatches": [
            (
                row,
                partner_status.state_of(row),
                describe(Audience.from_json(row.audience)) if row.partner_id in described else [],
            )
            for row in dispatches
        ],
        "direct": list(alert.direct_areas.select_related("area").order_by("people", "area__name")),
        "is_live": any(not row.is_final for row in dispatches),
    }


@view_permissions.operators
@require_safe
def live_partner_status(request: HttpRequest, pk: int) -> HttpResponse:
    person = view_permissions.person_of(request)
    alert = get_object_or_404(permissions.watched_alerts(person), pk=pk)
    return render(request, "cascade/partner_status.html", partner_status_context(person, alert))
