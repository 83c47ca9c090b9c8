"""The charts of an alert's status page, and each breakdown in full."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from delivery import status
from delivery.names.models import Named
from delivery.status import Tally
from directory import view_permissions
from directory.agency import agency_of
from foundation.pagination import page_of
from reports.charts import breakdowns
from reports.charts.chart_data import chart_data_of, done_label
from reports.views.status import watched_alert

LARGE_AUDIENCE = 10_000


def _refresh_seconds(tally: Tally) -> int:
    """Returns how often the charts reload.

    They cost more than the figures above them, and the database is busiest while a large alert goes out.
    """
    return 120 if not tally.active else 45 if tally.targeted > LARGE_AUDIENCE else 10


@view_permissions.operators
@require_safe
def alert_charts(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows the charts as part of the status page or, without JavaScript, as a page of their own."""
    alert = watched_alert(request, pk)
    charts = chart_data_of(alert, agency_of(request).state_id, max_rows=6)
    context = {
        "alert": alert,
        "charts": charts,
        "done_means": done_label(charts.tally),
        "refresh_seconds": _refresh_seconds(charts.tally),
    }
    return render(
        request,
        "reports/charts/charts.html" if "HX-Request" in request.headers else "reports/charts/page.html",
        context,
    )


@view_permissions.operators
@require_safe
def alert_breakdown(request: HttpRequest, pk: int, by: str) -> HttpResponse:
    if by not in breakdowns.NONE_LABELS:
        raise Http404
    alert = watched_alert(request, pk)
    page = page_of(request, breakdowns.breakdown(alert, Named(by)), 100)
    rows = breakdowns.with_names(alert, Named(by), list(page))
    context = {"alert": alert, "by": by, "page": page, "rows": rows, "tally": status.tally(alert)}
    return render(request, "reports/charts/breakdown.html", context)
