"""The admins' pages for the feeds that the portal watches."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from cascade.feeds import signatures, subscriptions
from cascade.feeds.inbox import failing_feeds
from cascade.feeds.info_blocks import category_name
from cascade.feeds.models import FAILED_OUTCOMES, Subscription
from cascade.formats import vocabulary
from directory import view_permissions
from directory.agency import agency_of
from directory.models import Jurisdiction
from directory.pickers import JurisdictionPicker
from foundation.edit_forms import EditForm
from foundation.form_views import Done, confirm_page, post_data
from foundation.forms import LineField, LongTextField, errors_on
from foundation.pagination import page_of


def _checkboxes(label: str, choices: list[tuple[str, str]]) -> forms.MultipleChoiceField:
    widget = forms.CheckboxSelectMultiple
    return forms.MultipleChoiceField(
        label=label, choices=choices, widget=widget, required=False, help_text="Tick none to take them all."
    )


class SubscriptionForm(EditForm):
    name = LineField(max_length=120, help_text="It appears in the credit of an alert that is started from this feed.")
    url = LineField(label="Address", help_text="Of an RSS or Atom feed of CAP messages.")
    is_official = forms.BooleanField(label="It is an official source", required=False)
    areas = JurisdictionPicker(label="Areas", required=False, help_text="Leave empty to take messages for anywhere.")
    keeps_unplaced = forms.BooleanField(label="Also take messages whose area cannot be told", required=False)
    categories = _checkboxes("Categories", [(value, category_name(value)) for value in vocabulary.CATEGORY.values])
    severities = _checkboxes("Severities", [(value, value) for value in vocabulary.SEVERITY.values])
    keeps_drills = forms.BooleanField(label="Also take tests and exercises", required=False)
    certificates = LongTextField(
        label="The publisher's signing certificate",
        required=False,
        max_length=50_000,
        help_text="In PEM form. With one, a message that it did not sign is refused. Paste both during a changeover.",
    )
    minutes = forms.IntegerField(label="Minutes between checks")
    is_paused = forms.BooleanField(label="Pause this subscription", required=False)


@view_permissions.agency_admins
@require_safe
def subscription_list(request: HttpRequest) -> HttpResponse:
    context = {"subscriptions": Subscription.objects.all(), "troubled": list(failing_feeds())}
    return render(request, "cascade/feeds/subscriptions.html", context)


@view_permissions.agency_admins
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    shown = get_object_or_404(Subscription, pk=pk) if pk else Subscription(areas=[agency_of(request).state_id])
    form = SubscriptionForm(post_data(request), initial=vars(shown))
    if not pk:
        del form.fields["is_paused"]
    if form.is_valid():
        with errors_on(form):
            saved = subscriptions.save(
                view_permissions.person_of(request), subscriptions.SubscriptionOptions(**form.cleaned_data), pk
            )
            messages.success(request, "The subscription has been saved.")
            return redirect("subscription", saved.pk)
    back = reverse("subscription", args=[pk]) if pk else reverse("subscriptions")
    context = {"title": f"Change {shown.name}" if pk else "Watch a feed", "form": form, "button": "Save", "back": back}
    return render(request, "cascade/feeds/terms.html", context)


@view_permissions.agency_admins
@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    subscription = get_object_or_404(Subscription, pk=pk)
    sightings = subscription.sightings.order_by("-at", "-pk")
    lost = sightings.filter(outcome__in=FAILED_OUTCOMES)
    context = {
        "subscription": subscription,
        "places": Jurisdiction.objects.filter(code__in=subscription.areas),
        "categories": list(map(category_name, subscription.categories)),
        "certificates": signatures.read_certificates(subscription.certificates),
        "lost": lost.count(),
        "page": page_of(request, lost if request.GET.get("show") == "lost" else sightings),
    }
    return render(request, "cascade/feeds/subscription.html", context)


@view_permissions.agency_admins
@require_POST
def check(request: HttpRequest, pk: int) -> HttpResponse:
    subscriptions.check_soon(view_permissions.person_of(request), pk)
    messages.info(request, "The feed will be checked within a minute. This page will show the result.")
    return redirect("subscription", pk)


@view_permissions.agency_admins
def end(request: HttpRequest, pk: int) -> HttpResponse:
    subscription = get_object_or_404(Subscription, pk=pk)
    return confirm_page(
        request,
        lambda: subscriptions.end(view_permissions.person_of(request), pk),
        Done(f"The portal no longer watches {subscription.name}.", reverse("subscriptions")),
        title=f"Stop watching {subscription.name}?",
        intro="Its messages leave the inbox, but for those from which an alert was started.",
        button="Stop watching",
        back=reverse("subscription", args=[pk]),
    )
