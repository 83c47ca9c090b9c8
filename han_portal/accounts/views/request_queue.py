"""The admins' queue of registrations, role requests and identity checks."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from directory import view_permissions
from directory.forms import SingleOrganizationPicker
from directory.models import Person
from foundation.errors import Refusal
from foundation.form_views import Done, form_page, post_data, url
from foundation.forms import LineField
from foundation.pagination import page_of
from han_portal.accounts import access_admin, access_requests
from han_portal.accounts.models import Application


class NewcomerForm(forms.Form):
    organization = SingleOrganizationPicker(
        label="Their organization in the directory (optional)",
        required=False,
        help_text="Alerts to an organization, or to its type, reach only those who are put in it.",
    )
    checked = forms.BooleanField(
        label="I have checked who this is, and any number, by some way other than email",
        help_text="Call their organization on a number that you look up yourself. Once they are approved, a code sent "
        "to their mobile unlocks their sensitive alerts.",
        error_messages={"required": "Check first, or decline the request."},
    )


class DeclineForm(forms.Form):
    reason = LineField(label="Reason", max_length=300, help_text="It is emailed to them.")


def _pending_request(request: HttpRequest, pk: int) -> Application:
    if application := access_requests.pending_requests(view_permissions.person_of(request)).filter(pk=pk).first():
        return application
    raise Refusal("That request is not in your queue. It may have been answered or withdrawn.")


@view_permissions.admins
@require_safe
def queue(request: HttpRequest) -> HttpResponse:
    admin = view_permissions.person_of(request)
    context = {
        "page": page_of(request, access_requests.pending_requests(admin)),
        "unverified": access_admin.awaiting_identity_check(admin),
    }
    return render(request, "han_portal/accounts/requests.html", context)


@view_permissions.admins
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        person = access_requests.approve(view_permissions.person_of(request), application, values.get("organization"))
        return Done(f"You approved the request of {person}, who will be told by email.", url("account_requests"))

    application = _pending_request(request, pk)
    is_known = not application.person and Person.objects.filter(email=application.email).exists()
    form = forms.Form(post_data(request))
    if not application.person:
        form = NewcomerForm(
            post_data(request), initial={"organization": access_requests.matching_organization_id(application)}
        )
    if is_known:
        del form.fields["organization"]
    return form_page(
        request, form, save, "han_portal/accounts/request.html", application=application, is_known=is_known
    )


@view_permissions.admins
def decline(request: HttpRequest, pk: int) -> HttpResponse:
    def save(values: dict[str, Any]) -> Done:
        access_requests.decline(view_permissions.person_of(request), application, values["reason"])
        return Done(f"You declined the request of {application.name}.", url("account_requests"))

    application = _pending_request(request, pk)
    context = {
        "title": f"Decline the request of {application.name}",
        "button": "Decline",
        "back": url("account_request", pk),
    }
    return form_page(request, DeclineForm(post_data(request)), save, danger=True, **context)
