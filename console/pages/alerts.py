"""The operator's home: drafts, and the latest alerts."""

from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from alerts.drafts import drafts_of
from delivery import faults, readers
from delivery.call_down import YES
from delivery.models import Recipient
from delivery.status import GROUPS
from directory import access, rules
from directory.models import Right
from foundation.paging import page_of
from foundation.routes import MenuItem


@rules.operators
@require_safe
def alerts(request: HttpRequest) -> HttpResponse:
    person = rules.person_of(request)
    page = page_of(request, readers.watched_alerts(person).order_by("-released_at", "-pk"), 10)
    # Those that are scheduled or await approval have lists of their own.
    drafts = list(drafts_of(person).filter(schedule=None).exclude(approval__revision=F("revision"))[:20])
    titles = readers.titles(person, [*page, *drafts])
    counted = {f"{name}_": Count("pk", filter=GROUPS[name]) for name in ("targeted", "outstanding", "unreachable")}
    counted["yes_"] = Count("pk", filter=Q(answer=YES))
    counts = {
        row["alert"]: row for row in Recipient.objects.filter(alert__in=list(page)).values("alert").annotate(**counted)
    }
    context = {
        "page": page,
        "sent": [(alert, titles[alert.pk], counts.get(alert.pk)) for alert in page],
        "drafts": [(draft, titles[draft.pk]) for draft in drafts],
        "may_send": access.granted(person, Right.SEND),
        "faults": faults.channel_faults(),
    }
    return render(request, "console/alerts.html", context)


urlpatterns = [path("alerts/", alerts, name="alerts")]
MENU = [MenuItem("main", 10, "Alerts", "alerts")]
