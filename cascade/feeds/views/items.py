"""Views for the inbox of outside messages."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from cascade.feeds import inbox
from cascade.feeds.info_blocks import category_name
from cascade.feeds.models import Item, Subscription
from delivery import permissions
from directory import access, view_permissions
from foundation.pagination import page_of


@view_permissions.senders
@require_safe
def items(request: HttpRequest) -> HttpResponse:
    person, is_past = view_permissions.person_of(request), request.GET.get("show") == "past"
    context = {
        "page": page_of(request, (inbox.past_for if is_past else inbox.waiting_for)(person).defer("blocks", "note")),
        "is_past": is_past,
        "troubled": inbox.failing_feeds(),
        "is_watching": Subscription.objects.filter(is_paused=False).exists(),
        "is_admin": access.is_agency_admin(person),
        "now": timezone.now(),
    }
    return render(request, "cascade/feeds/inbox.html", context)


@view_permissions.senders
@require_safe
def item(request: HttpRequest, pk: int) -> HttpResponse:
    person, item = view_permissions.person_of(request), get_object_or_404(Item, pk=pk)
    sent = list(permissions.watched_alerts(person).filter(feed_items=item).order_by("pk"))
    readable = permissions.readable_ids(person, sent)
    context = {
        "item": item,
        "blocks": [block | {"categories": list(map(category_name, block["categories"]))} for block in item.blocks],
        "now": timezone.now(),
        "is_hidden": item.hidden_from.filter(pk=person.pk).exists(),
        "draft": item.alerts.filter(author=person, released_at=None).first(),
        # Naming a sensitive alert here would tell what it is about.
        "sent": [alert for alert in sent if alert.pk in readable],
    }
    return render(request, "cascade/feeds/item.html", context)


@view_permissions.senders
@require_POST
def start_alert(request: HttpRequest, pk: int) -> HttpResponse:
    draft = inbox.start_alert(view_permissions.person_of(request), pk)
    messages.info(
        request, "This draft repeats an outside message and credits its source. Check it, and choose who gets it."
    )
    return redirect("edit_draft", draft.pk)


@view_permissions.senders
@require_POST
def hide(request: HttpRequest, pk: int) -> HttpResponse:
    hidden = "back" not in request.POST
    inbox.hide(view_permissions.person_of(request), get_object_or_404(Item, pk=pk), hidden=hidden)
    messages.success(
        request, "It is now under “Past and hidden”, for you only." if hidden else "It is back in your inbox."
    )
    return redirect("feed_inbox")
