"""Admins' pages for the Exchange and each partner."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from alerts.vocabulary import DeliveryTime
from cascade import directory_sync, exchange_health, partners
from cascade.models import Contact, Outgoing, Partner
from cascade.quarantine import quarantined
from directory import view_permissions
from directory.models import Person
from foundation import jobs
from foundation.edit_forms import EditForm
from foundation.form_views import Done, deletion_page, form_page, post_data, removal_link, url
from foundation.forms import LineField, errors_on

LATEST = 15


class PartnerForm(EditForm):
    name = LineField(label="The agency's name")
    oid = LineField(label="OID", help_text="Such as 2.16.840.1.114222.4.1.9940, as in its messages' senderID.")
    area = LineField(label="Its area", help_text="The FIPS code of a state or county, or US.")


class PolicyForm(EditForm):
    alert_directly = forms.BooleanField(
        label="Alert its people directly, and send it no cascades",
        help_text="For while its system is out of order. Its own alerts still reach us.",
        required=False,
    )
    takes_directory = forms.BooleanField(
        label="Take in the directories that it sends",
        help_text="Its people can then be alerted directly, also by an alert that names a role and no place.",
        required=False,
    )
    gets_directory = forms.BooleanField(
        label="Send it our directory every week",
        help_text="Those who hold a role, without their home devices.",
        required=False,
    )

    def __init__(self, request: HttpRequest, partner: Partner) -> None:
        held = {f"hold_{hold.delivery_time}": hold.minutes for hold in partner.holds.all()}
        super().__init__(post_data(request), initial=vars(partner) | held)
        for time in DeliveryTime:
            self.fields[f"hold_{time.value}"] = forms.IntegerField(
                label=f"Alerts within {time.label}",
                help_text=f"Hold for up to {partners.MAX_HOLD_MINUTES[time]:,} minutes",
                required=False,
            )

    def holds(self) -> list[forms.BoundField]:
        return [self[f"hold_{time}"] for time in DeliveryTime.values]


@view_permissions.agency_admins
@require_safe
def partner_list(request: HttpRequest) -> HttpResponse:
    contacts = Contact.objects.in_bulk()
    context = {
        "exchange": settings.HAN_EXCHANGE,
        "poll": contacts.get(exchange_health.POLL),
        "fault": exchange_health.current_failure(),
        "sync": contacts.get(exchange_health.PARTNERS),
        "directories": contacts.get(exchange_health.DIRECTORIES),
        "waiting": Outgoing.objects.filter(due_at__isnull=False).count(),
        "quarantined": quarantined().count(),
        "partners": Partner.objects.select_related("area").prefetch_related("holds"),
    }
    return render(request, "cascade/partners.html", context)


@view_permissions.agency_admins
def add_partner(request: HttpRequest) -> HttpResponse:
    form = PartnerForm(post_data(request))
    if form.is_valid():
        with errors_on(form):
            added = partners.add_partner(view_permissions.person_of(request), **form.cleaned_data)
            messages.success(request, f"{added} has been added.")
            return redirect("partner", added.pk)
    context = {
        "title": "Add a partner",
        "intro": "Partners on the Exchange appear by themselves. Add one here only if it will post its alerts to "
        "this portal's API. Our own alerts reach its people directly.",
        "form": form,
        "button": "Add the partner",
        "back": reverse("partners"),
    }
    return render(request, "foundation/forms/page.html", context)


@view_permissions.agency_admins
def correct_partner(request: HttpRequest, pk: int) -> HttpResponse:
    partner = get_object_or_404(Partner, pk=pk, is_listed=False)
    form = PartnerForm(post_data(request), initial={"name": partner.name, "area": partner.area_id})
    del form.fields["oid"]

    def save(values: dict[str, Any]) -> Done:
        partners.correct_partner(view_permissions.person_of(request), partner, **values)
        return Done(f"{partner} has been corrected.", url("partner", pk))

    removal = removal_link("Delete this partner", url("delete_partner", pk), lambda: partners.require_unused(partner))
    intro = f"Its OID, {partner.oid}, cannot change. If that is wrong, add the partner again."
    return form_page(
        request, form, save, title=f"Correct {partner}", intro=intro, back=url("partner", pk), removal=removal
    )


@view_permissions.agency_admins
def delete_partner(request: HttpRequest, pk: int) -> HttpResponse:
    partner = get_object_or_404(Partner, pk=pk, is_listed=False)
    back, intro = url("partner", pk), "Its API tokens stop working."
    actor = view_permissions.person_of(request)
    return deletion_page(request, actor, partner, partners.delete_partner, back=back, then="partners", intro=intro)


@view_permissions.agency_admins
def partner_page(request: HttpRequest, pk: int) -> HttpResponse:
    partner = get_object_or_404(Partner, pk=pk)
    form = PolicyForm(request, partner)
    if form.is_valid():
        with errors_on(form):
            choices = dict(form.cleaned_data)
            holds = {time: minutes for time in DeliveryTime.values if (minutes := choices.pop(f"hold_{time}"))}
            partners.set_policy(view_permissions.person_of(request), partner, holds=holds, **choices)
            messages.success(request, f"The settings for {partner} have been saved.")
            return redirect("partners")
    context = {
        "partner": partner,
        "form": form,
        "people": Person.objects.filter(source=partner.oid, is_active=True).count(),
        "incoming": partner.incoming.defer("content").select_related("arrival__alert").order_by("-pk")[:LATEST],
        "outgoing": partner.outgoing.defer("content").select_related("dispatch__alert").order_by("-pk")[:LATEST],
    }
    return render(request, "cascade/partner.html", context)


@view_permissions.agency_admins
@require_POST
def send_directory(request: HttpRequest, pk: int) -> HttpResponse:
    partner = get_object_or_404(Partner, pk=pk)
    directory_sync.send_directory(view_permissions.person_of(request), partner)
    jobs.run_soon(directory_sync.JOB)
    messages.success(request, f"Our directory is in the outbox for {partner}. The list below shows when it has gone.")
    return redirect("partner", pk)
