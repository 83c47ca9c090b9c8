"""An alert's status page: delivery figures, recipients, files, and starting a new round."""

from typing import Any, NamedTuple

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from alerts.models import Alert
from alerts.renderings.long import long_context
from delivery import cancellation, faults, forecast, permissions, status
from delivery.call_down import yeses
from delivery.chain import Chain
from delivery.chain.answers import Answers
from delivery.chain.versions import has_row
from delivery.engine.backlog import first_occasion
from delivery.models import Recipient
from delivery.names.snapshots import sender_at_release
from delivery.next_attempt import RecipientSummary, summarize_recipients
from delivery.under_way import DEACTIVATED
from delivery.views.recipient import audited_download
from directory import view_permissions
from directory.models import Person
from foundation.errors import NotAllowed
from foundation.pagination import page_of
from foundation.text import counted, one_line
from workflow import follow_up_rights

TABS = {
    "outstanding": "Outstanding",
    "unreachable": "Unreachable",
    "acknowledged": "Acknowledged",
    "late": "Late",
    "targeted": "Everyone",
}


class Tab(NamedTuple):
    label: str
    people: int
    condition: Q


def watched_alert(request: HttpRequest, pk: int) -> Alert:
    return get_object_or_404(permissions.watched_alerts(view_permissions.person_of(request)), pk=pk)


def _figures(person: Person, alert: Alert) -> dict[str, Any]:
    now, tally, chain = timezone.now(), status.tally(alert), Chain.of(alert)
    later, is_stopped = chain.later_than(alert), bool(chain.stopped_by(alert))
    may_read, can_manage = permissions.may_read(person, alert), permissions.can_manage_delivery(person, alert)
    answers = status.answers(alert)
    queued = forecast.queued_first_attempts(alert) if tally.active else []
    return {
        "alert": alert,
        "tally": tally,
        "may_read": may_read,
        "can_manage_delivery": can_manage,
        "later": later,
        "is_withdrawn": bool(chain.withdrawal_of(alert)),
        "chain": chain,
        "source_change": chain.source_change(alert),
        "may_start_round": can_manage and tally.outstanding and not is_stopped and _anyone_not_superseded(alert, chain),
        "acknowledged_later": _acknowledged_later(alert, chain) if tally.outstanding and not is_stopped else 0,
        "time_left": tally.next_deadline - now if tally.next_deadline else None,
        "is_overdue": tally.next_deadline and tally.next_deadline < now,
        "last_first_attempt": max((at for at, _ in queued), default=None),
        "will_be_late": not alert.call_down and any(at > deadline for at, deadline in queued),
        "faults": faults.channel_faults() if tally.active else [],
        "problems": faults.common_problems(alert) if tally.troubled else [],
        "answers": answers if may_read else [],
        "said_yes": yeses(alert) if alert.call_down else None,
    }


def _acknowledged_later(alert: Alert, chain: Chain) -> int:
    """Returns how many of those outstanding on this version have acknowledged an update of it."""
    if not (later := chain.later_than(alert)):
        return 0
    acknowledged = chain.recipients(later).filter(acknowledged_at__isnull=False)
    return alert.recipients.filter(status.STATUS_FILTERS["outstanding"], has_row(acknowledged, "person")).count()


def _anyone_not_superseded(alert: Alert, chain: Chain) -> bool:
    if not (later := chain.later_than(alert)):
        return True
    outstanding = alert.recipients.filter(status.STATUS_FILTERS["outstanding"])
    return outstanding.exclude(chain.was_sent("person", later)).exists()


def _recipient_list(
    request: HttpRequest, alert: Alert, tally: status.Tally, answers: list[tuple[str, int]]
) -> dict[str, Any]:
    tabs = {name: Tab(label, getattr(tally, name), status.STATUS_FILTERS[name]) for name, label in TABS.items()}
    tabs["deactivated"] = Tab("Deactivated", tally.deactivated, DEACTIVATED)
    chosen = Answers(alert).recipients_who_chose
    tabs |= {f"answer-{n}": Tab(f"“{option}”", people, chosen(option)) for n, (option, people) in enumerate(answers)}
    shown = request.GET.get("show", "")
    if shown not in tabs:
        shown = "outstanding" if tally.outstanding and not alert.call_down else "targeted"
    rows = alert.recipients.filter(tabs[shown].condition)
    if search := one_line(request.GET.get("q", "")):
        rows = rows.filter(Q(name__icontains=search) | Q(email__icontains=search))
    # Sorting ids, and fetching one page's rows afterwards, is much quicker than sorting whole rows.
    ids = rows.order_by("position", "-is_critical", "name", "pk").values_list("pk", flat=True)
    page = page_of(request, ids, 25, count=None if search else tabs[shown].people)
    found = Recipient.objects.in_bulk(list(page))
    options = [option for option, _ in answers]
    return {
        "tabs": tabs.items(),
        "shown": shown,
        "words": search,
        "page": page,
        "page_path": reverse("alert_status", args=[alert.pk]),
        "outlooks": [(each, _answer_shown(each, options)) for each in summarize_recipients([found[pk] for pk in page])],
    }


def _answer_shown(summary: RecipientSummary, options: list[str]) -> str:
    """Returns their standing answer if it is one of these options. Another version's may be sensitive."""
    answered = summary.answered
    if answered is None or answered.chosen_option.casefold() not in map(str.casefold, options):
        return ""
    is_here = answered.alert_id == summary.recipient.alert_id
    return answered.chosen_option if is_here else f"{answered.chosen_option} (on {answered.alert.identifier})"


def _live_context(request: HttpRequest, alert: Alert) -> dict[str, Any]:
    figures = _figures(view_permissions.person_of(request), alert)
    return figures | _recipient_list(request, alert, figures["tally"], figures["answers"])


@view_permissions.operators
@require_safe
def alert_status(request: HttpRequest, pk: int) -> HttpResponse:
    alert = watched_alert(request, pk)
    context = _live_context(request, alert)
    context |= long_context(first_occasion(alert, timezone.now(), secure=context["may_read"]))
    context["sender"] = sender_at_release(alert) if alert.author_id else ""
    context["keep_this"] = context["chain"].keeping(alert).count() if context["later"] else 0
    if context["can_manage_delivery"] and not alert.source:
        context["why_no_follow_up"] = follow_up_rights.why_not(view_permissions.person_of(request), context["chain"])
    if context["may_read"]:
        permissions.audit_first_read(view_permissions.person_of(request), alert)
        context["files"] = [(file, reverse("alert_file", args=[pk, file.pk])) for file in alert.attachments.all()]
    return render(request, "reports/status.html", context)


@view_permissions.operators
@require_safe
def live_status(request: HttpRequest, pk: int) -> HttpResponse:
    context = _live_context(request, watched_alert(request, pk))
    # The page was drawn without a recipient list. Recipients appear when we alert a silent partner's people directly.
    if "was_empty" in request.GET and context["tally"].targeted:
        return HttpResponseClientRefresh()
    return render(request, "reports/status_update.html", context)


@view_permissions.operators
@require_safe
def alert_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    alert = watched_alert(request, pk)
    if not permissions.may_read(view_permissions.person_of(request), alert):
        raise NotAllowed("This file belongs to a sensitive alert that you may not read.")
    return audited_download(view_permissions.person_of(request), get_object_or_404(alert.attachments, pk=file))


@view_permissions.senders
@require_POST
def new_round(request: HttpRequest, pk: int) -> HttpResponse:
    if count := cancellation.start_new_round(view_permissions.person_of(request), watched_alert(request, pk)):
        messages.success(request, f"A new round has started for {counted(count, 'person', 'people')}.")
    else:
        messages.warning(request, "No new round has started: nobody is left to try for this alert.")
    return redirect("alert_status", pk)
