"""Template tags that show an alert's thread on the recipient's page and on the status page."""

from typing import Any

from django import template
from django.template.context import RequestContext
from django.urls import reverse

from alerts.models import Alert
from delivery.link_access import LinkVisit
from delivery.links import Addressee
from directory import view_permissions
from reports.threads.thread import Thread
from reports.threads.views import thread_context

register = template.Library()


@register.inclusion_tag("reports/threads/thread.html", takes_context=True)
def recipient_thread(context: RequestContext, visit: LinkVisit) -> dict[str, Any]:
    if not (thread := Thread.for_visit(visit)):
        return {}
    token = Addressee.of(visit.recipient, visit.alternate.pk if visit.alternate else None).token
    return thread_context(context.request, thread, reverse("recipient_thread", args=[token]))


@register.inclusion_tag("reports/threads/summary.html", takes_context=True)
def thread_summary(context: RequestContext, alert: Alert) -> dict[str, Any]:
    return {"thread": Thread.of(view_permissions.person_of(context.request), alert)}
