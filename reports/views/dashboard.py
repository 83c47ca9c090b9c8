"""The operator's dashboard: pending work, their drafts, and the latest alerts."""

from django.db.models import Case, F, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from alerts.drafts import drafts_of
from delivery import faults, permissions
from delivery.under_way import DEACTIVATED, unfinished
from directory import access, view_permissions
from directory.models import Right
from foundation.pagination import page_of
from reports.pending import pending_work
from reports.summaries import summaries

PAGE_SIZE = 10
MAX_PAGE_SIZE = 50


@view_permissions.operators
@require_safe
def alerts(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    live = set(unfinished(~DEACTIVATED).values_list("alert", flat=True).distinct())
    watched = permissions.watched_alerts(person)
    order = [Case(When(pk__in=live, then=0), default=1)] if live else []
    live_first = watched.order_by(*order, "-released_at", "-pk")
    # However many are being delivered, within reason, all are on the first page.
    page = page_of(request, live_first, min(max(PAGE_SIZE, watched.filter(pk__in=live).count()), MAX_PAGE_SIZE))
    # Drafts that are scheduled or await approval are listed separately.
    drafts = list(drafts_of(person).filter(schedule=None).exclude(approval__revision=F("revision")))
    titles, sent = permissions.visible_titles(person, drafts), summaries(person, list(page))
    context = {
        "page": page,
        "under_way": [row for row in sent if row.active],
        "finished": [row for row in sent if not row.active],
        "waiting": pending_work(person),
        "drafts": [(draft, titles[draft.pk]) for draft in drafts],
        "may_send": access.granted(person, Right.SEND),
        "faults": faults.channel_faults(),
    }
    return render(request, "reports/dashboard.html", context)
